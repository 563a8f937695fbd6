import { range, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import type { Points } from '../../../../contract/geometry.js';
import { concatDoubles } from '../../../../contract/tables.js';
import { DAY_MS } from '../../../../contract/time.js';
import { Random } from '../../../../numerics/random.js';
import type { Events } from '../../../data.js';
import type { Simulator } from '../../../model.js';
import { scatterCases } from '../../shared/scatter.js';
import { FieldDensity } from '../density.js';
import { baselineOf } from '../problem.js';
import { MAX_CASES } from '../simulator.js';
import { parameterNames, persistenceOf, poseTimedProblem, type TimedOptions, type TimedProblem } from './problem.js';
import { usualCases } from './temporal-baseline.js';
import { startOf } from './timeline.js';

export interface TimedFit {
  problem: TimedProblem;
  /** By name, in the user's units. */
  values: Record<string, number>;
}

/** A new stationary field for each of the last `steps` steps, and cases given it, in order of time. */
export function drawTimedCases(
  { problem, values }: TimedFit,
  random: Random,
  steps = problem.timeline.steps,
): { fields: Float64Array[]; cases: Points & { time: Float64Array } } {
  const { timeline, temporal, lattice, effects, logRate } = problem;
  const density = new FieldDensity(problem);
  density.setCovariance(values.sigma, values.range);
  const root = density.root();
  const [kept, fresh] = persistenceOf(problem, values.decay);
  const coefficients = effects.map(({ name }) => values[name]);
  const daily = baselineOf(problem, coefficients);
  const meanDay = Math.exp(logRate) * sum(lattice.exposure);

  const fields: Float64Array[] = [];
  const days: (Points & { time: Float64Array })[] = [];
  let total = 0;
  for (const step of range(timeline.steps - steps, timeline.steps)) {
    const last = fields.at(-1);
    const innovation = root.times(root.roots.map(() => random.normal()));
    const field = innovation.map((value, cell) => (last ? kept * last[cell] + fresh * value : value));
    fields.push(field);
    const expected = daily.map((cases, cell) => cases * Math.exp(field[cell]));
    for (const day of range(startOf(timeline, step), startOf(timeline, step + 1))) {
      const scale = usualCases(temporal, day, day + 1) / meanDay;
      total += scale * sum(expected);
      if (total > MAX_CASES) {
        throw new InputError(`These parameters would give over ${MAX_CASES} cases.`, 'Lower "intercept" or "sigma".');
      }
      const { x, y } = scatterCases(lattice, expected, scale, random);
      days.push({ x, y, time: x.map(() => day * DAY_MS) });
    }
  }
  const [x, y, time] = (['x', 'y', 'time'] as const).map((name) => concatDoubles(days.map((day) => day[name])));
  return { fields, cases: { x, y, time } };
}

export const simulator: Simulator<TimedOptions, Events, TimedFit> = {
  stated({ data, options }) {
    if (!parameterNames(options).every((name) => name in options.fixed)) return null;
    return { problem: poseTimedProblem(data, options), values: options.fixed };
  },

  draw(fitted, { seed, replicate, blocks }) {
    const { x, y, time } = drawTimedCases(fitted, Random.keyed(seed, 'lgcp', replicate), blocks).cases;
    const [east, north] = fitted.problem.lattice.geographic ? ['lon', 'lat'] : ['x', 'y'];
    return {
      schema: { [east]: 'number', [north]: 'number', time: 'time' },
      length: x.length,
      columns: { [east]: x, [north]: y, time },
    };
  },
};
