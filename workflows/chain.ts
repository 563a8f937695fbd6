import type { Effort, Job } from '../activities/messages.js';
import type { Ref } from '../src/store/artifacts.js';
import { effortOf, totalEffort } from './effort.js';
import type { Loop } from './engine.js';

export interface ChainState {
  job: Job;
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
    return done >= total || isPast(deadline) ? { done: { task, effort } } : { next: { ...state, task, effort } };
  },
};
