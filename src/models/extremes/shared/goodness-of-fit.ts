// The Anderson-Darling test. With estimated parameters its null distribution depends on the family, the estimator and
// the shape (Choulakian and Stephens 2001). A power of the statistic is close to normal, with a mean and a standard
// deviation that are regressed on simulations by validate/goodness-of-fit.study.ts.
import { normalCdf } from '../../../numerics/normal.js';
import { toGumbel } from './gev-distribution.js';
import { parametersAt, type Sample } from './likelihood.js';

export type NullCase = 'gev' | 'gev-fixed-shape' | 'gev-lmoments' | 'gpd' | 'gpd-fixed-shape';

/** The coefficients of `nullPredictors`. */
export const NULL_DISTRIBUTIONS: Record<NullCase, { mean: number[]; sd: number[] }> = {
  gev: { mean: [-1.203, -0.0182, 0.0401, -0.0624, -0.0284], sd: [0.0831, -0.0081, 0.0002, -0.0478, 0.0417] },
  'gev-fixed-shape': {
    mean: [-1.1712, -0.026, 0.0641, -0.0058, 0.0077],
    sd: [0.0808, -0.0072, 0.0139, -0.0122, 0.0268],
  },
  'gev-lmoments': { mean: [-1.214, 0.0748, 0.1246, -0.0825, -0.1327], sd: [0.0787, 0.0278, 0.0402, -0.0309, -0.1048] },
  gpd: { mean: [-1.1523, -0.037, 0.0297, -0.0087, -0.0517], sd: [0.0889, -0.008, 0.0095, -0.0249, 0.0017] },
  'gpd-fixed-shape': {
    mean: [-1.1068, -0.0703, 0.0318, -0.0197, 0.0511],
    sd: [0.0935, -0.0123, 0.0075, -0.0097, -0.0115],
  },
};

export function nullPredictors(shape: number, n: number): number[] {
  const s = Math.min(1, Math.max(-0.5, shape));
  const small = 1 / Math.sqrt(Math.max(n, 10));
  return [1, s, s * s, small, small * s];
}

export function normalised(statistic: number): number {
  return -(statistic ** -0.15);
}

/** The Gumbel variates of the values under their fitted distributions, in ascending order. */
export function sortedVariates(sample: Sample, point: Float64Array): Float64Array {
  const common = sample.rows ? null : parametersAt(sample, point, 0);
  const variates = new Float64Array(sample.values.length);
  for (let row = 0; row < variates.length; row++) {
    variates[row] = toGumbel(sample.values[row], common ?? parametersAt(sample, point, row));
  }
  return variates.sort();
}

/** The variate of the threshold, above which variates are exponential. Null for maxima, whose variates are Gumbel. */
export function thresholdVariate(sample: Sample, point: Float64Array): number | null {
  return sample.family === 'gev' ? null : toGumbel(0, parametersAt(sample, point, 0));
}

/**
 * Spreads each run of ties evenly over the interval that was rounded to it, which reaches halfway to the nearer
 * neighbour. Otherwise the test would reject every long record for its rounding alone.
 */
function unrounded(sorted: Float64Array, threshold: number | null): Float64Array {
  const spread = sorted.slice();
  for (let first = 0, end = 1; first < sorted.length; first = end++) {
    const value = sorted[first];
    while (sorted[end] === value) end++;
    const below = first > 0 ? value - sorted[first - 1] : 2 * (value - (threshold ?? -Infinity));
    const width = Math.min(below, (sorted[end] ?? Infinity) - value);
    for (let i = first; i < end; i++) spread[i] += width * ((i - first + 0.5) / (end - first) - 0.5);
  }
  return spread;
}

/** Not finite when a value lies outside the fitted support. */
export function andersonDarling(sorted: Float64Array, threshold: number | null): number {
  const variates = unrounded(sorted, threshold);
  const n = variates.length;
  let sum = 0;
  for (let i = 0; i < n; i++) {
    const exponential = threshold === null ? Math.exp(-variates[i]) : variates[i] - threshold;
    const complement = Math.log(-Math.expm1(-exponential));
    const rank = threshold === null ? i : n - 1 - i;
    sum += (2 * (n - rank) - 1) * complement - (2 * rank + 1) * exponential;
  }
  return -n - sum / n;
}

export function andersonDarlingP(statistic: number, nullCase: NullCase, shape: number, n: number): number {
  const predictors = nullPredictors(shape, n);
  const predict = (coefficients: number[]): number =>
    coefficients.reduce((sum, each, k) => sum + each * predictors[k], 0);
  const { mean, sd } = NULL_DISTRIBUTIONS[nullCase];
  return normalCdf((predict(mean) - normalised(statistic)) / predict(sd));
}
