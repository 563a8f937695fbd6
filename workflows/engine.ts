import type { Activities } from '../activities/index.js';

/** How far the run, or one analysis of it, has come. */
export interface Progress {
  /** An analysis's name, or null for the run's own stages. */
  analysis: string | null;
  stage: string;
  done: number;
  total: number;
}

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
}
