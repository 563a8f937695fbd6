// Where the search for a maximum begins.
import { type Bounds, isHeld, withinBounds } from './bounds.js';
import { fromGumbel, type Gev, growthCurve } from './gev-distribution.js';
import { gevByLMoments, lMoments } from './l-moments.js';
import type { Sample } from './likelihood.js';

export function momentStart(sample: Sample, sorted: Float64Array): Gev {
  const moderate = (shape: number): number => Math.min(0.7, Math.max(-0.45, shape));
  if (sample.family === 'gev') {
    const gev = gevByLMoments(sorted);
    return gev.shape === moderate(gev.shape) ? gev : gevByLMoments(sorted, moderate(gev.shape || 0));
  }
  // Hosking and Wallis (1987), with the lower end known.
  const { mean, spread } = lMoments(sorted);
  const shape = moderate(2 - mean / spread);
  return fromExcesses(sample, mean * (1 - shape), shape);
}

/** Puts the smallest and largest values at their plotting positions, so that every value is in the support. */
export function spanningStart(sample: Sample, sorted: Float64Array, shape: number): Gev {
  const n = sorted.length;
  const top = growthCurve(Math.log(n + 1), shape)[0];
  if (sample.family !== 'gev') return fromExcesses(sample, sorted[n - 1] / top, shape);
  const bottom = growthCurve(-Math.log(Math.log(n + 1)), shape)[0];
  const scale = (sorted[n - 1] - sorted[0]) / (top - bottom);
  return { location: sorted[0] - scale * bottom, scale, shape };
}

/** The family's parameters when excesses are generalised Pareto and come at the observed rate (Coles 2001, §7.4). */
function fromExcesses({ family, values, years }: Sample, scale: number, shape: number): Gev {
  const excess = { location: 0, scale, shape };
  if (family === 'gpd') return excess;
  const perYear = values.length / years;
  return { location: fromGumbel(Math.log(perYear), excess), scale: scale * perYear ** shape, shape };
}

/** A point whose parameters average those of `gev`, as far as the fixed coefficients allow. */
export function pointOf(sample: Sample, bounds: Bounds, gev: Gev): Float64Array {
  const point = withinBounds(new Float64Array(sample.offsets[3]), bounds);
  const scale = sample.logLink ? Math.log(gev.scale) : gev.scale;
  return withAverages(sample, bounds, point, () => [gev.location, scale, gev.shape]);
}

/** A point whose support takes in more values. */
export function widened(sample: Sample, bounds: Bounds, point: Float64Array, tries: number): Float64Array {
  return withAverages(sample, bounds, point.slice(), ([location, scale, shape]) => [
    location - Math.sign(shape) * 0.1 * 1.5 ** tries,
    sample.logLink ? scale + 0.4 : 1.5 * Math.abs(scale),
    shape / 2,
  ]);
}

/** Changes the average of each linear predictor in place, through its first free coefficient that bears on it. */
function withAverages(
  sample: Sample,
  bounds: Bounds,
  point: Float64Array,
  change: (now: number[]) => number[],
): Float64Array {
  const { offsets, rows, values } = sample;
  const means = new Float64Array(point.length).fill(rows ? 0 : 1);
  for (let cell = 0; rows && cell < values.length * point.length; cell++)
    means[cell % point.length] += rows[cell] / values.length;
  const now = [0, 0, 0];
  for (let k = 0; k < 3; k++) for (let j = offsets[k]; j < offsets[k + 1]; j++) now[k] += means[j] * point[j];
  change(now).forEach((wanted, k) => {
    let j = offsets[k];
    while (j < offsets[k + 1] && (isHeld(bounds, j) || Math.abs(means[j]) < 0.5)) j++;
    if (j < offsets[k + 1]) point[j] += (wanted - now[k]) / means[j];
  });
  return withinBounds(point, bounds);
}
