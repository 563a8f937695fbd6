// The convergence diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16, 667.
// Nothing here compares with an absolute tolerance, so the unit of the draws is irrelevant.
import { quantileSorted } from 'd3-array';
import { concatDoubles } from '../../contract/tables.js';
import { mean, variance } from '../../numerics/moments.js';
import { effectiveSize } from './effective-size.js';
import { rankNormalise } from './ranks.js';

export interface DrawSummary {
  mean: number;
  sd: number;
  /** The 2.5% and 97.5% quantiles. */
  lower: number;
  upper: number;
  /** The diagnostics are NaN if no draw differs from another, or one is not finite. */
  rhat: number;
  essBulk: number;
  essTail: number;
  /** The Monte Carlo standard error of `mean`. */
  mcse: number;
  /** True if some chain never moved. */
  frozen: boolean;
}

/** Halves each chain, so that a drift within it shows as disagreement. An odd chain loses its middle draw. */
function split(chains: Float64Array[]): Float64Array[] {
  const half = chains[0].length >> 1;
  return chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(chain.length - half)]);
}

/** Eq. 4: the pooled standard deviation over that within chains. */
function potentialScaleReduction(chains: Float64Array[]): number {
  const n = chains[0].length;
  return Math.sqrt((n - 1) / n + variance(chains.map(mean)) / mean(chains.map(variance)));
}

function normalScores(chains: Float64Array[]): Float64Array[] {
  return rankNormalise(chains, concatDoubles(chains).sort());
}

/** Chains have equal lengths, of four draws or more. */
export function summariseDraws(chains: Float64Array[]): DrawSummary {
  const sorted = concatDoubles(chains).sort();
  const quantile = (probability: number): number => quantileSorted(sorted as never, probability) ?? Number.NaN;
  const frozen = chains.some((chain) => chain.every((draw) => draw === chain[0]));
  const moments = {
    mean: mean(sorted),
    sd: Math.sqrt(variance(sorted)),
    lower: quantile(0.025),
    upper: quantile(0.975),
  };
  if (!Number.isFinite(moments.mean) || sorted[0] === sorted.at(-1)) {
    return { ...moments, rhat: Number.NaN, essBulk: Number.NaN, essTail: Number.NaN, mcse: Number.NaN, frozen };
  }

  const halves = split(chains);
  const transformed = (by: (draw: number) => number): Float64Array[] => halves.map((half) => half.map(by));
  const scores = normalScores(halves);
  // Folding about the median (eq. 15) exposes chains that agree in location but not in spread.
  const median = quantile(0.5);
  const foldedRhat = potentialScaleReduction(normalScores(transformed((draw) => Math.abs(draw - median))));
  // In a discrete parameter's tail the indicator can be constant; such a tail asks nothing of the chains.
  const tailSize = (cut: number): number => effectiveSize(transformed((draw) => Number(draw <= cut))) || sorted.length;
  return {
    ...moments,
    rhat: Math.max(potentialScaleReduction(scores), foldedRhat || 0),
    essBulk: effectiveSize(scores),
    essTail: Math.min(tailSize(quantile(0.05)), tailSize(quantile(0.95))),
    mcse: moments.sd / Math.sqrt(effectiveSize(halves)),
    frozen,
  };
}
