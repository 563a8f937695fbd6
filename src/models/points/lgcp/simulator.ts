import { sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Points } from '../../../contract/geometry.js';
import { RealFft } from '../../../numerics/fft.js';
import { Random } from '../../../numerics/random.js';
import { spectralRoots } from '../../../spatial/circulant.js';
import type { Events } from '../../data.js';
import type { Simulator } from '../../model.js';
import { FieldRoot } from '../shared/field-mode.js';
import { scatterCases } from '../shared/scatter.js';
import type { Options } from './model.js';
import { baselineOf, covariatesOf, type Problem, poseProblem } from './problem.js';

export const MAX_CASES = 2e7;

export interface Fitted {
  problem: Problem;
  /** By name, in the user's units. */
  values: Record<string, number>;
}

/** A new field, and cases given it. */
export function drawCases({ problem, values }: Fitted, random: Random): { field: Float64Array; cases: Points } {
  const { embedding, effects, lattice } = problem;
  const root = new FieldRoot(new RealFft(embedding.torus, embedding), spectralRoots(embedding)(values.range));
  const field = root.times(root.roots.map(() => values.sigma * random.normal())).slice();
  const coefficients = effects.map(({ name }) => values[name]);
  const expected = baselineOf(problem, coefficients).map((cases, cell) => cases * Math.exp(field[cell]));
  if (sum(expected) > MAX_CASES) {
    throw new InputError(`These parameters would give over ${MAX_CASES} cases.`, 'Lower "intercept" or "sigma".');
  }
  return { field, cases: scatterCases(lattice, expected, 1, random) };
}

export const simulator: Simulator<Options, Events, Fitted> = {
  stated({ data, options }) {
    const names = ['intercept', ...covariatesOf(options), 'sigma', 'range'];
    if (!names.every((name) => name in options.fixed)) return null;
    return { problem: poseProblem(data, options), values: options.fixed };
  },

  draw(fitted, { seed, replicate }) {
    const { x, y } = drawCases(fitted, Random.keyed(seed, 'lgcp', replicate)).cases;
    const [east, north] = fitted.problem.lattice.geographic ? ['lon', 'lat'] : ['x', 'y'];
    return { schema: { [east]: 'number', [north]: 'number' }, length: x.length, columns: { [east]: x, [north]: y } };
  },
};
