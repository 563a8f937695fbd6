import { randomBytes } from 'node:crypto';
import { type Logger, pino } from 'pino';
import type { Run } from '../../activities/messages.js';
import type { Progress } from '../../workflows/engine.js';
import type { Pipeline } from '../config/pipeline.js';
import type { ComputePool } from './compute-pool.js';

/** What a command lends to either engine. */
export interface Host {
  pool: ComputePool;
  log: Logger;
  /** Aborts when the process is asked to stop. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
}

/** JSON lines on stderr. */
export function createLogger(defaultLevel: string): Logger {
  return pino({ level: process.env.TAILWATCH_LOG_LEVEL ?? defaultLevel }, process.stderr);
}

export function newRun(pipeline: Pipeline, engine: Run['engine'], fresh: boolean): Run {
  const startedAt = new Date().toISOString();
  const id = `${startedAt.replace(/[-:.]/g, '')}-${randomBytes(3).toString('hex')}`;
  return { id, startedAt, pipeline, fresh, engine, workflowId: engine === 'temporal' ? `tailwatch-${id}` : null };
}
