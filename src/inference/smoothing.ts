// Ridge penalties on groups of coefficients, and their choice under a composite likelihood.
import { Matrix } from 'ml-matrix';
import type { Curvature } from './newton.js';
import { type Godambe, inverseOf } from './sandwich.js';

/** The objective less ½Σ ridge·θ², where `ridge` has an entry for each parameter. */
export function penalise<At extends Curvature>(at: At, point: Float64Array, ridge: Float64Array): At {
  const information = at.information.slice();
  for (let k = 0; k < point.length; k++) information[k * (point.length + 1)] += ridge[k];
  return {
    ...at,
    value: at.value - point.reduce((sum, value, k) => sum + 0.5 * ridge[k] * value * value, 0),
    gradient: at.gradient.map((slope, k) => slope - ridge[k] * point[k]),
    information,
  };
}

/** Penalties from nearly none to a straight line, as multiples of a group's mean information. */
const STRENGTHS = Array.from({ length: 19 }, (_, k) => 10 ** (k / 2 - 5));

/**
 * The ridge, equal within each group, that minimises CLIC = −2ℓ + 2 tr(J(H + ridge)⁻¹) under the quadratic
 * approximation of ℓ about `point`. J is what allows for each observation being counted many times; a rule that took
 * ℓ for a true likelihood would hardly smooth at all. All arguments are of the unpenalised likelihood.
 */
export function chooseRidge(
  { sensitivity, variability }: Godambe,
  point: number[],
  gradient: number[],
  groups: number[][],
  start: number[],
): number[] {
  const criterion = (ridge: number[]): number => {
    const bread = inverseOf(Matrix.diag(ridge).add(sensitivity));
    if (!bread) return Infinity;
    const step = bread.mmul(Matrix.columnVector(gradient.map((slope, k) => slope - ridge[k] * point[k])));
    const gain = Matrix.columnVector(gradient).dot(step) - 0.5 * sensitivity.mmul(step).dot(step);
    return 2 * (bread.mul(variability).sum() - gain);
  };
  let best = { ridge: start, value: Infinity };
  for (const group of [...groups, ...groups]) {
    const typical = group.reduce((sum, k) => sum + Math.abs(sensitivity.get(k, k)), 0) / group.length;
    for (const strength of STRENGTHS) {
      const ridge = best.ridge.map((value, k) => (group.includes(k) ? strength * typical : value));
      const value = criterion(ridge);
      if (value < best.value) best = { ridge, value };
    }
  }
  return best.ridge;
}
