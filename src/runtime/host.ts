import { type Logger, pino } from 'pino';
import type { Progress } from '../../workflows/progress.js';
import type { ComputePool } from './compute-pool.js';

/** What a command lends to either engine. */
export interface Host {
  pool: ComputePool;
  log: Logger;
  /** The level at which the start and end of each task are logged. */
  taskLevel: 'info' | 'debug';
  /** Aborts when work under way is to be dropped. */
  signal: AbortSignal;
  /** Receives all the latest reports. */
  onProgress(reports: Progress[]): void;
}

/** JSON lines on stderr. */
export function createLogger(defaultLevel: string): Logger {
  return pino({ level: process.env.TAILWATCH_LOG_LEVEL ?? defaultLevel }, process.stderr);
}
