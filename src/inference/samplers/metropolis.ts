// Proposals for a few parameters whose density is costly and has no gradient. Warm-up learns their mean and
// covariance; a move is then a random walk, or a draw from a Student t fitted to them (Giordani and Kohn 2010).
import { choleskyInPlace, solveLower } from '../../numerics/cholesky.js';
import type { Random } from '../../numerics/random.js';

const DOF = 4;
/** The t is a little wider than the draws, since a proposal that is too narrow sticks in the tails. */
const WIDENING = 1.1;
const WALK_ACCEPTANCE = 0.3;
/** The shares of warm-up at which the fit is renewed from the draws since the last. The first is only a run-in. */
const REFITS = [0.15, 0.35, 0.65, 1];
/** The old fit counts for this many draws in the new. */
const MEMORY = 10;

/** Plain data, to be kept in a chain's position. */
export interface Proposal {
  centre: Float64Array;
  /** The covariance's Cholesky factor. */
  factor: Float64Array;
  logWalkScale: number;
  /** How often the t is used: mostly, unless warm-up finds that it is seldom accepted. */
  independentShare: number;
  /** Since the last fit: sums of the draws' deviations from `centre` and of their products, and the t's record. */
  window: { draws: number; sums: Float64Array; products: Float64Array; tried: number; accepted: number };
}

export interface Candidate {
  point: Float64Array;
  /** log q(current | point) − log q(point | current). */
  logHastings: number;
  independent: boolean;
}

function emptyWindow(n: number): Proposal['window'] {
  return { draws: 0, sums: new Float64Array(n), products: new Float64Array(n * n), tried: 0, accepted: 0 };
}

/** From a guess at the mean and covariance, such as a mode and its inverse curvature. */
export function newProposal(centre: Float64Array, covariance: Float64Array): Proposal {
  const n = centre.length;
  const factor = covariance.slice();
  if (!choleskyInPlace(factor, n)) throw new RangeError('A proposal needs a positive definite covariance.');
  const logWalkScale = Math.log(2.38 / Math.sqrt(Math.max(1, n)));
  return { centre: centre.slice(), factor, logWalkScale, independentShare: 0.5, window: emptyWindow(n) };
}

/** `from` plus `scale` times a normal draw with the fitted covariance. */
export function scatter({ factor }: Proposal, from: Float64Array, scale: number, random: Random): Float64Array {
  const n = from.length;
  const noise = from.map(() => scale * random.normal());
  return from.map((value, i) => noise.reduce((sum, z, j) => (j <= i ? sum + factor[i * n + j] * z : sum), value));
}

function logStudent({ centre, factor }: Proposal, point: Float64Array): number {
  const z = point.map((value, k) => (value - centre[k]) / WIDENING);
  solveLower(factor, z.length, z);
  return (-(DOF + z.length) / 2) * Math.log1p(z.reduce((sum, value) => sum + value * value, 0) / DOF);
}

export function propose(proposal: Proposal, current: Float64Array, random: Random): Candidate {
  if (random.uniform() >= proposal.independentShare) {
    const point = scatter(proposal, current, Math.exp(proposal.logWalkScale), random);
    return { point, logHastings: 0, independent: false };
  }
  const point = scatter(proposal, proposal.centre, WIDENING * Math.sqrt(DOF / 2 / random.gamma(DOF / 2)), random);
  return { point, logHastings: logStudent(proposal, current) - logStudent(proposal, point), independent: true };
}

/** The probability of accepting a candidate whose log density exceeds the current one by `gain`. NaN is refused. */
export function acceptanceOf({ logHastings }: Candidate, gain: number): number {
  return Math.min(1, Math.exp(gain + logHastings)) || 0;
}

/** Learns from a move that ended at `point`. Call it for each `iteration` below `warmup`, and never afterwards. */
export function adaptProposal(
  proposal: Proposal,
  { independent }: Candidate,
  { acceptance, point }: { acceptance: number; point: Float64Array },
  iteration: number,
  warmup: number,
): void {
  const { centre, window } = proposal;
  const n = centre.length;
  window.draws++;
  for (let i = 0; i < n; i++) {
    window.sums[i] += point[i] - centre[i];
    for (let j = 0; j <= i; j++) window.products[i * n + j] += (point[i] - centre[i]) * (point[j] - centre[j]);
  }
  if (independent) {
    window.tried++;
    window.accepted += acceptance;
  } else proposal.logWalkScale += (acceptance - WALK_ACCEPTANCE) / Math.sqrt(1 + iteration / 4);

  const stage = REFITS.findIndex((share) => Math.ceil(share * warmup) === iteration + 1);
  if (stage > 0) refit(proposal);
  if (stage >= 0) proposal.window = emptyWindow(n);
}

function refit(proposal: Proposal): void {
  const { centre, factor, window } = proposal;
  const n = centre.length;
  const weight = window.draws + MEMORY;
  const shift = window.sums.map((sum) => sum / weight);
  const covariance = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let old = 0;
      for (let k = 0; k <= j; k++) old += factor[i * n + k] * factor[j * n + k];
      covariance[i * n + j] = (window.products[i * n + j] + MEMORY * old) / weight - shift[i] * shift[j];
    }
  }
  if (!choleskyInPlace(covariance, n)) return;
  proposal.centre = centre.map((value, k) => value + shift[k]);
  proposal.factor = covariance;
  proposal.independentShare = Math.min(0.85, Math.max(0.2, (3 * (window.accepted + 1)) / (window.tried + 4)));
}
