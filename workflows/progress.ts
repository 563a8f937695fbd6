export const PROGRESS_QUERY = 'progress';
export const READING = 'reading data';

/** How far the run, one analysis or one chain has come in its present round of tasks. */
export interface Progress {
  /** An analysis's name, or null for the run's own stages. */
  analysis: string | null;
  /** Set in a chain's report, whose share of `total` adds to its analysis's `done`. */
  chain?: number;
  stage: string;
  done: number;
  total: number;
  /** When the round began, in epoch milliseconds. */
  since?: number;
  /** The analysis's tasks in earlier rounds. */
  earlierTasks?: number;
  /** While sampling: the draws that each chain is to reach, and the worst diagnostics of the last check. */
  draws?: number;
  rhat?: number | null;
  ess?: number | null;
}

/** A workflow's own progress, and the ids of the open children that know more. */
export interface ProgressAnswer {
  progress: Progress[];
  children: string[];
}

/** The latest report of the run, of each analysis and of each chain. */
export class ProgressBoard {
  private readonly latest = new Map<string, Progress>();

  post(progress: Progress): void {
    this.latest.set(JSON.stringify([progress.analysis, progress.chain]), progress);
  }

  all(): Progress[] {
    return [...this.latest.values()];
  }
}
