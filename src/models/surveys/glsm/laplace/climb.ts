// Newton's method on an objective without derivatives. Differences are taken along the axes of the last curvature, so
// that a narrow ridge, such as that of sigma² / range, does not drown the flat direction along it.
import { range, sum } from 'd3-array';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { type Curvature, type Maximum, maximise, type NewtonOptions } from '../../../../inference/newton.js';

const FIRST_STEP = 0.005;
const LONGEST_STEP = 0.05;

export interface Axis {
  direction: number[];
  /** Minus the second derivative along it. */
  curvature: number;
}

export function principalAxes(matrix: Float64Array): Axis[] {
  const n = Math.sqrt(matrix.length);
  if (n === 0) return [];
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(Matrix.from1DArray(n, n, matrix), {
    assumeSymmetric: true,
  });
  return realEigenvalues.map((curvature, k) => ({ curvature, direction: eigenvectorMatrix.getColumn(k) }));
}

type Objective = (point: Float64Array) => number;

/** Central differences of the given length along each of some orthonormal directions. */
function differences(
  objective: Objective,
  point: Float64Array,
  value: number,
  axes: { direction: number[]; step: number }[],
): Curvature {
  const n = point.length;
  const moved = (sign: number, ...along: number[]): number =>
    objective(point.map((x, i) => x + sign * sum(along, (k) => axes[k].step * axes[k].direction[i]))) - value;
  const [up, down] = [1, -1].map((sign) => range(n).map((k) => moved(sign, k)));
  const [gradient, information] = [new Float64Array(n), new Float64Array(n * n)];
  for (const [k, { direction: a, step }] of axes.entries()) {
    for (let i = 0; i < n; i++) gradient[i] += (a[i] * (up[k] - down[k])) / (2 * step);
    for (const [l, { direction: b, step: other }] of axes.slice(0, k + 1).entries()) {
      const bend = up[k] + down[k] + (l < k ? up[l] + down[l] - moved(1, k, l) - moved(-1, k, l) : 0);
      const share = (l < k ? bend : -bend) / (2 * step * other);
      for (let i = 0; i < n; i++)
        for (let j = 0; j < n; j++) information[i * n + j] += share * (a[i] * b[j] + a[j] * b[i]);
    }
  }
  return { value, gradient, information };
}

/** `stride` is the length of the differences in standard errors. The objective must be defined just past the bounds. */
export function climb(objective: Objective, start: Float64Array, stride: number, options: NewtonOptions): Maximum {
  const n = start.length;
  let axes = range(n).map((k) => ({ direction: range(n).map((i) => Number(i === k)), step: FIRST_STEP }));
  let highest = -Infinity;
  return maximise(
    (point) => {
      const value = objective(point);
      // A trial that is no higher will be refused, so its derivatives are not worth having.
      if (!(value > highest))
        return { value: Number.NaN, gradient: new Float64Array(n), information: new Float64Array(n * n) };
      const at = differences(objective, point, value, axes);
      if (!at.information.every(Number.isFinite)) return at;
      highest = value;
      axes = principalAxes(at.information).map(({ direction, curvature }) => ({
        direction,
        step: Math.min(LONGEST_STEP, stride / Math.sqrt(Math.abs(curvature))),
      }));
      return at;
    },
    start,
    { maxStep: 1, maxSteps: 60, ...options },
  );
}
