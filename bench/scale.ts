import { withScratchFolder } from '../src/store/files.js';
import type { Finding } from '../validate/studies.js';
import { describeTiming, type Timing, timeRun } from './whole-run.js';

const MAX_MEGABYTES = 4000;
const MAX_GROWTH = 13;

export function withinLimits(what: string, limit: number, timing: Timing): Finding {
  const holds = timing.seconds < limit && timing.megabytes < MAX_MEGABYTES;
  return { what, measured: describeTiming(timing), target: `under ${limit} s and 4 GB`, holds };
}

/** Runs a pipeline on a tenth of its data, and then on all. `after` may go on in the folder of the full run. */
export async function atScale<Pipeline extends object>(
  what: string,
  limit: number,
  write: (folder: string, share: number) => Promise<Pipeline>,
  after?: (folder: string, pipeline: Pipeline) => Promise<Finding[]>,
): Promise<Finding[]> {
  const tenth = await withScratchFolder(async (folder) => timeRun(folder, await write(folder, 0.1)));
  return withScratchFolder(async (folder) => {
    const pipeline = await write(folder, 1);
    const full = await timeRun(folder, pipeline);
    const growth = full.seconds / tenth.seconds;
    return [
      withinLimits(what, limit, full),
      {
        what: 'a tenth of that',
        measured: `${describeTiming(tenth)}, so time grows ${growth.toFixed(1)} times`,
        target: `at most ${MAX_GROWTH}`,
        holds: growth <= MAX_GROWTH,
      },
      ...((await after?.(folder, pipeline)) ?? []),
    ];
  });
}
