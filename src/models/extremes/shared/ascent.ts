// A site's fit has a handful of coefficients and a good start, so the general optimiser's bookkeeping would cost more
// than the likelihood. Plain Newton steps are taken while they work, and the optimiser takes over when one does not.
import { type Curvature, type Maximum, maximise, type NewtonOptions } from '../../../inference/newton.js';
import { choleskyInPlace, solveCholesky } from '../../../numerics/cholesky.js';

const MAX_SIZE = 8;
const PLAIN_STEPS = 10;
const factor = new Float64Array(MAX_SIZE * MAX_SIZE);
const step = new Float64Array(MAX_SIZE);

/** As `maximise`, from a start within the bounds. */
export function ascend<At extends Curvature>(
  objective: (point: Float64Array) => At,
  start: Float64Array,
  options: Required<Omit<NewtonOptions, 'units'>>,
): Maximum<At> {
  const { lower, upper, tolerance, maxStep } = options;
  const free: number[] = [];
  for (let k = 0; k < start.length; k++) if (lower[k] < upper[k]) free.push(k);
  let point = start;
  let at = objective(point);
  for (let steps = 0; steps < PLAIN_STEPS && free.length <= MAX_SIZE && Number.isFinite(at.value); steps++) {
    const gain = newtonGain(at, free);
    if (gain <= tolerance) return { point, at, converged: true, free };
    const trial = point.slice();
    let isAllowed = gain > 0;
    for (let i = 0; i < free.length; i++) {
      const k = free[i];
      trial[k] += step[i];
      isAllowed &&= Math.abs(step[i]) <= maxStep && trial[k] > lower[k] && trial[k] < upper[k];
    }
    const there = isAllowed ? objective(trial) : null;
    if (!there || !(there.value > at.value)) break;
    point = trial;
    at = there;
  }
  return maximise(objective, point, options);
}

/** Leaves the Newton step in `step`, and returns the gain that it promises; NaN where the surface is not concave. */
function newtonGain({ gradient, information }: Curvature, free: number[]): number {
  const n = gradient.length;
  const m = free.length;
  for (let i = 0; i < m; i++) {
    step[i] = gradient[free[i]];
    for (let j = 0; j <= i; j++) factor[i * m + j] = information[free[i] * n + free[j]];
  }
  if (!choleskyInPlace(factor, m)) return Number.NaN;
  solveCholesky(factor, m, step);
  let gain = 0;
  for (let i = 0; i < m; i++) gain += 0.5 * step[i] * gradient[free[i]];
  return gain;
}
