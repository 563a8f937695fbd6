// The laws of a value given its linear predictor.
import betainc from '@stdlib/math-base-special-betainc';
import gammainc from '@stdlib/math-base-special-gammainc';
import gammaln from '@stdlib/math-base-special-gammaln';
import { range, sum } from 'd3-array';
import { normalDensity } from '../../../numerics/normal.js';
import type { Options } from './model.js';

export type Family = NonNullable<Options['family']>;

/** The likelihood is also taken at sizes this far to either side, on the log scale, for its slope and curvature. */
export const SIZE_STEP = 0.02;
const [SMALLER, LARGER] = [Math.exp(-SIZE_STEP), Math.exp(SIZE_STEP)];

/** Of the usual counts. That of 0 is only ever multiplied by 0. */
const LOGS = new Float64Array(1024).map((_, count) => Math.log(count || 1));

/** The sums over rows that `RowLaw.add` keeps, by position. */
export const TOTAL = { logLikelihood: 0, atSmallerSize: 1, atLargerSize: 2, pearson: 3, weightBySize: 4, count: 5 };

export class RowLaw {
  readonly totals = new Float64Array(TOTAL.count);
  /** The first derivative of the last row's log-likelihood by its predictor, and minus the second. */
  slope = 0.5;
  weight = 0.5;

  /** A negative binomial count has variance mean + mean²/size. */
  constructor(
    private readonly family: Family,
    private readonly size: number,
  ) {}

  /** Leaves out what `countConstant` gives, and takes a Gaussian variance as 1. */
  add(value: number, predictor: number): void {
    const { family, size, totals } = this;
    if (family === 'gaussian') {
      this.slope = value - predictor;
      this.weight = 1;
      totals[TOTAL.logLikelihood] -= 0.5 * this.slope * this.slope;
      return;
    }
    const mean = Math.exp(predictor);
    const residual = value - mean;
    // Measured from the saturated fit, so that huge counts leave the sum its precision.
    const logRatio = value * (predictor - (value < LOGS.length ? LOGS[value | 0] : Math.log(value)));
    if (family === 'poisson') {
      this.slope = residual;
      this.weight = mean;
      totals[TOTAL.logLikelihood] += logRatio + residual;
      if (mean > 0) totals[TOTAL.pearson] += (residual * residual) / mean;
      return;
    }
    const share = size / (size + mean);
    this.slope = residual * share;
    this.weight = (mean * share * (size + value)) / (size + mean);
    totals[TOTAL.logLikelihood] += logRatio + sizeTerm(value, mean, size);
    totals[TOTAL.atSmallerSize] += logRatio + sizeTerm(value, mean, size * SMALLER);
    totals[TOTAL.atLargerSize] += logRatio + sizeTerm(value, mean, size * LARGER);
    totals[TOTAL.weightBySize] += this.weight * (1 - share);
  }
}

function sizeTerm(value: number, mean: number, size: number): number {
  return (value + size) * Math.log1p((value - mean) / (size + mean));
}

/** log Γ(x) − (x log x − x), by Stirling's series where the two would cancel. */
function stirlingRest(x: number): number {
  return x < 100
    ? gammaln(x) - x * Math.log(x) + x
    : 0.5 * Math.log((2 * Math.PI) / x) + 1 / (12 * x) - 1 / (360 * x ** 3);
}

/** The distinct positive counts, each with its number of rows. */
export type Tally = [value: number, rows: number][];

/** The log-likelihood of the saturated fit. An infinite size gives the Poisson's. */
export function countConstant(tally: Tally, size: number): number {
  return sum(tally, ([value, rows]) => {
    const poisson = -stirlingRest(value) - Math.log(value);
    return rows * (size === Infinity ? poisson : poisson + stirlingRest(value + size) - stirlingRest(size));
  });
}

const NODES = range(-16, 17).map((k) => ({ z: k / 4, weight: normalDensity(k / 4) / 4 }));

/** A quantile of a count whose log mean is normal. */
export function countQuantile(probability: number, logMean: number, sd: number, size: number): number {
  const below = (count: number): number =>
    sum(NODES, ({ z, weight }) => {
      const mean = Math.exp(logMean + z * sd);
      if (size === Infinity) return weight * gammainc(mean, count + 1, true, true);
      return weight * betainc(size / (size + mean), size, count + 1);
    });
  if (!(logMean + 4 * sd < 30)) return Number.NaN;
  let [low, high] = [-1, Math.ceil(Math.exp(logMean))];
  while (below(high) < probability) [low, high] = [high, 2 * high + 1];
  while (high - low > Math.max(1, 1e-6 * high)) {
    const middle = Math.floor((low + high) / 2);
    if (below(middle) < probability) low = middle;
    else high = middle;
  }
  return high;
}
