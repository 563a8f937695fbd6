import { BINS, binPosition, type FieldTally, INVERSE_LINKS, type Moments } from './field-tally.js';
import type { FieldSpec } from './sampler.js';

/** Posterior means, standard deviations and 95% intervals. */
export interface Marginals {
  mean: Float64Array;
  sd: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

export interface FieldSummary extends Marginals {
  /** Through the field's inverse link, if it has one. */
  linked: Marginals | null;
  /** For each threshold, the probability that each value exceeds it. */
  exceedance: Float64Array[];
  /** By batch means, since ranks would need every draw. */
  ess: Float64Array;
}

/** Pools the chains' tallies of one field. */
export function summariseField(spec: FieldSpec, tallies: FieldTally[]): FieldSummary {
  const counts = tallies.map((tally) => tally.count);
  const total = counts.reduce((sum, count) => sum + count);
  const { mean, sd } = poolMoments(
    tallies.map((tally) => tally.moments),
    counts,
    total,
  );
  const [lower, upper] = intervals(tallies, total, mean, sd);

  let linked: Marginals | null = null;
  if (spec.inverseLink) {
    // Quantiles pass through an increasing function; means do not.
    const inverse = INVERSE_LINKS[spec.inverseLink];
    const moments = poolMoments(
      tallies.map((tally) => tally.linked as Moments),
      counts,
      total,
    );
    linked = { ...moments, lower: lower.map((value) => inverse(value)), upper: upper.map((value) => inverse(value)) };
  }
  const exceedance = (spec.thresholds ?? []).map((_, level) =>
    mean.map((_, k) => tallies.reduce((sum, tally) => sum + tally.exceedances[level][k], 0) / total),
  );
  return { mean, sd, lower, upper, linked, exceedance, ess: batchMeansSize(tallies, total, mean, sd) };
}

function poolMoments(chains: Moments[], counts: number[], total: number): Pick<Marginals, 'mean' | 'sd'> {
  // Deviations from the first chain's mean keep a constant value exactly constant.
  const mean = chains[0].mean.map(
    (first, k) => first + chains.reduce((sum, chain, c) => sum + counts[c] * (chain.mean[k] - first), 0) / total,
  );
  const squaresAbout = (centre: number, k: number): number =>
    chains.reduce((sum, chain, c) => sum + chain.squares[k] + counts[c] * (chain.mean[k] - centre) ** 2, 0);
  return { mean, sd: mean.map((centre, k) => Math.sqrt(squaresAbout(centre, k) / (total - 1))) };
}

/** Bisects the pooled distribution function, which is linear within each chain's bins. */
function intervals(tallies: FieldTally[], total: number, mean: Float64Array, sd: Float64Array): Float64Array[] {
  const cumulative = new Float64Array(tallies.length * (BINS + 1));
  const [lower, upper] = [mean.slice(), mean.slice()];

  const quantile = (k: number, probability: number): number => {
    // By Cantelli's inequality no 2.5% quantile lies more than √39 standard deviations from the mean.
    let [low, high] = [mean[k] - 6.25 * sd[k], mean[k] + 6.25 * sd[k]];
    for (let halvings = 0; halvings < 16; halvings++) {
      const middle = (low + high) / 2;
      let below = 0;
      for (let c = 0; c < tallies.length; c++) {
        const position = binPosition((middle - tallies[c].centre[k]) / tallies[c].spread[k]);
        const bin = Math.min(BINS - 1, position | 0);
        below += cumulative[c * (BINS + 1) + bin] + (position - bin) * tallies[c].histogram[k * BINS + bin];
      }
      if (below < probability * total) low = middle;
      else high = middle;
    }
    return (low + high) / 2;
  };

  for (let k = 0; k < mean.length; k++) {
    for (const [c, { histogram }] of tallies.entries()) {
      const row = c * (BINS + 1);
      for (let bin = 0; bin < BINS; bin++)
        cumulative[row + bin + 1] = cumulative[row + bin] + histogram[k * BINS + bin];
    }
    lower[k] = quantile(k, 0.025);
    upper[k] = quantile(k, 0.975);
  }
  return [lower, upper];
}

/**
 * Replicated batch means (Gupta and Vats 2020): batches vary about the mean of all chains, so chains that disagree
 * count against the size. It has the cap of Vehtari et al. (2021) on antithetic chains.
 */
function batchMeansSize(tallies: FieldTally[], total: number, mean: Float64Array, sd: Float64Array): Float64Array {
  return mean.map((pooled, k) => {
    let [squares, batches] = [0, 0];
    for (const { count, batchSize, batchSums, centre, spread } of tallies) {
      for (let batch = 0; (batch + 1) * batchSize <= count; batch++, batches++) {
        squares += batchSize * (centre[k] + (spread[k] * batchSums[batch * mean.length + k]) / batchSize - pooled) ** 2;
      }
    }
    return sd[k] > 0 ? total * Math.min(sd[k] ** 2 / (squares / (batches - 1)), Math.log10(total)) : Number.NaN;
  });
}
