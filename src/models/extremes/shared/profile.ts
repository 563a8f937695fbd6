// Profile-likelihood limits of a return level (Coles 2001, §3.3.4). One coefficient, the pivot, is solved from the
// level and the rest are maximised; Newton steps on the signed root of the deviance then move the level.
import type { Curvature, Maximum } from '../../../inference/newton.js';
import { Z_95 } from '../../../numerics/normal.js';
import { ascend } from './ascent.js';
import { type Bounds, hold, withinBounds } from './bounds.js';
import { logLikelihood, type Sample, type Smooth } from './likelihood.js';

export interface ProfileProblem {
  sample: Sample;
  bounds: Bounds;
  maximum: Maximum;
  covariance: Float64Array;
  level: Smooth;
}

/** The likelihood with the level held. `slope` is its derivative in the level. */
interface Held extends Curvature {
  full: Float64Array;
  slope: number;
}

/** A point of the profile. */
interface Station {
  level: number;
  point: Float64Array;
}

/** The last Newton step leaves an error of about this squared in the root of the deviance. */
const CLOSE = 0.003;
const MAX_ROUNDS = 60;
/** Maxima that keep failing are running up the likelihood's spike, where no limit is to be found. */
const MAX_FAILURES = 30;

function timesCovariance(covariance: Float64Array, gradient: Float64Array): Float64Array {
  const n = gradient.length;
  const product = new Float64Array(n);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) product[i] += covariance[i * n + j] * gradient[j];
  return product;
}

/** The delta method's variance. */
export function varianceOf(gradient: Float64Array, covariance: Float64Array): number {
  const n = gradient.length;
  let sum = 0;
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) sum += gradient[i] * covariance[i * n + j] * gradient[j];
  return sum;
}

/** The 95% limit below (`side` -1) or above (1) the estimate; NaN when the profile never falls far enough. */
export function profileLimit(problem: ProfileProblem, side: number): number {
  const { maximum, covariance, level } = problem;
  const { value: estimate, gradient } = level(maximum.point);
  const stdError = Math.sqrt(varianceOf(gradient, covariance));
  if (stdError === 0) return estimate;
  const maximiseAt = profiler(problem, gradient);

  // The first guess is where the quadratic approximation of the likelihood puts the limit.
  const direction = timesCovariance(covariance, gradient);
  const guess = maximum.point.map((each, k) => each + (side * Z_95 * direction[k]) / stdError);
  let last: Station = { level: estimate, point: maximum.point };
  let other: Station = { level: level(guess).value, point: guess };
  // Distances from the estimate: `inside` is known to be within the interval, `outside` beyond it.
  let [inside, outside] = [0, Infinity];
  let distance = side * (other.level - estimate);
  if (!(distance > 0)) distance = stdError;

  for (let round = 0, failures = 0; round < MAX_ROUNDS && failures < MAX_FAILURES; round++) {
    const target = estimate + side * distance;
    const at = maximiseAt(target, onLine(last, other, target)) ?? maximiseAt(target, last.point);
    if (!at) {
      failures++;
      distance = (distance + side * (last.level - estimate)) / 2;
      continue;
    }
    [other, last] = [last, { level: target, point: at.full }];
    const root = Math.sqrt(2 * Math.max(0, maximum.at.value - at.value));
    if (root < Z_95) inside = distance;
    else outside = distance;
    const next = distance + ((Z_95 - root) * root) / (-side * at.slope);
    const isBracketed = next > inside && next < outside;
    if (isBracketed && Math.abs(root - Z_95) < CLOSE) return estimate + side * next;
    if (outside - inside < 1e-6 * inside) return target;
    if (isBracketed) distance = Math.min(next, 4 * distance);
    else distance = outside < Infinity ? (inside + outside) / 2 : 2 * distance;
  }
  return Number.NaN;
}

function onLine(from: Station, to: Station, level: number): Float64Array {
  const share = (level - from.level) / (to.level - from.level);
  return from.point.map((each, k) => each + share * (to.point[k] - each));
}

/** The function that maximises the likelihood with the level held; it gives null when it cannot from that start. */
function profiler(
  problem: ProfileProblem,
  gradient: Float64Array,
): (target: number, start: Float64Array) => Held | null {
  const pivot = pivotOf(problem, gradient);
  const bounds = { lower: [...problem.bounds.lower], upper: [...problem.bounds.upper] };
  return (target, guess) => {
    const start = withinBounds(guess.slice(), problem.bounds);
    hold(bounds, pivot, start[pivot]);
    const options = { lower: bounds.lower, upper: bounds.upper, tolerance: 1e-5, maxSteps: 40, maxStep: 1 };
    const { at, converged } = ascend((point) => heldLikelihood(problem, pivot, target, point), start, options);
    return converged ? at : null;
  };
}

/** Far in the tail the level moves with the scale, and solving for that keeps the likelihood's valley straight. */
function pivotOf({ sample, maximum, covariance }: ProfileProblem, gradient: Float64Array): number {
  const { free } = maximum;
  const scaleAt = sample.offsets[1];
  if (free.includes(scaleAt) && (gradient[scaleAt] > 1.5 || !free.includes(0))) return scaleAt;
  if (free.includes(0)) return 0;
  const pull = (k: number): number => gradient[k] ** 2 * covariance[k * gradient.length + k];
  return free.reduce((best, k) => (pull(k) > pull(best) ? k : best));
}

function heldLikelihood({ sample, level }: ProfileProblem, pivot: number, target: number, point: Float64Array): Held {
  const full = point.slice();
  const isExponential = sample.logLink && pivot === sample.offsets[1];
  let held = level(full);
  for (let steps = 0; Math.abs(target - held.value) > 1e-11 * (1 + Math.abs(target)); steps++) {
    const step = steps < 30 ? (target - held.value) / held.gradient[pivot] : Number.NaN;
    full[pivot] += isExponential ? Math.log1p(step) : step;
    held = level(full);
  }
  const { value, gradient, information } = logLikelihood(sample, full);

  // Implicit differentiation: the pivot moves by -lean[k] with coefficient k, and the level's own curvature enters
  // with the Lagrange multiplier, which is the profile's slope.
  const n = full.length;
  const slope = gradient[pivot] / held.gradient[pivot];
  const lean = held.gradient;
  const along = lean[pivot];
  for (let k = 0; k < n; k++) {
    gradient[k] -= slope * lean[k];
    lean[k] /= along;
  }
  const lagrangian = held.information;
  for (let k = 0; k < n * n; k++) lagrangian[k] = information[k] - slope * lagrangian[k];
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      information[i * n + j] =
        lagrangian[i * n + j] -
        lean[i] * lagrangian[pivot * n + j] -
        lean[j] * (lagrangian[i * n + pivot] - lean[i] * lagrangian[pivot * n + pivot]);
    }
  }
  return { value, gradient, information, full, slope };
}
