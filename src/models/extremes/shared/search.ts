// The likelihood of extremes has no global maximum: it is unbounded below shape -1 (Smith 1985) and, for block maxima,
// at large shapes, where the density spikes at the smallest value. The estimate is the highest interior maximum.
import type { Maximum } from '../../../inference/newton.js';
import { choleskyInPlace, solveCholesky } from '../../../numerics/cholesky.js';
import { ascend } from './ascent.js';
import { type Bounds, freeCoefficients, hold } from './bounds.js';
import { logLikelihood, parametersAt, type Sample } from './likelihood.js';
import { smallArray } from './small-arrays.js';
import { momentStart, pointOf, spanningStart, widened } from './starts.js';

const START_SHAPES = [0, -0.4, -0.75, 0.5, 1.2, 2.2];
/** From this many values on, a regular maximum found from the L-moments is taken without further starts. */
const AMPLE = 25;

export interface Search {
  /** Null when the likelihood has no interior maximum. */
  maximum: Maximum | null;
  /** The shape at which the first climb ended, which tells why; null if it found no point whose support holds the values. */
  shape: number | null;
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
  const shape = Number.isFinite(first.at.value) ? parametersAt(sample, first.point, 0).shape : null;
  let maximum = isInterior(first) ? first : null;
  const isRegular = shape !== null && shape > -0.5 && shape < 1.5;
  if (maximum && isRegular && sorted.length >= AMPLE * (sample.rows ? 2 : 1)) return { maximum, shape };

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
  const from = (point: Float64Array): Maximum => ascend((at) => logLikelihood(sample, at), point, options);
  let found = from(start);
  for (let tries = 0; tries < 30 && !Number.isFinite(found.at.value); tries++) {
    found = from(widened(sample, { lower, upper }, found.point, tries));
  }
  return found;
}

/** The inverse observed information at a converged maximum, with zeros for fixed coefficients. */
export function covarianceAt({ at, free, point }: Maximum): Float64Array {
  const n = point.length;
  const m = free.length;
  const factor = smallArray(m * m);
  for (let i = 0; i < m; i++) for (let j = 0; j < m; j++) factor[i * m + j] = at.information[free[i] * n + free[j]];
  choleskyInPlace(factor, m);
  const covariance = new Float64Array(n * n);
  const column = new Float64Array(m);
  for (let j = 0; j < m; j++) {
    column.fill(0)[j] = 1;
    solveCholesky(factor, m, column);
    for (let i = 0; i < m; i++) covariance[free[i] * n + free[j]] = column[i];
  }
  return covariance;
}
