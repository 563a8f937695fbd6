import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { choleskyInPlace, solveCholesky } from '../numerics/cholesky.js';

/** An objective at a point. Where it is undefined `value` is -Infinity or NaN, and the rest is not read. */
export interface Curvature {
  value: number;
  gradient: Float64Array;
  /** Minus the Hessian, by rows. */
  information: Float64Array;
}

export interface NewtonOptions {
  /** Box bounds. Equal bounds hold a parameter fixed. */
  lower?: ArrayLike<number>;
  upper?: ArrayLike<number>;
  /** Converged when the gain that the quadratic model still promises is under this. Default 1e-10. */
  tolerance?: number;
  /** The longest move of any coordinate in one step. Default 2, which suits standardised parameters. */
  maxStep?: number;
  /** The unit in which `maxStep` measures each coordinate. Default 1. */
  units?: ArrayLike<number>;
  /** Default 200. */
  maxSteps?: number;
}

export interface Maximum<At extends Curvature = Curvature> {
  point: Float64Array;
  at: At;
  /** True only if the information of the free parameters is positive definite and no gain is left. */
  converged: boolean;
  /** The parameters that are not held at a bound. */
  free: number[];
}

/**
 * Projected Newton ascent with backtracking (Bertsekas 1982). `evaluate` is a generator so that a caller can have the
 * objective computed elsewhere, by a round of shards; `maximise` is the plain form.
 */
export function* newtonSearch<At extends Curvature, Request, Answer>(
  evaluate: (point: Float64Array) => Generator<Request, At, Answer>,
  start: Float64Array,
  options: NewtonOptions = {},
): Generator<Request, Maximum<At>, Answer> {
  const { lower, upper, units, tolerance = 1e-10, maxStep = 2, maxSteps = 200 } = options;
  const project = (value: number, k: number): number =>
    Math.min(upper?.[k] ?? Infinity, Math.max(lower?.[k] ?? -Infinity, value));
  const isBlocked = (value: number, k: number, direction: number): boolean =>
    (direction <= 0 && value === lower?.[k]) || (direction >= 0 && value === upper?.[k]);

  let point = start.map(project);
  let at = yield* evaluate(point);
  for (let steps = 0; ; steps++) {
    if (!isUsable(at)) return { point, at, converged: false, free: [] };
    const free = [...point.keys()].filter((k) => !isBlocked(point[k], k, at.gradient[k]));
    let { step, definite, gain } = newtonStep(at, free);
    // A sum of many terms cannot resolve a gain below its own rounding error.
    const rounding = 8 * Number.EPSILON * Math.abs(at.value);
    if (gain <= tolerance + rounding) return { point, at, converged: definite, free };
    if (steps === maxSteps) return { point, at, converged: false, free };

    // A parameter on its bound that the step would push outwards is held, or the projected step might not ascend.
    const moving = free.filter((k) => !isBlocked(point[k], k, step[k]));
    if (moving.length < free.length) ({ step, gain } = newtonStep(at, moving));

    let length = Math.min(1, maxStep / Math.max(...step.map((move, k) => Math.abs(move) / (units?.[k] ?? 1))));
    for (let halvings = 0; ; halvings++, length /= 2) {
      if (halvings === 40) return { point, at, converged: false, free };
      // Next to a bound a projected step may descend at any length. Halving would creep up to the bound for ever.
      if (halvings === 8) length = Math.min(length, (1 + 1e-9) * lengthToBound(point, step, options));
      const trial = point.map((value, k) => project(value + length * step[k], k));
      const there = yield* evaluate(trial);
      // So near the top that noise hides the gain, the step is trusted and the next gradient judges it.
      const noise = definite && gain < 1e3 * rounding ? 1e3 * rounding : 0;
      if (isUsable(there) && there.value > at.value - noise) {
        [point, at] = [trial, there];
        break;
      }
    }
  }
}

export function maximise<At extends Curvature>(
  objective: (point: Float64Array) => At,
  start: Float64Array,
  options?: NewtonOptions,
): Maximum<At> {
  function* ask(point: Float64Array): Generator<Float64Array, At, At> {
    return yield point;
  }
  const search = newtonSearch(ask, start, options);
  let turn = search.next();
  while (!turn.done) turn = search.next(objective(turn.value));
  return turn.value;
}

/** The multiple of the step that first meets a bound which the point is not on. */
function lengthToBound(point: Float64Array, step: Float64Array, { lower, upper }: NewtonOptions): number {
  const lengths = step.map((move, k) => (((move > 0 ? upper : lower)?.[k] ?? Number.NaN) - point[k]) / move);
  return Math.min(...lengths.filter((length) => length > 0));
}

function isUsable({ value, gradient, information }: Curvature): boolean {
  return Number.isFinite(value) && gradient.every(Number.isFinite) && information.every(Number.isFinite);
}

/** The step in the `free` parameters, and the gain gᵀH⁻¹g/2 that it promises. */
function newtonStep(at: Curvature, free: number[]): { step: Float64Array; definite: boolean; gain: number } {
  const [n, m] = [at.gradient.length, free.length];
  const information = new Float64Array(m * m);
  const direction = new Float64Array(m);
  for (let i = 0; i < m; i++) {
    direction[i] = at.gradient[free[i]];
    for (let j = 0; j < m; j++) information[i * m + j] = at.information[free[i] * n + free[j]];
  }
  const factor = information.slice();
  const definite = choleskyInPlace(factor, m);
  if (definite) solveCholesky(factor, m, direction);
  else solveWithAbsoluteEigenvalues(information, m, direction);

  const step = new Float64Array(n);
  let gain = 0;
  for (let i = 0; i < m; i++) {
    step[free[i]] = direction[i];
    gain += 0.5 * direction[i] * at.gradient[free[i]];
  }
  return { step, definite, gain };
}

/** Flipping negative curvature keeps the step uphill and its length in scale (Nocedal and Wright 2006, §3.4). */
function solveWithAbsoluteEigenvalues(matrix: Float64Array, n: number, vector: Float64Array): void {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(Matrix.from1DArray(n, n, matrix), {
    assumeSymmetric: true,
  });
  const floor = 1e-10 * Math.max(1e-10, ...realEigenvalues.map(Math.abs));
  const along = eigenvectorMatrix.transpose().mmul(Matrix.columnVector(vector));
  along.divColumnVector(realEigenvalues.map((value) => Math.max(Math.abs(value), floor)));
  vector.set(eigenvectorMatrix.mmul(along).to1DArray());
}
