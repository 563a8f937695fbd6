// The Anderson-Darling test. With estimated parameters its null distribution depends on the family, the estimator and
// the shape (Choulakian and Stephens 2001). A power of the statistic is close to normal, with a mean and a standard
// deviation that are regressed on simulations by validate/goodness-of-fit.study.ts.
import { normalCdf } from '../../../numerics/normal.js';
import { toGumbel } from './gev-distribution.js';
import { parametersAt, type Sample } from './likelihood.js';

export type NullCase = 'gev' | 'gev-fixed-shape' | 'gev-lmoments' | 'gpd' | 'gpd-fixed-shape';

/** The coefficients of `nullPredictors`. */
export const NULL_DISTRIBUTIONS: Record<NullCase, { mean: number[]; sd: number[] }> = {
  //TABLE
  gev: { mean: [], sd: [] },
  'gev-fixed-shape': { mean: [], sd: [] },
  'gev-lmoments': { mean: [], sd: [] },
  gpd: { mean: [], sd: [] },
  'gpd-fixed-shape': { mean: [], sd: [] },
  //END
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
  return sample.values.map((value, row) => toGumbel(value, common ?? parametersAt(sample, point, row))).sort();
}

/** The variate of the threshold, above which variates are exponential. Null for maxima, whose variates are Gumbel. */
export function thresholdVariate(sample: Sample, point: Float64Array): number | null {
  return sample.family === 'gev' ? null : toGumbel(0, parametersAt(sample, point, 0));
}

/** Infinite when a value lies outside the fitted support. */
export function andersonDarling(variates: Float64Array, threshold: number | null): number {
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
  const predict = (coefficients: number[]): number => coefficients.reduce((sum, each, k) => sum + each * predictors[k], 0);
  const { mean, sd } = NULL_DISTRIBUTIONS[nullCase];
  return normalCdf((predict(mean) - normalised(statistic)) / predict(sd));
}
