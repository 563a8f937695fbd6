import type { Effort, Job } from '../activities/messages.js';
import type { Ref } from '../src/store/artifacts.js';
import { effortOf, totalEffort } from './effort.js';
import type { Loop } from './engine.js';

export interface ChainState {
  job: Job;
  chain: number;
  /** The iteration at which this round found the chain, once that is known. */
  from?: number;
  /** The chain's latest checkpoint. */
  task: Ref;
  draws: number;
  /** When `max_time` ends, in epoch milliseconds. */
  deadline: number | null;
  effort: Effort;
}

export function isPast(deadline: number | null): boolean {
  return deadline !== null && Date.now() >= deadline;
}

/** Advances one chain to `draws` draws, a checkpointed segment each turn. */
export const chainLoop: Loop<ChainState, Pick<ChainState, 'task' | 'effort'>> = {
  name: 'chain',

  async turn(engine, state) {
    const { job, draws, deadline } = state;
    const receipt = await engine.activities.segment({ job, task: state.task, draws, deadline });
    const { task, done, total } = receipt.value;
    const effort = totalEffort([state.effort, effortOf(receipt)]);
    const from = state.from ?? receipt.value.from;
    const isOver = done >= total || isPast(deadline);
    // A chain that is over is counted by its analysis, so its own share goes back to nothing.
    const share = { done: isOver ? 0 : done - from, total: Math.max(1, total - from) };
    engine.report({ analysis: job.analysis.name, chain: state.chain, stage: 'sampling', draws, ...share });
    return isOver ? { done: { task, effort } } : { next: { ...state, from, task, effort } };
  },
};
