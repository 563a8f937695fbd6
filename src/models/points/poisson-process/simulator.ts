import { sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { Random } from '../../../numerics/random.js';
import type { Events } from '../../data.js';
import type { Simulator } from '../../model.js';
import type { Lattice } from '../shared/lattice.js';
import { scatterCases } from '../shared/scatter.js';
import { fittingLattice } from './cells.js';
import { cellRates } from './map.js';
import type { Options } from './model.js';
import { poseRegression, type Regression } from './regression.js';
import { wholeFormula } from './selection.js';

const MAX_CASES = 2e7;

export interface Fitted {
  lattice: Lattice;
  /** Cases in each cell. */
  expected: Float64Array;
}

export function expectedCases({ exposure }: Lattice, regression: Regression, coefficients: Float64Array): Float64Array {
  return cellRates(regression, coefficients).map((rate, cell) => (exposure[cell] > 0 ? rate * exposure[cell] : 0));
}

export const simulator: Simulator<Options, Events, Fitted> = {
  stated({ data, options }) {
    const lattice = fittingLattice(data, options);
    const regression = poseRegression(lattice, wholeFormula(options), options);
    return regression.free.length > 0
      ? null
      : { lattice, expected: expectedCases(lattice, regression, regression.start) };
  },

  draw({ lattice, expected }, { seed, replicate }) {
    if (sum(expected) > MAX_CASES) {
      throw new InputError(`These parameters would give over ${MAX_CASES} cases.`, 'Lower "intercept".');
    }
    const { x, y } = scatterCases(lattice, expected, 1, Random.keyed(seed, 'poisson-process', replicate));
    const columns: Record<string, Float64Array> = lattice.geographic ? { lon: x, lat: y } : { x, y };
    return {
      schema: Object.fromEntries(Object.keys(columns).map((name) => [name, 'number'])),
      length: x.length,
      columns,
    };
  },
};
