// The likelihood of extremes has no global maximum: it is unbounded below shape -1 (Smith 1985) and, for block maxima,
// at large shapes, where the density spikes at the smallest value. The estimate is the highest interior maximum.
import { type Maximum, maximise } from '../../../inference/newton.js';
import { invertPositiveDefinite } from '../../../numerics/cholesky.js';
import { fromGumbel, type Gev, growthCurve } from './gev-distribution.js';
import { gevByLMoments, lMoments } from './l-moments.js';
import { logLikelihood, type Sample } from './likelihood.js';

const MIN_SHAPE = -0.99;
const MAX_SHAPE = 5;
const START_SHAPES = [0, -0.4, -0.75, 0.5, 1.2, 2.2];
/** From this many values on, a regular maximum found from the L-moments is taken without further starts. */
const AMPLE = 25;

/** Equal bounds hold a coefficient fixed. */
export interface Bounds {
  lower: number[];
  upper: number[];
}

export interface Search {
  /** Null when the likelihood has no interior maximum. */
  maximum: Maximum | null;
  /** The shape at which the first climb ended, which tells why. */
  shape: number;
}

/** Bounds that leave all free but the range of the shape, and the location of excesses, which is the threshold. */
export function openBounds({ family, offsets }: Sample): Bounds {
  const bounds = { lower: new Array(offsets[3]).fill(-Infinity), upper: new Array(offsets[3]).fill(Infinity) };
  if (offsets[3] - offsets[2] === 1) {
    bounds.lower[offsets[2]] = MIN_SHAPE;
    bounds.upper[offsets[2]] = MAX_SHAPE;
  }
  if (family === 'gpd') hold(bounds, 0, 0);
  return bounds;
}

export function hold(bounds: Bounds, coefficient: number, value: number): void {
  bounds.lower[coefficient] = value;
  bounds.upper[coefficient] = value;
}

export function isHeld({ lower, upper }: Bounds, coefficient: number): boolean {
  return lower[coefficient] === upper[coefficient];
}

function freeCoefficients({ lower, upper }: Bounds): number[] {
  return lower.map((_, k) => k).filter((k) => lower[k] < upper[k]);
}

/** `sorted` holds the sample's values in ascending order. */
export function findMaximum(sample: Sample, bounds: Bounds, sorted: Float64Array): Search {
  const shapeAt = sample.offsets[2];
  const freeCount = freeCoefficients(bounds).length;
  const isInterior = ({ converged, free, point }: Maximum): boolean =>
    converged &&
    free.length === freeCount &&
    free.every((k) => point[k] > bounds.lower[k] && point[k] < bounds.upper[k]);

  const first = climb(sample, bounds, pointOf(sample, bounds, momentStart(sample, sorted)), 1);
  const shape = first.point[shapeAt];
  let maximum = isInterior(first) ? first : null;
  if (maximum && sorted.length >= AMPLE * (sample.rows ? 2 : 1) && shape > -0.5 && shape < 0.8)
    return { maximum, shape };

  for (const startShape of START_SHAPES) {
    // Settling the other parameters first, then short steps, keep the climb from leaping over a shallow maximum.
    const start = pointOf(sample, bounds, spanningStart(sample, sorted, startShape));
    const held = { lower: [...bounds.lower], upper: [...bounds.upper] };
    hold(held, shapeAt, start[shapeAt]);
    const found = climb(sample, bounds, climb(sample, held, start, 2, 1e-3).point, 0.25);
    if (isInterior(found) && found.at.value > (maximum?.at.value ?? -Infinity) + 1e-8) maximum = found;
  }
  return { maximum, shape };
}

/** One Newton ascent, from a start that is first moved into the support if need be. */
export function climb(
  sample: Sample,
  { lower, upper }: Bounds,
  start: Float64Array,
  maxStep: number,
  tolerance = 1e-10,
): Maximum {
  const options = { lower, upper, maxStep, tolerance, maxSteps: 80 };
  const from = (point: Float64Array): Maximum => maximise((at) => logLikelihood(sample, at), point, options);
  let found = from(start);
  for (let tries = 0; tries < 30 && !Number.isFinite(found.at.value); tries++) {
    found = from(widened(sample, found.point, tries));
  }
  return found;
}

/** A point whose support takes in more values. The search puts fixed coefficients back. */
function widened({ offsets, logLink }: Sample, point: Float64Array, tries: number): Float64Array {
  const [, scaleAt, shapeAt] = offsets;
  const wider = point.slice();
  wider[0] -= Math.sign(point[shapeAt]) * 0.1 * 1.5 ** tries;
  wider[scaleAt] = logLink ? point[scaleAt] + 0.4 : 1.5 * point[scaleAt];
  wider[shapeAt] /= 2;
  return wider;
}

function pointOf({ offsets, logLink }: Sample, { lower, upper }: Bounds, gev: Gev): Float64Array {
  const point = new Float64Array(offsets[3]);
  point[0] = gev.location;
  point[offsets[1]] = logLink ? Math.log(gev.scale) : gev.scale;
  point[offsets[2]] = gev.shape;
  for (let k = 0; k < point.length; k++) point[k] = Math.min(upper[k], Math.max(lower[k], point[k]));
  return point;
}

function momentStart(sample: Sample, sorted: Float64Array): Gev {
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
function spanningStart(sample: Sample, sorted: Float64Array, shape: number): Gev {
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

/** The inverse observed information, with zeros for fixed coefficients. */
export function covarianceAt({ at, free, point }: Maximum): Float64Array {
  const [n, m] = [point.length, free.length];
  const information = new Float64Array(m * m);
  for (let k = 0; k < m * m; k++) information[k] = at.information[free[Math.floor(k / m)] * n + free[k % m]];
  const inverse = invertPositiveDefinite(information, m);
  if (!inverse) throw new Error('A converged maximum has positive definite information.');
  if (m === n) return inverse;
  const covariance = new Float64Array(n * n);
  for (let k = 0; k < m * m; k++) covariance[free[Math.floor(k / m)] * n + free[k % m]] = inverse[k];
  return covariance;
}
