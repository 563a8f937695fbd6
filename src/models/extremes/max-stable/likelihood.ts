// The pairwise log-likelihood (Padoan, Ribatet and Sisson 2010, eq. 6), piece by piece, with its exact derivatives.
import { studentSeries } from '../../../numerics/student-t.js';
import { type Answer, addSecond, emptyAnswer, pack } from './answer.js';
import { dofAt, isValid, SEPARATION, separationAt } from './dependence.js';
import { addMarginTerms, type Transformed, transform } from './margin-terms.js';
import { type PairKernel, pairKernel, siteRecords } from './pair-kernel.js';
import { NORMAL } from './pair-law.js';
import type { Likelihood, Request } from './problem.js';

/** Enough pairs in a piece that its work on each site is small beside its work on the pairs. */
export function pieceSize(sites: number, pairs: number): number {
  return Math.ceil(pairs / Math.min(256, Math.ceil(pairs / (12 * sites))));
}

export function pieceCount({ pairs, pieceSize }: Likelihood): number {
  return Math.ceil(pairs.first.length / pieceSize);
}

/** A rough figure, for sizing tasks. */
export function secondsPerRound(likelihood: Likelihood): number {
  const { dependence, pairs, width, joint, values } = likelihood;
  const coefficients = joint?.covariates.length ?? 0;
  const ofPairs = pairs.first.length * width * (30 + coefficients);
  const ofSites = values.length * coefficients ** 2 * (1 + pieceCount(likelihood) / 2);
  return 1e-9 * (ofPairs + ofSites) * (dependence.family === 'extremal-t' ? 5 : 1);
}

/** What the pieces of one round share. */
interface Round {
  likelihood: Likelihood;
  point: Float64Array;
  /** Null for per-site margins. */
  margins: Transformed | null;
}

/** The t distribution function has no usable derivative in its degrees of freedom, so log dof is differenced. */
export const DOF_STEP = 1e-3;
export const DOF = 2;

export function evaluator(likelihood: Likelihood, { point, scores }: Request): (piece: number) => Float64Array {
  const { dependence, joint, values, width } = likelihood;
  const margins = joint && transform(joint, values, point.subarray(point.length - joint.covariates.length));
  if (!isValid(dependence, point) || (joint && !margins)) {
    return () => pack(emptyAnswer(point.length, width), scores).fill(-Infinity, 0, 1);
  }
  const round = { likelihood, point, margins };
  const dof = dofAt(dependence, point);
  const shifts = dependence.family === 'extremal-t' ? [0, -DOF_STEP, DOF_STEP] : [0];
  const passes = shifts.map((shift) => passAt(round, dof * Math.exp(shift)));
  const separationsOf = separator(likelihood, point);
  return (piece) => {
    const separations = separationsOf(piece);
    const [centre, below, above] = passes.map((pass) => pass(piece, separations));
    if (below) addDofDerivatives(centre, below, above);
    return pack(centre.answer, scores);
  };
}

/** For each pair of a piece, `SEPARATION` numbers: a and its derivatives. The next call overwrites them. */
export function separator(likelihood: Likelihood, point: Float64Array): (piece: number) => Float64Array {
  const { pairs, pieceSize, layout } = likelihood;
  const separation = separationAt(likelihood.dependence, point);
  const [all, one] = [new Float64Array(pieceSize * SEPARATION), new Float64Array(SEPARATION)];
  return (piece) => {
    const from = piece * pieceSize;
    const count = Math.min(pieceSize, pairs.first.length - from);
    for (let k = 0; k < count; k++) {
      const i = pairs.first[from + k];
      const j = pairs.second[from + k];
      separation(pairs.distance[from + k], layout.east[j] - layout.east[i], layout.north[j] - layout.north[i], one);
      for (let entry = 0; entry < SEPARATION; entry++) all[k * SEPARATION + entry] = one[entry];
    }
    return all.subarray(0, count * SEPARATION);
  };
}

interface Pass {
  answer: Answer;
  blockValues: Float64Array;
}

/** The sum over a piece at one value of dof, with the derivatives in every other parameter. */
function passAt(round: Round, dof: number): (piece: number, separations: Float64Array) => Pass {
  const { likelihood, point, margins } = round;
  const { width, layout, joint } = likelihood;
  const records = siteRecords(margins?.u ?? likelihood.values, dof);
  const series = dof === NORMAL ? [] : studentSeries(dof + 1);
  return (piece, separations) => {
    const kernel = pairKernel(width, layout.x.length, joint?.covariates.length ?? 0);
    kernel.records.set(records);
    kernel.series.set(series);
    kernel.slopes.set(margins?.slopes ?? []);
    kernel.clearSums();

    const answer = emptyAnswer(point.length, width);
    addPairs(answer, kernel, likelihood, piece, separations, dof);
    const blockValues = kernel.blockValues();
    answer.packed[0] = blockValues.reduce((sum, value) => sum + value);
    answer.scores.set(kernel.blockSums.subarray(width, (1 + dependenceSize(answer, likelihood)) * width));
    addSiteSums(answer, kernel, round, piece);
    return { answer, blockValues };
  };
}

function dependenceSize({ size }: Answer, { joint }: Likelihood): number {
  return size - (joint?.covariates.length ?? 0);
}

function addPairs(
  answer: Answer,
  kernel: PairKernel,
  likelihood: Likelihood,
  piece: number,
  separations: Float64Array,
  dof: number,
): void {
  const { first, second } = likelihood.pairs;
  const { pair: io, addPair } = kernel;
  const { information, size: stride } = answer;
  const size = dependenceSize(answer, likelihood);
  for (let at = 0, pair = piece * likelihood.pieceSize; at < separations.length; at += SEPARATION, pair++) {
    for (let k = 0; k < 4; k++) io[k] = separations[at + k];
    addPair(first[pair], second[pair], dof);
    const byA = io[4];
    for (let k = 0; k < size; k++) {
      const byAK = io[5] * io[1 + k];
      for (let l = 0; l < size; l++) {
        information[k * stride + l] -= byAK * io[1 + l] + byA * separations[at + 4 + 3 * k + l];
      }
    }
    const siteEnds = first[pair + 1] !== first[pair] || at + SEPARATION === separations.length;
    if (siteEnds && likelihood.joint) addPartnerSums(answer, kernel, likelihood, first[pair]);
  }
}

/** The curvature that comes from the margins of a site and of its partners moving together. Clears the sums. */
function addPartnerSums(
  answer: Answer,
  { partnerSums, slopes, dot }: PairKernel,
  likelihood: Likelihood,
  site: number,
): void {
  const { width, values } = likelihood;
  const first = dependenceSize(answer, likelihood);
  for (let k = 0; first + k < answer.size; k++) {
    for (let l = 0; first + l < answer.size; l++) {
      const product = dot(slopes, partnerSums, width, k * values.length + site * width, l * width);
      addSecond(answer, first + k, first + l, k === l ? 2 * product : product);
    }
  }
  partnerSums.fill(0);
}

function addSiteSums(
  answer: Answer,
  { siteSums, slopes, dot }: PairKernel,
  { likelihood, margins }: Round,
  piece: number,
): void {
  const { joint, values } = likelihood;
  if (!joint || !margins) return;
  const cells = values.length;
  addMarginTerms(answer, margins, {
    byU: siteSums.subarray(0, cells),
    byUU: siteSums.subarray(cells, 2 * cells),
    // The Jacobians of all the pairs are counted with the first piece.
    jacobians: piece === 0 ? joint.partners : new Float64Array(cells),
  });
  const first = dependenceSize(answer, likelihood);
  for (let k = 0; k < first; k++) {
    for (let l = 0; l < joint.covariates.length; l++) {
      addSecond(answer, k, first + l, dot(siteSums, slopes, cells, (2 + k) * cells, l * cells));
    }
  }
}

function addDofDerivatives({ answer, blockValues }: Pass, below: Pass, above: Pass): void {
  const width = blockValues.length;
  for (let block = 0; block < width; block++) {
    const [down, up] = [below.blockValues[block] - blockValues[block], above.blockValues[block] - blockValues[block]];
    answer.scores[DOF * width + block] = (up - down) / (2 * DOF_STEP);
    addSecond(answer, DOF, DOF, (up + down) / DOF_STEP ** 2);
    for (let k = 0; k < answer.size; k++) {
      const rise = above.answer.scores[k * width + block] - below.answer.scores[k * width + block];
      if (k !== DOF) addSecond(answer, DOF, k, rise / (2 * DOF_STEP));
    }
  }
}
