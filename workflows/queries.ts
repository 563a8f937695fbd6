import type { Progress } from './engine.js';

export const PROGRESS_QUERY = 'progress';

/** A workflow's own progress, and the ids of the open children that know more. */
export interface ProgressAnswer {
  progress: Progress[];
  children: string[];
}
