import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Artifacts } from '../../src/store/artifacts.js';
import { remember } from '../../src/store/ledger.js';
import { project } from '../support/cli.js';

function task() {
  const store = project();
  const state = { store, calls: 0 };
  const run = (runId, { fresh = false, input = 1 } = {}) =>
    remember({ store, runId, fresh }, ['task', input], (artifacts) => {
      state.calls++;
      return artifacts.put({ input });
    });
  return { state, run };
}

function truncateAll(folder) {
  for (const shelf of readdirSync(folder)) {
    for (const file of readdirSync(join(folder, shelf))) truncateSync(join(folder, shelf, file), 70);
  }
}

test('a later run reuses a task unless its inputs changed', async () => {
  const { state, run } = task();
  const first = await run('a');
  expect(await run('b')).toMatchObject({ value: first.value, reused: true });
  expect(await run('b', { input: 2 })).toMatchObject({ reused: false });
  expect(state.calls).toBe(2);
});

test('a fresh run computes again, but its own retry does not', async () => {
  const { state, run } = task();
  await run('a');
  await run('b', { fresh: true });
  expect(await run('b', { fresh: true })).toMatchObject({ reused: false });
  expect(state.calls).toBe(2);
});

test.each(['artifacts', 'ledger'])('damage in %s is noticed and recomputed', async (part) => {
  const { state, run } = task();
  await run('a');
  truncateAll(join(state.store, part));
  const { value, reused } = await run('b');
  expect(reused).toBe(false);
  expect(await new Artifacts(state.store).get(value)).toEqual({ input: 1 });
});

test('a damaged artifact is never read', async () => {
  const { state, run } = task();
  const { value } = await run('a');
  truncateAll(join(state.store, 'artifacts'));
  await expect(new Artifacts(state.store).get(value)).rejects.toThrow('missing or damaged');
});
