// Likelihood-ratio tests of linear hypotheses under a composite likelihood, where the plain ratio is far too large.
import gammainc from '@stdlib/math-base-special-gammainc';
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix, solve } from 'ml-matrix';
import { type Curvature, newtonSearch } from './newton.js';
import { type Godambe, inverseOf } from './sandwich.js';

/** The hypothesis that rows·(θ − θ̂) = gaps, about the larger model's estimate θ̂. */
export interface Hypothesis {
  rows: Matrix;
  gaps: number[];
}

export function chiSquareTail(statistic: number, df: number): number {
  return Number.isNaN(statistic) ? Number.NaN : gammainc(Math.max(0, statistic) / 2, df / 2, true, true);
}

/** The ratio statistic over the mean weight of the χ² variables that it is a sum of (Rotnitzky and Jewell 1990). */
export function rotnitzkyJewell(ratio: number, { sensitivity, variability }: Godambe, { rows }: Hypothesis): number {
  const spread = solve(sensitivity, rows.transpose());
  const weights = solve(rows.mmul(spread), spread.transpose().mmul(variability).mmul(spread));
  return (ratio * rows.rows) / weights.trace();
}

export type Root = 'cholesky' | 'svd';

/** M with MᵀM = matrix. */
function rootOf(matrix: Matrix, root: Root): Matrix {
  const symmetric = Matrix.add(matrix, matrix.transpose()).div(2);
  if (root === 'cholesky') return new CholeskyDecomposition(symmetric).lowerTriangularMatrix.transpose();
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, { assumeSymmetric: true });
  return eigenvectorMatrix.mmul(Matrix.diag(realEigenvalues.map(Math.sqrt))).mmul(eigenvectorMatrix.transpose());
}

/** Columns that span the moves which keep a hypothesis true. */
function nullSpace(rows: Matrix): Matrix {
  const unit = new Matrix(rows.to2DArray().map((row) => row.map((value) => value / Math.hypot(...row))));
  const { eigenvectorMatrix } = new EigenvalueDecomposition(unit.transpose().mmul(unit), { assumeSymmetric: true });
  return new Matrix(eigenvectorMatrix.to2DArray().map((row) => row.slice(0, rows.columns - rows.rows)));
}

/**
 * The ratio statistic of the likelihood ℓ(θ̂ + C(θ − θ̂)), stretched so that its curvature is the inverse sandwich
 * (Chandler and Bate 2007). `evaluate` takes a move from θ̂, where ℓ is `maximum`. NaN if J is singular or the
 * stretched likelihood has no maximum under the hypothesis.
 */
export function* chandlerBate<Request, Answer>(
  evaluate: (move: number[]) => Generator<Request, Curvature, Answer>,
  maximum: number,
  { sensitivity, variability }: Godambe,
  { rows, gaps }: Hypothesis,
  root: Root,
): Generator<Request, number, Answer> {
  const precision = inverseOf(variability);
  if (!precision) return Number.NaN;
  const adjusted = sensitivity.mmul(precision).mmul(sensitivity);
  const stretch = solve(rootOf(sensitivity, root), rootOf(adjusted, root));
  // The search starts from the hypothesis's best point under the quadratic approximation.
  const spread = solve(adjusted, rows.transpose());
  const origin = stretch.mmul(spread).mmul(solve(rows.mmul(spread), Matrix.columnVector(gaps)));
  const free = rows.columns - rows.rows;
  if (free === 0) return finiteRatio(maximum, (yield* evaluate(origin.to1DArray())).value);

  const basis = stretch.mmul(nullSpace(rows));
  function* along(steps: Float64Array): Generator<Request, Curvature, Answer> {
    const at = yield* evaluate(basis.mmul(Matrix.columnVector(steps)).add(origin).to1DArray());
    const information = basis.transpose().mmul(Matrix.from1DArray(rows.columns, rows.columns, at.information));
    return {
      value: at.value,
      gradient: Float64Array.from(Matrix.rowVector(at.gradient).mmul(basis).to1DArray()),
      information: Float64Array.from(information.mmul(basis).to1DArray()),
    };
  }
  const { converged, at } = yield* newtonSearch(along, new Float64Array(free), { tolerance: 1e-6, maxSteps: 30 });
  return converged ? finiteRatio(maximum, at.value) : Number.NaN;
}

function finiteRatio(maximum: number, value: number): number {
  return Number.isFinite(value) ? Math.max(0, 2 * (maximum - value)) : Number.NaN;
}
