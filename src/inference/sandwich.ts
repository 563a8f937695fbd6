// Inference from a composite likelihood, whose blocks are independent but whose terms are not (Godambe 1960).
import { Matrix } from 'ml-matrix';
import { invertPositiveDefinite } from '../numerics/cholesky.js';

/** H and J of some of a likelihood's parameters. */
export interface Godambe {
  /** Minus the observed Hessian. */
  sensitivity: Matrix;
  /** The variance of the total score. */
  variability: Matrix;
}

/**
 * `information` is square, and `scores` has a row for each parameter that begins with its `blocks` scores. They are
 * centred, which matters only where a penalty or a bound keeps their sum from zero.
 */
export function godambe(information: Float64Array, scores: Float64Array, blocks: number, among: number[]): Godambe {
  const size = Math.round(Math.sqrt(information.length));
  const width = scores.length / size;
  const rows = new Matrix(among.map((k) => scores.subarray(k * width, k * width + blocks))).center('row');
  return {
    sensitivity: Matrix.from1DArray(size, size, information).selection(among, among),
    variability: rows.mmul(rows.transpose()),
  };
}

/** Null if the matrix is not positive definite. */
export function inverseOf(matrix: Matrix): Matrix | null {
  const inverse = invertPositiveDefinite(Float64Array.from(matrix.to1DArray()), matrix.rows);
  return inverse && Matrix.from1DArray(matrix.rows, matrix.rows, inverse);
}

export interface Sandwich {
  /** H⁻¹JH⁻¹. */
  covariance: Matrix;
  /** tr(JH⁻¹), which takes the place of the number of parameters in CLIC (Varin and Vidoni 2005). */
  complexity: number;
}

/** Null if H is not positive definite. */
export function sandwich({ sensitivity, variability }: Godambe): Sandwich | null {
  const bread = inverseOf(sensitivity);
  if (!bread) return null;
  const half = bread.mmul(variability);
  return { covariance: half.mmul(bread), complexity: half.trace() };
}

export function clic(logLikelihood: number, complexity: number): number {
  return 2 * (complexity - logLikelihood);
}

/** The delta method's standard error of a quantity with this gradient. `covariance` is square, by rows. */
export function deltaError(gradient: ArrayLike<number>, covariance: Float64Array): number {
  const size = Math.round(Math.sqrt(covariance.length));
  let variance = 0;
  for (let k = 0; k < gradient.length; k++) {
    if (gradient[k] === 0) continue;
    for (let l = 0; l < gradient.length; l++) {
      if (gradient[l] !== 0) variance += gradient[k] * covariance[k * size + l] * gradient[l];
    }
  }
  return Math.sqrt(Math.max(0, variance));
}
