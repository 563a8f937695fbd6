// Step one for margins with formulas: the point processes of all the sites, taken as independent (Shang, Yan and Zhang
// 2015, eq. 3).
import { range } from 'd3-array';
import { type Maximum, maximise } from '../../../../inference/newton.js';
import { penalise } from '../../../../inference/smoothing.js';
import { emptyAnswer, pack, type Scored, unpack } from '../answer.js';
import { bendsOf, estimated } from '../parameters.js';
import type { Bounds, JointPart, Likelihood } from '../problem.js';
import { updateRidge } from '../search.js';
import { marginStart } from '../starts.js';
import { ownerOf } from '../surfaces.js';
import { type BlockPeaks, blockTerm, inUnitsOf, type SitePeaks } from './peaks.js';

/** A site's block, standardised as the surfaces are. */
export interface Cell extends BlockPeaks {
  index: number;
  threshold: number;
}

export interface SurfaceFit {
  point: Float64Array;
  /** The likelihood without any penalty. */
  at: Scored;
  ridge: Float64Array;
  free: number[];
}

/** `peaks` has an entry for each site of the likelihood. A block without its covariates is left out. */
export function cellsOf({ values, width }: Likelihood, { surfaces }: JointPart, peaks: SitePeaks[]): Cell[] {
  const { centre, spread } = surfaces;
  return peaks
    .flatMap(({ threshold, blocks }, member) =>
      blocks.map((block) => ({
        ...inUnitsOf(spread, block),
        index: member * width + block.block,
        threshold: (threshold - centre) / spread,
      })),
    )
    .filter(({ index }) => !Number.isNaN(values[index]));
}

export function surfaceLikelihood(cells: Cell[], joint: JointPart, width: number, point: Float64Array): Scored {
  const { surfaces, covariates } = joint;
  const size = point.length;
  const owners = range(size).map((k) => ownerOf(surfaces, k));
  const answer = emptyAnswer(size, width);
  const [predictors, row] = [new Float64Array(3), new Float64Array(size)];
  for (const cell of cells) {
    predictors.fill(0)[0] = -cell.threshold;
    for (let k = 0; k < size; k++) {
      row[k] = covariates[k][cell.index];
      predictors[owners[k]] += point[k] * row[k];
    }
    const { value, gradient, information } = blockTerm(cell, predictors, surfaces.logScale);
    answer.packed[0] += value;
    if (value === -Infinity) break;
    for (let k = 0; k < size; k++) {
      answer.scores[k * width + cell.block] += gradient[owners[k]] * row[k];
      for (let l = 0; l < size; l++)
        answer.information[k * size + l] += information[3 * owners[k] + owners[l]] * row[k] * row[l];
    }
  }
  return unpack(pack(answer, true), size);
}

/**
 * The fit to the maxima, and then versions of it whose support is ever wider: it need not hold the thresholds. The
 * first of those is a Gumbel distribution, unless the shape is fixed.
 */
function startsOf(ofMaxima: Float64Array, { surfaces: { offsets, logScale } }: JointPart): Float64Array[] {
  const widened = (factor: number): Float64Array =>
    ofMaxima.map((value, k) => {
      if (k >= offsets[2]) return 0;
      if (logScale) return k === offsets[1] ? value + Math.log(factor) : value;
      return k >= offsets[1] ? value * factor : value;
    });
  return [ofMaxima, ...[1, 2, 8, 64].map(widened)];
}

/** `bounds` are of the dependence and the margins. Null if there is no maximum. */
export function fitSurfaces(
  likelihood: Likelihood,
  joint: JointPart,
  bounds: Bounds,
  cells: Cell[],
): SurfaceFit | null {
  const first = bounds.lower.length - joint.covariates.length;
  const own = { lower: bounds.lower.slice(first), upper: bounds.upper.slice(first) };
  const free = estimated(own);
  const bends = bendsOf(likelihood).map((group) => group.map((k) => k - first));
  const ridge = new Float64Array(own.lower.length);
  const climb = (start: Float64Array, limits: Bounds): Maximum<Scored & { plain: Scored }> =>
    maximise(
      (point) => {
        const plain = surfaceLikelihood(cells, joint, likelihood.width, point);
        return { ...penalise(plain, point, ridge), plain };
      },
      start,
      { ...limits, tolerance: 1e-8, maxStep: 1 },
    );

  const straight = (limits: number[]): number[] => limits.map((limit, k) => (bends.flat().includes(k) ? 0 : limit));
  let found: ReturnType<typeof climb> | undefined;
  for (const start of startsOf(marginStart(likelihood, joint, bounds), joint)) {
    if (!found?.converged) found = climb(start, { lower: straight(own.lower), upper: straight(own.upper) });
  }
  // Splines start straight, and then choosing their penalties alternates with climbing.
  for (let turn = 0; found?.converged && bends.length > 0 && turn < 3; turn++) {
    updateRidge(ridge, found.point, found.at.plain, bends, free);
    found = climb(found.point, own);
  }
  return found?.converged ? { point: found.point, at: found.at.plain, ridge, free } : null;
}
