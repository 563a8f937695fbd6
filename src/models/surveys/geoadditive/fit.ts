// The normal approximation about the mode, in the form that predictions and tests read.
import { range, sum } from 'd3-array';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { chiSquareTail } from '../../../inference/adjusted-tests.js';
import { choleskyInPlace, solveLower } from '../../../numerics/cholesky.js';
import { dot } from '../../../numerics/dot.js';
import { Z_95 } from '../../../numerics/normal.js';
import { countConstant, TOTAL } from './families.js';
import { PenalisedQuadratic } from './penalties.js';
import type { Layout, Problem } from './problem.js';
import type { Mode } from './search.js';
import { coefficientsOf } from './terms.js';

export interface TermTest {
  effectiveDf: number;
  statistic: number;
  pValue: number;
}

export interface Fit extends Layout {
  range: number;
  size: number;
  /** The Gaussian family's variance; otherwise 1. */
  scale: number;
  /** Each smooth's penalty and then the surface's, relative to `scale`. */
  penalties: Float64Array;
  /** The knots' entries are whitened, and their columns are centred on `knotMeans`. */
  coefficients: Float64Array;
  covariance: Float64Array;
  /** Each knot's mean correlation with the rows. */
  knotMeans: Float64Array;
  /** Standard errors to either side of a 95% interval. */
  halfWidth: number;
  logLikelihood: number;
  logPosterior: number;
  /** Pearson's statistic over its degrees of freedom, for the Poisson family. */
  dispersion: number;
  effectiveDf: { total: number; surface: number };
  smooths: TermTest[];
  converged: boolean;
}

function submatrix(matrix: Float64Array, p: number, members: number[]): Float64Array {
  return Float64Array.from(members.flatMap((i) => members.map((j) => matrix[i * p + j])));
}

/**
 * Wood's (2013) test that f = Bθ is zero, by the pseudoinverse of its covariance at rank `effectiveDf`. With LLᵀ the
 * covariance of θ, the directions are the eigenvectors of LᵀB′WBL. The last one counts by the rank's fraction.
 */
function waldTest(
  estimate: Float64Array,
  covariance: Float64Array,
  products: Float64Array,
  effectiveDf: number,
): TermTest {
  const n = estimate.length;
  if (!choleskyInPlace(covariance, n)) return { effectiveDf, statistic: Number.NaN, pValue: Number.NaN };
  solveLower(covariance, n, estimate);
  const root = Matrix.from1DArray(
    n,
    n,
    covariance.map((value, k) => (k % n <= k / n ? value : 0)),
  );
  const spread = root
    .transpose()
    .mmul(Matrix.from1DArray(n, n, products))
    .mmul(root);
  const { eigenvectorMatrix } = new EigenvalueDecomposition(spread, { assumeSymmetric: true });
  const statistic = sum(range(Math.min(n, effectiveDf)), (k) => {
    const direction = Float64Array.from(eigenvectorMatrix.getColumn(n - 1 - k));
    return Math.min(1, effectiveDf - k) * dot(direction, estimate) ** 2;
  });
  return { effectiveDf, statistic, pValue: chiSquareTail(statistic, effectiveDf) };
}

/** Student's 97.5% quantile, by the first terms of its expansion (Abramowitz and Stegun 26.7.5). */
function studentHalfWidth(dof: number): number {
  const z = Z_95;
  return (
    z +
    (z ** 3 + z) / (4 * dof) +
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * dof ** 2) +
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / (384 * dof ** 3)
  );
}

export function concludeFit(problem: Problem, mode: Mode): Fit {
  const {
    value: _value,
    offset: _offset,
    columns: _columns,
    places: _places,
    pools: _pools,
    tally,
    ...layout
  } = problem;
  const { terms, rows, family } = layout;
  const { scale, logPenalties, logLikelihood } = mode.solution;
  const quadratic = new PenalisedQuadratic(layout);
  quadratic.setRange(mode.range);
  quadratic.expandAbout(mode.point, mode.sums);
  quadratic.solve(logPenalties);
  const { p, matrices } = quadratic;
  const effective = range(p).map((k) => dot(matrices.covariance, matrices.information, p, k * p, k * p));
  const coefficients = mode.solution.coefficients.slice();
  const covariance = matrices.covariance.map((value) => value * scale);
  const smooths = terms.smooths.map(coefficientsOf).map((members) =>
    waldTest(
      Float64Array.from(members, (k) => coefficients[k]),
      submatrix(covariance, p, members),
      submatrix(matrices.information, p, members),
      sum(members, (k) => effective[k]),
    ),
  );

  // The intercept takes over the surface's mean.
  const knotMeans = mode.sums.knotSums.map((total) => total / rows);
  const shift = quadratic.onKnots(
    'solveLower',
    coefficients.map((_, k) => knotMeans[k - terms.size] ?? 0),
  );
  shift[0] = 1;
  coefficients[0] = layout.level + dot(shift, coefficients);
  const first = shift.map((_, k) => dot(covariance, shift, p, k * p));
  first[0] = dot(first, shift);
  for (let k = 0; k < p; k++) [covariance[k], covariance[k * p]] = [first[k], first[k]];

  const total = sum(effective);
  const isGaussian = family === 'gaussian';
  const surface =
    sum(effective.slice(terms.size)) + sum(effective.slice(terms.design.size - terms.plane.length, terms.design.size));
  return {
    ...layout,
    range: mode.range,
    size: mode.size,
    scale,
    penalties: logPenalties.map(Math.exp),
    coefficients,
    covariance,
    knotMeans,
    halfWidth: isGaussian ? studentHalfWidth(rows - terms.design.size) : Z_95,
    logLikelihood:
      logLikelihood / scale +
      (isGaussian ? (-rows / 2) * Math.log(2 * Math.PI * scale) : countConstant(tally, mode.size)),
    logPosterior: mode.logPosterior,
    dispersion: mode.sums.totals[TOTAL.pearson] / Math.max(1, rows - total),
    effectiveDf: { total, surface },
    smooths,
    converged: mode.converged,
  };
}
