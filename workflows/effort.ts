import type { Effort } from '../activities/messages.js';
import type { Receipt } from '../src/store/ledger.js';

export const NO_EFFORT: Effort = { compute_seconds: 0, tasks: { computed: 0, reused: 0 }, workers: [] };

export function effortOf({ reused, seconds, worker }: Receipt<unknown>): Effort {
  if (reused) return { ...NO_EFFORT, tasks: { computed: 0, reused: 1 } };
  return { compute_seconds: seconds, tasks: { computed: 1, reused: 0 }, workers: [worker] };
}

export function totalEffort(efforts: Effort[]): Effort {
  const sum = (part: (effort: Effort) => number): number => efforts.reduce((total, effort) => total + part(effort), 0);
  return {
    compute_seconds: sum((effort) => effort.compute_seconds),
    tasks: { computed: sum((effort) => effort.tasks.computed), reused: sum((effort) => effort.tasks.reused) },
    workers: [...new Set(efforts.flatMap((effort) => effort.workers))].sort(),
  };
}
