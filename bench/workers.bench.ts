// The same run on one single-thread worker process and on two, and what Temporal adds to each task and each round.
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

/** The extra wall time of a small analysis on one worker for each further task, or each `tasksPerRound` of them. */
function overhead(what: string, analysis: object, shards: number, tasksPerRound: number): Promise<Finding> {
  return withScratchFolder(async (folder) => {
    const pipeline = await annualMaxima(folder, 256);
    const split = (count: number): Promise<Timing> =>
      onWorkers(1, folder, { ...pipeline, analyses: { small: { ...analysis, return_periods: [], shards: count } } });
    const [few, many] = [await split(1), await split(shards)];
    const [before, after] = [few, many].map(({ manifest }) => manifest?.analyses.small.tasks.computed ?? 0);
    const count = (after - before) / tasksPerRound;
    return {
      what,
      measured: `${((1000 * (many.seconds - few.seconds)) / count).toFixed(0)} ms, over ${Math.round(count)}`,
    };
  });
}

export async function run(): Promise<Finding[]> {
  return [
    await overhead('the cost of a task', { model: 'gev' }, 256, 1),
    await overhead(
      'the cost of a round of two shards and their sum',
      { model: 'max-stable', pairs: { nearest: 3 } },
      2,
      3,
    ),
    await speedUp('shards: gev with bootstrap intervals', (folder) =>
      annualMaxima(folder, 2000, { intervals: 'bootstrap' }),
    ),
    await speedUp('chains: lgcp on 64 × 64 cells', (folder) => caseLocations(folder, 64, { mcmc: { min_ess: 1000 } })),
  ];
}
