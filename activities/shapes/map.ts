import type { Ref } from '../../src/store/artifacts.js';
import { evenRuns, type Shape, type StageOf } from './shape.js';

const SECONDS_PER_BATCH = 2;
const MAX_BATCHES = 256;

/**
 * A power of two, so that a little more data leaves the batches, and with them their reuse, as they were. Even a
 * cheap stage has up to eight batches, so that new rows at one site refit only a few of the others.
 */
export function batchCount(parts: number, seconds: number): number {
  const wanted = Math.max(1, seconds / SECONDS_PER_BATCH, Math.min(8, parts / 8), Math.min(4, seconds / 0.1));
  return Math.min(MAX_BATCHES, 2 ** Math.ceil(Math.log2(wanted)));
}

export const mapShape: Shape<StageOf<'map'>, null, { shared: Ref; parts: unknown[] }, unknown[]> = {
  async open(stage, state, { artifacts, shards }) {
    const { shared, parts } = stage.split(state);
    if (parts.length === 0) return { state: stage.combine(state, []) };
    const seconds = parts.reduce<number>((total, part) => total + stage.cost(part, shared), 0);
    const batches = evenRuns(parts.length, shards ?? batchCount(parts.length, seconds));
    const ref = await artifacts.put(shared);
    return { notes: null, tasks: batches.map(([from, to]) => ({ shared: ref, parts: parts.slice(from, to) })) };
  },

  async work(stage, task, artifacts) {
    const shared = await artifacts.get(task.shared);
    return task.parts.map((part) => stage.run(part, shared));
  },

  async resume(stage, { state, results }, { artifacts }) {
    return { state: stage.combine(await artifacts.get(state), results.flat()) };
  },
};
