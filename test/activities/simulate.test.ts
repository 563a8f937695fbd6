import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { simulateShape } from '../../activities/shapes/simulate.js';
import { simulateInMemory } from '../../src/models/in-memory.js';

const roundOf = (earlier, count) => ({
  shared: earlier,
  stream: [1, 'toy'],
  batches: range(count),
  secondsPerBatch: 1,
});

/** The state lists the sizes of the rounds, and the result is every round's uniforms. */
const stage = {
  pose: (sizes) => roundOf([], sizes[0]),
  simulator: () => (random) => random.uniform(),
  reduce(sizes, results, earlier) {
    const rounds = [...earlier, results];
    return rounds.length < sizes.length ? { again: roundOf(rounds, sizes[rounds.length]) } : { state: rounds };
  },
};

async function inTasks(sizes, shards) {
  const stored = [];
  const artifacts = { put: async (value) => stored.push(structuredClone(value)) - 1, get: async (ref) => stored[ref] };
  const [bench, state, tasks] = [{ artifacts, shards }, await artifacts.put(sizes), []];
  let turn = await simulateShape.open(stage, sizes, bench);
  while ('tasks' in turn) {
    tasks.push(turn.tasks.length);
    const results = await Promise.all(turn.tasks.map((task) => simulateShape.work(stage, task, artifacts)));
    turn = await simulateShape.resume(stage, { state, notes: turn.notes, results }, bench);
  }
  return { rounds: turn.state, tasks };
}

test.each([
  [1, [1, 1]],
  [7, [7, 5]],
  [null, [32, 4]],
])('with shards %j, rounds give what they give in memory', async (shards, tasks) => {
  expect(await inTasks([40, 0, 5], shards)).toEqual({ rounds: simulateInMemory(stage, [40, 0, 5]), tasks });
});

test('every batch of every round has its own stream', () => {
  expect(new Set(simulateInMemory(stage, [10, 10, 10]).flat()).size).toBe(30);
});
