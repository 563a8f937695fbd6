// The whole log-likelihood, as its value at a perfect fit less half the deviance. Large counts then lose no digits.
import gammaln from '@stdlib/math-base-special-gammaln';
import { sum } from 'd3-array';
import { LOG_SQRT_2PI } from '../../../../numerics/normal.js';
import type { Counts, FamilyName } from '../families.js';

type ByRow = (count: number, size: number, predictor: number) => number;

const xLogX = (x: number): number => (x > 0 ? x * Math.log(x) : 0);
/** log(xˣ/x!). */
const peak = (x: number): number => xLogX(x) - gammaln(x + 1);
/** count × log(share of it that is expected), for `size` trials with the odds e^predictor. */
const shortfall: ByRow = (count, size, predictor) =>
  count > 0
    ? count * (Math.log(size / count) + Math.min(0, predictor) - Math.log1p(Math.exp(-Math.abs(predictor))))
    : 0;

const SATURATED: Record<FamilyName, (count: number, size: number) => number> = {
  poisson: (count) => peak(count) - count,
  binomial: (count, trials) => peak(count) + peak(trials - count) - peak(trials),
  gaussian: () => -LOG_SQRT_2PI,
};

const MISFIT: Record<FamilyName, ByRow> = {
  poisson(count, exposure, predictor) {
    if (count === 0) return -exposure * Math.exp(predictor);
    const gap = predictor - Math.log(count / exposure);
    return count * (gap - Math.expm1(gap));
  },
  binomial: (count, trials, predictor) =>
    shortfall(count, trials, predictor) + shortfall(trials - count, trials, -predictor),
  gaussian: (value, precision, predictor) => (Math.log(precision) - precision * (value - predictor) ** 2) / 2,
};

/** The part that no parameter changes. */
export function constantLogLikelihood(family: FamilyName, { count, size }: Counts): number {
  return sum(count, (value, row) => SATURATED[family](value, size[row]));
}

export function varyingLogLikelihood(family: FamilyName, { count, size }: Counts, predictor: Float64Array): number {
  let total = 0;
  for (let row = 0; row < count.length; row++) total += MISFIT[family](count[row], size[row], predictor[row]);
  return total;
}

/** The log-likelihood's third derivative over its second. */
export function skewAt(family: FamilyName, predictor: number): number {
  return family === 'binomial' ? -Math.tanh(predictor / 2) : Number(family === 'poisson');
}
