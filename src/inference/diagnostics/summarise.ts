// The convergence diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16, 667.
// Nothing here compares with an absolute tolerance, so the unit of the draws is irrelevant.
import { quantileSorted, range } from 'd3-array';
import { concatDoubles } from '../../contract/tables.js';
import { mean, variance } from '../../numerics/moments.js';
import { effectiveSize } from './effective-size.js';
import { foldAbout, normalScores, rank } from './ranks.js';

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

function indicators(values: Float64Array, cut: number): Float64Array {
  const isBelow = new Float64Array(values.length);
  for (let k = 0; k < values.length; k++) isBelow[k] = values[k] <= cut ? 1 : 0;
  return isBelow;
}

/** Chains have equal lengths, of four draws or more. */
export function summariseDraws(chains: Float64Array[]): DrawSummary {
  const all = concatDoubles(chains);
  const frozen = chains.some((chain) => chain.every((draw) => draw === chain[0]));
  const moments = { mean: mean(all), sd: Math.sqrt(variance(all)) };
  const undiagnosed = { rhat: Number.NaN, essBulk: Number.NaN, essTail: Number.NaN, mcse: Number.NaN, frozen };
  if (!Number.isFinite(moments.mean)) return { ...moments, lower: Number.NaN, upper: Number.NaN, ...undiagnosed };

  const halves = split(chains);
  const joined = concatDoubles(halves);
  const ranking = rank(joined);
  const { sorted } = joined.length === all.length ? ranking : rank(all);
  const quantile = (probability: number): number => quantileSorted(sorted as never, probability) ?? Number.NaN;
  const interval = { lower: quantile(0.025), upper: quantile(0.975) };
  if (sorted[0] === sorted.at(-1)) return { ...moments, ...interval, ...undiagnosed };

  const { length } = halves[0];
  const inHalves = (values: Float64Array): Float64Array[] =>
    range(0, values.length, length).map((first) => values.subarray(first, first + length));
  const scores = inHalves(normalScores(ranking));
  // Folding about the median (eq. 15) exposes chains that agree in location but not in spread.
  const foldedRhat = potentialScaleReduction(inHalves(normalScores(foldAbout(ranking, quantile(0.5)))));
  // In a discrete parameter's tail the indicator can be constant; such a tail asks nothing of the chains.
  const tailSize = (cut: number): number => effectiveSize(inHalves(indicators(joined, cut))) || all.length;
  return {
    ...moments,
    ...interval,
    rhat: Math.max(potentialScaleReduction(scores), foldedRhat || 0),
    essBulk: effectiveSize(scores),
    essTail: Math.min(tailSize(quantile(0.05)), tailSize(quantile(0.95))),
    mcse: moments.sd / Math.sqrt(effectiveSize(halves)),
    frozen,
  };
}
