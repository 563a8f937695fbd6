import type { Activities } from '../activities/index.js';
import type { Progress } from './progress.js';

/**
 * Work that goes on in turns. All that it knows between turns is its JSON state, so on Temporal it can continue as
 * new after any turn, which keeps its history bounded.
 */
export interface Loop<State, Result> {
  /** The workflow type on Temporal. */
  name: string;
  turn(engine: Engine, state: State): Promise<{ next: State } | { done: Result }>;
}

/** What orchestration needs of its host: Temporal, or one plain process. */
export interface Engine {
  activities: Activities;
  /** Runs a loop to its end; on Temporal, as a child workflow. `id` is unique among a parent's open children. */
  child<State, Result>(loop: Loop<State, Result>, id: string, state: State): Promise<Result>;
  report(progress: Progress): void;
  /** Fails the work if it takes longer. */
  within<Result>(seconds: number | null, work: () => Promise<Result>): Promise<Result>;
  /** Does the work even if the run has been cancelled. */
  shielded<Result>(work: () => Promise<Result>): Promise<Result>;
}
