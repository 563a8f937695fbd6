import { runInMemory } from '../src/models/in-memory.js';
import { implementation } from '../src/models/points/lgcp/implementation.js';
import { Random } from '../src/numerics/random.js';
import { laplaceInput, simulateLgcp } from '../validate/lgcp-laplace-runs.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

/** From the cases to the finished tables. */
function timeMap(side: number, cases: number, estimated: boolean, limit?: number): Finding {
  const [grid, scales] = [
    { nx: side, ny: side },
    { sigma: 1, range: 0.1 },
  ];
  const { events } = simulateLgcp({ grid, fixed: { intercept: Math.log(cases) - 0.5, ...scales } }, Random.keyed(1));
  const input = laplaceInput(events, { grid, fixed: estimated ? {} : scales });
  const seconds = cpuSeconds(() => runInMemory(implementation.plan(input.options), input), 1);
  return {
    what: `${events.x.length} cases on ${side} × ${side} cells, sigma and range ${estimated ? 'estimated' : 'fixed'}`,
    measured: `${seconds.toFixed(2)} CPU s`,
    ...(limit && { target: `under ${limit} s`, holds: seconds < limit }),
  };
}

export async function run(): Promise<Finding[]> {
  return [
    timeMap(128, 1300, false, 3),
    timeMap(128, 62_500, false, 3),
    timeMap(256, 250_000, false),
    timeMap(64, 1300, true),
  ];
}
