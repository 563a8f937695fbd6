// The same run on one single-thread worker process and on two.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { withEmbeddedServer } from '../src/runtime/embedded-server.js';
import { localService } from '../src/runtime/service.js';
import { findTemporal } from '../src/runtime/temporal-executable.js';
import { withScratchFolder } from '../src/store/files.js';
import type { Finding } from '../validate/studies.js';
import { annualMaxima, caseLocations } from './large-data.js';
import { describeTiming, MAIN, type Timing, timeRun } from './whole-run.js';

const SPEED_UP = 1.8;

/** Resolves, once the worker takes tasks, to what stops it. */
async function startWorker(env: NodeJS.ProcessEnv): Promise<() => Promise<unknown>> {
  const worker = spawn(process.execPath, [MAIN, 'worker', '--threads', '1'], { env: { ...process.env, ...env } });
  const closed = once(worker, 'close');
  await new Promise<void>((ready, failed) => {
    worker.stderr.on('data', (text) => `${text}`.includes('worker ready') && ready());
    closed.then(() => failed(new Error('The worker stopped before it was ready.')));
  });
  return () => {
    worker.kill();
    return closed;
  };
}

async function onWorkers(count: number, folder: string, pipeline: object): Promise<Timing> {
  return withEmbeddedServer(await findTemporal(console.error), null, async (port) => {
    const env = { TEMPORAL_ADDRESS: localService(port).options.address };
    const stops = await Promise.all(Array.from({ length: count }, () => startWorker(env)));
    return timeRun(folder, pipeline, ['--fresh'], env).finally(() => Promise.all(stops.map((stop) => stop())));
  });
}

function speedUp(what: string, write: (folder: string) => Promise<object>): Promise<Finding> {
  return withScratchFolder(async (folder) => {
    const pipeline = await write(folder);
    const [one, two] = [await onWorkers(1, folder, pipeline), await onWorkers(2, folder, pipeline)];
    const ratio = one.seconds / two.seconds;
    const measured = `${ratio.toFixed(2)} times as fast on two workers. One: ${describeTiming(one)}. Two: ${describeTiming(two)}`;
    return { what, measured, target: `${SPEED_UP} times`, holds: ratio >= SPEED_UP };
  });
}

export async function run(): Promise<Finding[]> {
  return [
    await speedUp('shards: gev with bootstrap intervals', (folder) =>
      annualMaxima(folder, 2000, { intervals: 'bootstrap' }),
    ),
    await speedUp('chains: lgcp on 64 × 64 cells', (folder) => caseLocations(folder, 64, { mcmc: { min_ess: 1000 } })),
  ];
}
