// The sandwich of the stacked estimating equations (Shang, Yan and Zhang 2015, eq. 5). A is block-triangular, so
// A⁻¹BA⁻ᵀ is an ordinary sandwich once each block's dependence score ψ₂ is replaced by ψ₂ − A₂₁A₁₁⁻¹ψ₁.
import { Matrix } from 'ml-matrix';
import { godambe, inverseOf } from '../../../../inference/sandwich.js';
import { penalise } from '../../../../inference/smoothing.js';
import { dot } from '../../../../numerics/dot.js';
import { studentSeries } from '../../../../numerics/student-t.js';
import { dofAt, SEPARATION } from '../dependence.js';
import { DOF, DOF_STEP, pieceCount, separator } from '../likelihood.js';
import { pairKernel, siteRecords } from '../pair-kernel.js';
import { NORMAL } from '../pair-law.js';
import type { Likelihood } from '../problem.js';
import type { Optimum } from '../search.js';

/** A row for each parameter, with a number for each block. */
export type Rows = number[][];

/** Parameters of the margins that bear on the cells from `firstCell` on. */
export interface MarginGroup {
  firstCell: number;
  /** For each parameter, ∂u/∂parameter in those cells, where u = log z. */
  slopes: Float64Array[];
  influence: Rows;
}

/** H⁻¹ψ: how far each block moves each estimate. Zero for the parameters that are not `among`. */
export function influenceOf({ at, point, ridge }: Pick<Optimum, 'at' | 'point' | 'ridge'>, among: number[]): Rows {
  const width = at.scores.length / point.length;
  const influence = Matrix.zeros(point.length, width);
  if (among.length === 0) return influence.to2DArray();
  const bread = inverseOf(godambe(penalise(at, point, ridge).information, at.scores, width, among).sensitivity);
  if (!bread) throw new Error('The information of a converged fit is positive definite.');
  const moves = bread.mmul(Matrix.from1DArray(point.length, width, at.scores).subMatrixRow(among).center('row'));
  for (const [position, k] of among.entries()) influence.setRow(k, moves.getRow(position));
  return influence.to2DArray();
}

/** The covariance of estimates with these influences. */
export function crossProducts(influence: Rows): Matrix {
  const rows = new Matrix(influence);
  return rows.mmul(rows.transpose());
}

/** The kernel's `siteSums` over all the pairs. */
function sumsByCell(likelihood: Likelihood, point: Float64Array, dof: number): Float64Array {
  const { width, layout, values, pairs, pieceSize } = likelihood;
  // The kernel keeps sums by cell only for margins that have a coefficient.
  const kernel = pairKernel(width, layout.x.length, 1);
  kernel.records.set(siteRecords(values, dof));
  if (dof !== NORMAL) kernel.series.set(studentSeries(dof + 1));
  kernel.clearSums();
  const separationsOf = separator(likelihood, point);
  for (let piece = 0; piece < pieceCount(likelihood); piece++) {
    const separations = separationsOf(piece);
    for (let at = 0, pair = piece * pieceSize; at < separations.length; at += SEPARATION, pair++) {
      for (let k = 0; k < 4; k++) kernel.pair[k] = separations[at + k];
      kernel.addPair(pairs.first[pair], pairs.second[pair], dof);
    }
  }
  return kernel.siteSums.slice();
}

/** For each dependence parameter, the second derivative of the pairwise likelihood in it and in each cell's u. */
export function crossCurvature(likelihood: Likelihood, point: Float64Array): Float64Array[] {
  const cells = likelihood.values.length;
  const dof = dofAt(likelihood.dependence, point);
  const sums = sumsByCell(likelihood, point, dof);
  const planes = Array.from(point, (_, k) => sums.subarray((2 + k) * cells, (3 + k) * cells));
  if (likelihood.dependence.family !== 'extremal-t') return planes;
  const [below, above] = [-DOF_STEP, DOF_STEP].map((step) => sumsByCell(likelihood, point, dof * Math.exp(step)));
  return planes.with(
    DOF,
    planes[DOF].map((_, cell) => (above[cell] - below[cell]) / (2 * DOF_STEP)),
  );
}

/** Each block's dependence score, with what the block adds to the total score by moving the margins. */
export function stackedScores(likelihood: Likelihood, { point, at }: Optimum, groups: MarginGroup[]): Float64Array {
  const { width } = likelihood;
  const scores = at.scores.slice();
  crossCurvature(likelihood, point).forEach((byCell, k) => {
    for (const { firstCell, slopes, influence } of groups) {
      slopes.forEach((slope, l) => {
        const cross = dot(byCell, slope, slope.length, firstCell, 0);
        for (let block = 0; block < width; block++) scores[k * width + block] += cross * influence[l][block];
      });
    }
  });
  return scores;
}
