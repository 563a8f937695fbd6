import { join } from 'node:path';
import { afterAll } from 'vitest';
import { newRun } from '../../activities/lifecycle.js';
import { loadPipeline } from '../../src/config/load.js';
import { ComputePool } from '../../src/runtime/compute-pool.js';
import { withDirectEngine } from '../../src/runtime/direct-engine.js';
import { createLogger } from '../../src/runtime/host.js';
import { readManifest } from '../../src/store/runs.js';
import { runPipeline } from '../../workflows/pipeline.js';

// Started on first use, so that its thread inherits the environment that a test has set.
let pool = null;
afterAll(() => pool?.close());

/** Runs a folder's `pipeline.yaml` in this process, and gives its manifest. `adjust` may replace the run. */
export async function runInProcess(folder: string, adjust = (run) => run) {
  pool ??= new ComputePool(1);
  const run = await adjust(newRun(await loadPipeline(join(folder, 'pipeline.yaml')), 'direct'));
  const host = {
    pool,
    log: createLogger('silent'),
    taskLevel: 'debug',
    signal: new AbortController().signal,
    onProgress: () => null,
  };
  await withDirectEngine(host, (engine) => runPipeline(engine, run));
  return readManifest(run.pipeline.output, run.id);
}
