// A value that is normal given each posterior draw has an equal mixture of normals for its posterior. Summarising the
// mixture has less Monte Carlo error than drawing from it (Gelfand and Smith 1990).
import { mean, variance } from '../../numerics/moments.js';
import { normalCdf, normalDensity, Z_95 } from '../../numerics/normal.js';
import { INVERSE_LINKS } from './field-tally.js';

/** One component for each draw, in the order of the chains. A standard deviation may be zero. */
export interface NormalMixture {
  mean: Float64Array;
  sd: Float64Array;
}

export type MixtureSummary = Record<'estimate' | 'std_error' | 'lower' | 'upper', number>;

/** Beyond this many standard deviations a component lies wholly on one side. */
const FAR = 6;
/** The trapezoid rule for a normal expectation. */
const NODE_STEP = 0.7;
const NODE_WEIGHTS = Float64Array.from({ length: 15 }, (_, k) => NODE_STEP * normalDensity((k - 7) * NODE_STEP));

/** A map needs Φ some 10⁷ times. Straight lines between this many nodes to a unit err by under 1e-6. */
const NODES_PER_UNIT = 256;
const CDF = Float64Array.from({ length: 2 * FAR * NODES_PER_UNIT + 2 }, (_, k) => normalCdf(k / NODES_PER_UNIT - FAR));

function distribution({ mean, sd }: NormalMixture, x: number): { below: number; density: number } {
  let below = 0;
  let density = 0;
  for (let k = 0; k < mean.length; k++) {
    const gap = x - mean[k];
    if (Math.abs(gap) < FAR * sd[k]) {
      const nodesPerValue = NODES_PER_UNIT / sd[k];
      const position = gap * nodesPerValue + FAR * NODES_PER_UNIT;
      const node = position | 0;
      const rise = CDF[node + 1] - CDF[node];
      below += CDF[node] + (position - node) * rise;
      density += rise * nodesPerValue;
    } else if (gap >= 0) below++;
  }
  return { below: below / mean.length, density: density / mean.length };
}

export function mixtureExceedance(mixture: NormalMixture, threshold: number): number {
  return 1 - distribution(mixture, threshold).below;
}

/** Newton's method from the normal quantile `z`, kept within the bracket that Cantelli's inequality gives. */
function quantile(mixture: NormalMixture, probability: number, z: number, centre: number, spread: number): number {
  let [low, x, high] = [centre - 6.25 * spread, centre + z * spread, centre + 6.25 * spread];
  for (let steps = 0; steps < 30 && high - low > 1e-3 * spread; steps++) {
    const { below, density } = distribution(mixture, x);
    const step = (probability - below) / density;
    if (Math.abs(step) < 0.03 * spread && Math.abs(probability - below) < 2e-3) return x + step;
    if (below < probability) low = x;
    else high = x;
    x = x + step > low && x + step < high ? x + step : (low + high) / 2;
  }
  return x;
}

export function summariseMixture(mixture: NormalMixture): MixtureSummary {
  const estimate = mean(mixture.mean);
  let squares = 0;
  for (let k = 0; k < mixture.mean.length; k++) squares += (mixture.mean[k] - estimate) ** 2 + mixture.sd[k] ** 2;
  const spread = Math.sqrt(squares / mixture.mean.length);
  return {
    estimate,
    std_error: spread,
    lower: quantile(mixture, 0.025, -Z_95, estimate, spread),
    upper: quantile(mixture, 0.975, Z_95, estimate, spread),
  };
}

/** The summary of the value through an inverse link, given `plain`, its summary before. */
export function linkedSummary(
  { mean, sd }: NormalMixture,
  plain: MixtureSummary,
  link: keyof typeof INVERSE_LINKS,
): MixtureSummary {
  let [first, second] = [0, 0];
  for (let k = 0; k < mean.length; k++) {
    if (link === 'exp') {
      first += Math.exp(mean[k] + sd[k] ** 2 / 2);
      second += Math.exp(2 * (mean[k] + sd[k] ** 2));
      continue;
    }
    const ratio = Math.exp(-NODE_STEP * sd[k]);
    for (let node = 0, odds = Math.exp(7 * NODE_STEP * sd[k] - mean[k]); node < NODE_WEIGHTS.length; node++) {
      const share = 1 / (1 + odds);
      first += NODE_WEIGHTS[node] * share;
      second += NODE_WEIGHTS[node] * share * share;
      odds *= ratio;
    }
  }
  const [estimate, inverse] = [first / mean.length, INVERSE_LINKS[link]];
  const spread = Math.sqrt(Math.max(0, second / mean.length - estimate ** 2));
  return { estimate, std_error: spread, lower: inverse(plain.lower), upper: inverse(plain.upper) };
}

/** The effective number of draws behind the components' means, by batch means; at most their number. */
export function mixtureEffectiveSize({ mean: means }: NormalMixture): number {
  const size = Math.floor(Math.sqrt(means.length) / 2) || 1;
  const batches = new Float64Array(Math.floor(means.length / size));
  for (let batch = 0; batch < batches.length; batch++) {
    let total = 0;
    for (let k = batch * size; k < (batch + 1) * size; k++) total += means[k];
    batches[batch] = total / size;
  }
  return means.length * Math.min(1, variance(means) / (size * variance(batches)) || 1);
}
