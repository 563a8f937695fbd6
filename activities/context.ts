import { InputError } from '../src/contract/errors.js';
import type { RunStore } from '../src/store/ledger.js';
import type { Job, Run } from './messages.js';
import type { ThreadWork } from './thread-work.js';

/** What an engine lends to an activity. */
export interface Context {
  /** Aborts when the activity is cancelled or the process is stopping. */
  signal: AbortSignal;
  /** Tells the operator what share of a long reading is done. */
  onProgress(share: number): void;
  /** Calls a function of thread-work.ts on a compute thread, so that this one is free to heartbeat. */
  compute<Name extends keyof ThreadWork>(
    name: Name,
    request: Parameters<ThreadWork[Name]>[0],
  ): ReturnType<ThreadWork[Name]>;
}

export function storeOf(run: Run): RunStore {
  return { store: run.pipeline.store, runId: run.id, fresh: run.fresh };
}

/** Models know nothing of the pipeline file, so their complaints get the analysis's name and line here. */
export function locateIn({ analysis }: Pick<Job, 'analysis'>): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`Analysis "${analysis.name}":`, error.message, analysis.place);
  };
}
