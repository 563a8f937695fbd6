import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Artifacts } from '../../src/store/artifacts.js';
import { remember } from '../../src/store/ledger.js';
import { prune } from '../../src/store/prune.js';
import { writeRunRecord } from '../../src/store/run-records.js';
import { markLatest, writeRun } from '../../src/store/runs.js';
import { openStorage } from '../../src/store/storage.js';
import { project, tailwatch } from '../support/cli.js';
import { stationPipeline } from '../support/network.js';

const DAY = 86_400_000;

function workplace() {
  const folder = project({ 'pipeline.yaml': stationPipeline({ a: { model: 'gev' } }) });
  const ours = { name: 'test-rain', output: join(folder, 'out'), store: join(folder, 'out', 'store') };
  const { store } = ours;
  const task = (runId, input) =>
    remember({ store, runId, fresh: false }, ['work', input], (stored) => stored.put(input));
  async function run(id, daysAgo, status = 'published', { name, output } = ours) {
    const started_at = new Date(Date.now() - daysAgo * DAY).toISOString();
    await writeRunRecord(store, { id, name, output, status, started_at, reason: null });
    await task(id, 'common');
    const { value } = await task(id, id);
    if (status === 'running') return value;
    const manifest = { run_id: id, name, status, started_at };
    await writeRun(output, id, async (draft) => writeFileSync(join(draft, 'manifest.json'), JSON.stringify(manifest)));
    if (status === 'published') await markLatest(output, manifest);
    return value;
  }
  const pruned = (retention, days = 0) =>
    prune(ours, { keep: 0, olderThanSeconds: 0, dryRun: false, ...retention }, Date.now() + 100 + days * DAY);
  return { ...ours, folder, task, run, pruned, has: (ref) => new Artifacts(store).isIntact(ref) };
}

test('old runs go with the work that only they used, and the published run stays whatever is asked', async () => {
  const { output, run, task, pruned, has } = workplace();
  const [old, latest] = [await run('old', 9), await run('latest', 5), await run('failed', 2, 'failed')];
  expect(await pruned({})).toMatchObject({ removed_runs: ['old', 'failed'], kept_runs: ['latest'] });
  expect([await has(old), await has(latest), existsSync(join(output, 'runs/old'))]).toEqual([false, true, false]);
  expect(await task('next', 'common')).toMatchObject({ reused: true });
});

test('a dry run foretells what is removed, and removes nothing', async () => {
  const { output, run, pruned } = workplace();
  for (const days of [40, 35, 20, 1]) await run(`r${days}`, days);
  const before = await openStorage(output).list('');
  const foretold = await pruned({ keep: 3, olderThanSeconds: 30 * 86_400, dryRun: true });
  expect(await openStorage(output).list('')).toEqual(before);
  expect(foretold.removed_runs).toEqual(['r40']);
  expect(await pruned({ keep: 3, olderThanSeconds: 30 * 86_400 })).toEqual({ ...foretold, dry_run: false });
});

test("another pipeline's work in a shared store stays", async () => {
  const { run, pruned, has } = workplace();
  const theirs = await run('theirs', 50, 'published', { name: 'test-rain', output: project() });
  await run('ours', 1);
  expect((await pruned({}, 30)).removed_runs).toEqual([]);
  expect(await has(theirs)).toBe(true);
});

test('a running run keeps its work and its draft until it has been silent for a day', async () => {
  const { output, store, run, pruned, has } = workplace();
  const finished = await run('slow', 3, 'running');
  const unrecorded = await new Artifacts(store).put('of a task under way');
  await openStorage(output).write('runs/.slow.1.draft/report.html', 'half');
  await run('quick', 1);
  const left = async () => [await has(finished), await has(unrecorded), existsSync(join(output, 'runs/.slow.1.draft'))];
  expect((await pruned({}, 0.5)).live_runs).toEqual(['slow']);
  expect(await left()).toEqual([true, true, true]);
  expect((await pruned({}, 2)).removed_runs).toEqual(['slow']);
  expect(await left()).toEqual([false, false, false]);
});

test('a chain keeps its draws and its last checkpoint, and a rerun goes straight there', async () => {
  const { store, run, pruned, has } = workplace();
  async function chain(runId) {
    const steps = [];
    for (let at = { task: '0'.repeat(64), done: 0 }; at.done < 3; at = steps.at(-1)) {
      const done = at.done + 1;
      const { value, reused } = await remember(
        { store, runId, fresh: false },
        ['segment', at.task, 3],
        async (stored) => {
          return { draws: await stored.put(`draws ${done}`), task: await stored.put(`state ${done}`), done, total: 3 };
        },
      );
      steps.push({ ...value, reused });
    }
    return steps;
  }
  const steps = await chain('sampled');
  await run('sampled', 1);
  await pruned({});
  expect(await Promise.all(steps.map(({ task }) => has(task)))).toEqual([false, false, true]);
  expect(await Promise.all(steps.map(({ draws }) => has(draws)))).toEqual([true, true, true]);
  expect(await chain('again')).toEqual([{ ...steps[2], reused: true }]);
});

test('the command prunes by age, and refuses an age that it cannot read', async () => {
  const { folder, run } = workplace();
  for (const days of [40, 20, 1]) await run(`r${days}`, days);
  const { stdout } = await tailwatch(folder, ['prune', 'pipeline.yaml', '--older-than', '30d', '--json']);
  expect(JSON.parse(stdout).removed_runs).toEqual(['r40']);
  expect((await tailwatch(folder, ['prune', 'pipeline.yaml', '--older-than', 'soon'])).code).toBe(2);
});
