import { ComputePool } from '../runtime/compute-pool.js';
import { createLogger, type Host } from '../runtime/host.js';
import { standsOf } from '../runtime/progress.js';
import { Interrupted } from './exit.js';
import { progressBars, progressLog } from './progress.js';

export const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export interface CommandHost extends Host {
  /** A remark for the operator: a plain line on a terminal, a log line otherwise. */
  warn(message: string): void;
}

/** Lends threads, a log and a progress display. The first stop signal aborts the work; a second ends the process. */
export async function withHost<Result>(threads: number, use: (host: CommandHost) => Promise<Result>): Promise<Result> {
  const onTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  const log = createLogger(onTerminal ? 'error' : 'info');
  const display = onTerminal ? progressBars(process.stderr) : progressLog(log);
  const stop = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => stop.abort(new Interrupted(signal));
  for (const signal of STOP_SIGNALS) process.once(signal, interrupt);
  const pool = new ComputePool(threads);
  const warn = (message: string): void => {
    display.clear();
    if (onTerminal) console.error(message);
    else log.warn(message);
  };
  const onProgress: Host['onProgress'] = (reports) => display.update(standsOf(reports));
  try {
    return await use({ pool, log, taskLevel: 'debug', signal: stop.signal, onProgress, warn });
  } catch (error) {
    throw stop.signal.aborted ? stop.signal.reason : error;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
    display.clear();
    await pool.close();
  }
}
