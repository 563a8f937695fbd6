// The parametric bootstrap: refits of series drawn from the fitted distribution, at the site's own covariates.
import { deviation, mean, quantileSorted } from 'd3-array';
import { normalCdf, normalQuantile, Z_95 } from '../../../numerics/normal.js';
import type { Random } from '../../../numerics/random.js';
import { fromGumbel, toGumbel } from './gev-distribution.js';
import { parametersAt, type Sample } from './likelihood.js';

export const REPLICATES = 1000;

export interface Replicate {
  point: Float64Array;
  /** The replicate's rate of exceedances over the observed one, on the log scale; 0 unless the rate stands apart. */
  logRate: number;
}

/** Replicates that `estimate` cannot fit are left out. */
export function bootstrap(
  sample: Sample,
  point: Float64Array,
  estimate: (drawn: Sample) => Float64Array | null,
  random: Random,
): Replicate[] {
  const { family } = sample;
  const n = sample.values.length;
  const fitted = Array.from(sample.values, (_, row) => parametersAt(sample, point, row));
  const atThreshold = family === 'gev' ? 0 : toGumbel(0, fitted[0]);
  const values = new Float64Array(n);
  const replicates: Replicate[] = [];
  for (let replicate = 0; replicate < REPLICATES; replicate++) {
    for (let i = 0; i < n; i++) {
      const draw = random.exponential();
      values[i] = fromGumbel(family === 'gev' ? -Math.log(draw) : atThreshold + draw, fitted[i]);
    }
    // The time that n exceedances take to arrive is gamma distributed.
    const duration = family === 'gev' ? 1 : random.gamma(n) / n;
    const refit = estimate({ ...sample, values, years: sample.years * duration });
    if (refit) replicates.push({ point: refit, logRate: family === 'gpd' ? -Math.log(duration) : 0 });
  }
  return replicates;
}

/** The standard error and Efron's (1981) bias-corrected percentile interval. */
export function bootstrapInterval(estimate: number, draws: number[]): [stdError: number, lower: number, upper: number] {
  const sorted = draws.toSorted((a, b) => a - b);
  const below = draws.filter((draw) => draw < estimate).length;
  const bias = normalQuantile((below + 0.5) / (draws.length + 1));
  const limit = (z: number): number => quantileSorted(sorted, normalCdf(2 * bias + z)) ?? Number.NaN;
  return [deviation(sorted) ?? Number.NaN, limit(-Z_95), limit(Z_95)];
}

export function replicateCovariance(replicates: Replicate[], size: number): Float64Array {
  const means = Array.from({ length: size }, (_, k) => mean(replicates, ({ point }) => point[k]) ?? 0);
  return new Float64Array(size * size).map((_, cell) => {
    const [i, j] = [Math.floor(cell / size), cell % size];
    return mean(replicates, ({ point }) => (point[i] - means[i]) * (point[j] - means[j])) ?? Number.NaN;
  });
}
