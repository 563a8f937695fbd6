import { openBounds } from '../shared/bounds.js';
import type { Gev } from '../shared/gev-distribution.js';
import { lMoments } from '../shared/l-moments.js';
import type { Sample } from '../shared/likelihood.js';
import { covarianceAt, findMaximum } from '../shared/search.js';
import { smallArray } from '../shared/small-arrays.js';
import { degeneracy, doubtsAbout, noMaximum, type Refusal } from '../shared/verdicts.js';

export interface GevEstimate extends Gev {
  status: 'ok' | 'warning';
  reason: string | null;
  logLikelihood: number;
  /** Of location, scale and shape, by rows: the inverse observed information. */
  covariance: Float64Array;
}

export type GevFit = GevEstimate | Refusal;

export function isFitted(fit: GevFit): fit is GevEstimate {
  return fit.status === 'ok' || fit.status === 'warning';
}

/** The stationary maximum-likelihood fit of one series of maxima. Negate minima first. */
export function fitGev(maxima: Float64Array): GevFit {
  const values = smallArray(maxima.length);
  values.set(maxima);
  values.sort();
  const refusal = degeneracy(values);
  if (refusal) return refusal;
  const { mean, spread } = lMoments(values);
  for (let i = 0; i < values.length; i++) values[i] = (values[i] - mean) / spread;

  const sample: Sample = { family: 'gev', values, offsets: [0, 1, 2, 3], rows: null, logLink: true, years: 0 };
  const { maximum, shape } = findMaximum(sample, openBounds(sample), values);
  if (!maximum) return noMaximum(shape);

  const { at } = maximum;
  const covariance = covarianceAt(maximum);
  // One more Newton step costs nothing, and a pairwise likelihood of these margins needs the digits that it adds.
  const point = maximum.point.map((value, k) =>
    at.gradient.reduce((sum, slope, l) => sum + covariance[3 * k + l] * slope, value),
  );
  const scale = spread * Math.exp(point[1]);
  const stretch = [spread, scale, 1];
  for (let k = 0; k < 9; k++) covariance[k] *= stretch[Math.floor(k / 3)] * stretch[k % 3];
  const doubts = doubtsAbout(values, point[2]);
  return {
    status: doubts.length > 0 ? 'warning' : 'ok',
    reason: doubts.join(' ') || null,
    location: mean + spread * point[0],
    scale,
    shape: point[2],
    logLikelihood: at.value - values.length * Math.log(spread),
    covariance,
  };
}
