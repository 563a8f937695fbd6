import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { newRun } from '../../activities/lifecycle.js';
import { loadPipeline } from '../../src/config/load.js';
import { ComputePool } from '../../src/runtime/compute-pool.js';
import { withDirectEngine } from '../../src/runtime/direct-engine.js';
import { createLogger } from '../../src/runtime/host.js';
import { readManifest } from '../../src/store/runs.js';
import { runPipeline } from '../../workflows/pipeline.js';
import { project } from '../support/cli.js';
import { stationFiles, stationPipeline } from '../support/network.js';

const pool = new ComputePool(1);
afterAll(() => pool.close());

/** Runs two analyses, calling `meddle` before each of their tasks. */
async function runWith(meddle) {
  const keys = { model: 'gev', grid: { nx: 4, ny: 4 } };
  const folder = project({ ...stationFiles(), 'p.yaml': stationPipeline({ a: keys, b: keys }) });
  const run = newRun(await loadPipeline(join(folder, 'p.yaml')), 'direct');
  const host = {
    pool,
    log: createLogger('silent'),
    taskLevel: 'debug',
    signal: new AbortController().signal,
    onProgress: () => null,
  };
  await withDirectEngine(host, (engine) => {
    const { work } = engine.activities;
    engine.activities.work = async (request) => {
      meddle(request.job);
      return work(request);
    };
    return runPipeline(engine, run);
  });
  return readManifest(run.pipeline.output, run.id);
}

test('an analysis that breaks does not stop the others, but keeps the run unpublished', async () => {
  const manifest = await runWith(({ analysis }) => {
    if (analysis.name === 'a') throw new Error('Out of memory');
  });
  expect(manifest).toMatchObject({
    status: 'failed',
    analyses: { a: { status: 'failed', reason: 'Out of memory' }, b: { status: 'passed' } },
  });
});

test('artifacts lost in mid-run are computed again', async () => {
  let tasks = 0;
  const manifest = await runWith(({ store }) => {
    if (++tasks === 1) rmSync(join(store, 'artifacts'), { recursive: true, maxRetries: 5 });
  });
  expect(manifest.status).toBe('published');
});
