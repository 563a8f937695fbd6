// What either method has found once the covariance parameters are settled, and before the map is made.
import type { Row, SCHEMAS } from '../../../../contract/tables.js';
import { solveLower } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { CovarianceParameters } from '../../../../spatial/covariance.js';
import type { Trend } from '../trend.js';
import type { Normals } from './components.js';
import type { Start } from './conditional.js';

export type Summary = Partial<Record<'estimate' | 'std_error' | 'lower' | 'upper', number>>;

export interface Estimates {
  /** Why the fit cannot be trusted, if so. */
  problem: string | null;
  doubts: string[];
  findings: string[];
  fit: Row<typeof SCHEMAS.fits>;
  /** Of those that are not fixed. */
  parameters: Record<string, Summary>;
  mode: Start;
  /** The map is an equal mixture over these. */
  components: CovarianceParameters[];
  /** Values that show the parameters' uncertainty, for the semivariogram's band. */
  spread: CovarianceParameters[];
}

export function noEstimates(mode: Start, problem: string): Estimates {
  return { problem, doubts: [], findings: [], fit: {}, parameters: {}, mode, components: [], spread: [] };
}

export const NO_MODE =
  'The field and the coefficients have no finite best value. A covariate may separate the zero counts from the rest, ' +
  'or explain the values exactly: shorten "formula", or use "method: laplace" with normal priors.';

export function inOwnUnits({ toOwnUnits }: Trend, standardised: Float64Array): Float64Array {
  const p = standardised.length;
  return standardised.map((_, k) => dot(toOwnUnits, standardised, p, k * p));
}

/** From the standardised coefficients and the factor of their precision. */
export function coefficientLaws(trend: Trend, coefficients: Float64Array, factor: Float64Array): Normals {
  const p = coefficients.length;
  const sd = coefficients.map((_, k) => {
    const row = trend.toOwnUnits.slice(k * p, (k + 1) * p);
    solveLower(factor, p, row);
    return Math.sqrt(dot(row, row));
  });
  return { mean: inOwnUnits(trend, coefficients), sd };
}
