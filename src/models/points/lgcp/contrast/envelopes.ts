// What the simulated patterns say: intervals for the parameters, bands for the curves, and a test of each curve.
import { deviation, mean, quantileSorted, sum } from 'd3-array';
import { normalCdf, normalQuantile, Z_95 } from '../../../../numerics/normal.js';

export interface Band {
  mean: number;
  lower: number;
  upper: number;
}

/** With fewer values than this, the extremes are not as far out as 2.5%. */
const FEWEST = 39;

function sortedFinite(values: number[]): number[] {
  return values.filter(Number.isFinite).sort((a, b) => a - b);
}

/** The k-th of n values is exceeded by a new one with chance 1 - k/(n + 1). */
function rankQuantile(sorted: number[], share: number): number {
  return quantileSorted(sorted, (share * (sorted.length + 1) - 1) / (sorted.length - 1)) as number;
}

function rankOf(estimate: number, replicates: number[]): number {
  return (sum(replicates, (value) => (1 + Math.sign(estimate - value)) / 2) + 0.5) / (replicates.length + 1);
}

/** Whether nine in ten replicates fall to one side of the estimate. Its interval then shrinks into their tail. */
export function isBiased(estimate: number, replicates: number[]): boolean {
  return replicates.length >= FEWEST && Math.abs(rankOf(estimate, replicates) - 0.5) > 0.4;
}

/** The bias-corrected percentile interval (Efron 1987), from the estimates in patterns drawn at `estimate`. */
export function bootstrapInterval(
  estimate: number,
  replicates: number[],
): { std_error?: number; lower?: number; upper?: number } {
  const sorted = sortedFinite(replicates);
  if (sorted.length < FEWEST) return {};
  // An estimate that no simulation reaches is not one of the process simulated.
  if (estimate < sorted[0] || estimate > sorted[sorted.length - 1]) return {};
  const bias = normalQuantile(rankOf(estimate, sorted));
  const [lower, upper] = [-Z_95, Z_95].map((z) => rankQuantile(sorted, normalCdf(2 * bias + z)));
  return { std_error: deviation(sorted), lower, upper };
}

/** For an estimate that is unbiased and near normal, where correcting the percentiles would only add noise. */
export function normalInterval(estimate: number, replicates: number[]): ReturnType<typeof bootstrapInterval> {
  if (replicates.length < FEWEST) return {};
  const error = deviation(replicates) as number;
  return { std_error: error, lower: estimate - Z_95 * error, upper: estimate + Z_95 * error };
}

/** The pointwise 95% envelope at each distance, or null where too few patterns have a value. */
export function envelopeOf(length: number, replicates: Float64Array[]): (Band | null)[] {
  return Array.from({ length }, (_, k) => {
    const sorted = sortedFinite(replicates.map((curve) => curve[k]));
    if (sorted.length < FEWEST) return null;
    return { mean: mean(sorted) as number, lower: rankQuantile(sorted, 0.025), upper: rankQuantile(sorted, 0.975) };
  });
}

export interface CurveTest {
  pValue: number;
  /** Where the observed curve strays furthest, and to which side. */
  worst: number;
  above: boolean;
}

/**
 * A test of the whole curve: the rank of its largest deviation, scaled by the envelope's half-width on that side
 * (Myllymäki et al. 2017, the directional quantile test). Null if there is nothing to compare.
 */
export function testCurve(observed: Float64Array, replicates: Float64Array[]): CurveTest | null {
  const all = [observed, ...replicates];
  const bands = envelopeOf(observed.length, all);
  const scaled = (curve: Float64Array): number[] =>
    bands.map((band, k) => {
      if (!band || !(band.lower < band.mean && band.mean < band.upper) || Number.isNaN(observed[k])) return 0;
      return (
        Math.max(
          (curve[k] - band.mean) / (band.upper - band.mean),
          (band.mean - curve[k]) / (band.mean - band.lower),
        ) || 0
      );
    });
  const largest = all.map((curve) => Math.max(...scaled(curve)));
  if (largest[0] === 0) return null;
  const worst = scaled(observed).indexOf(largest[0]);
  const pValue = sum(largest, (value) => Number(value >= largest[0])) / all.length;
  return { pValue, worst, above: observed[worst] > (bands[worst] as Band).mean };
}
