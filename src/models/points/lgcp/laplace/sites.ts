// A site is the normal curve exp(pull·η - weight·η²/2) that stands in for a cell's likelihood, where η is the log of
// the cases for each unit of exposure. Laplace's method matches the likelihood's slope and curvature at the mode.
// Expectation propagation (Minka 2001) matches the mean and variance that it gives to η, which removes the mode's bias.
import { LOG_SQRT_2PI } from '../../../../numerics/normal.js';

export interface Sites {
  weight: Float64Array;
  pull: Float64Array;
}

export interface Match {
  weight: number;
  pull: number;
  /** The third cumulant over the cubed variance: the third derivative of the log likelihood, in effect. */
  bend: number;
  /** The log probability of the count, but for its factorial. */
  logMass: number;
}

/** The trapezoid rule's step is at most these, in standard deviations and in η, over which exp(-exp(η)) falls away. */
const STEP = { share: 0.9, most: 0.6 };
const NEGLIGIBLE = 1e-9;

/** The peak of count·η - exposure·exp(η) - (η - mean)²/(2·variance). Newton's method descends to it from above. */
function peakOf(count: number, exposure: number, mean: number, variance: number): number {
  const balance = Math.log((count + Math.max(1, mean + Math.log(exposure * variance)) / variance) / exposure);
  let peak = Math.min(mean + variance * count, Math.max(balance, Math.min(mean, balance + 3)));
  for (let steps = 0; steps < 100; steps++) {
    const expected = exposure * Math.exp(peak);
    const step = (count - expected - (peak - mean) / variance) / (expected + 1 / variance);
    peak += Math.min(1, step);
    if (step * step * (expected + 1 / variance) < 1e-3) break;
  }
  return peak;
}

/**
 * The site that has the effect of the Poisson count on a normal η with this mean and variance. Integration by parts
 * gives each result as a covariance with the expected count, so that nothing cancels where that is tiny.
 */
export function matchSite(count: number, exposure: number, mean: number, variance: number): Match {
  const peak = peakOf(count, exposure, mean, variance);
  const atPeak = exposure * Math.exp(peak);
  const step = Math.min(STEP.most, STEP.share / Math.sqrt(atPeak + 1 / variance));
  const slope = count - (peak - mean) / variance;
  // Sums of the powers of d = η - peak, alone and times the excess of the expected count over its value at the peak.
  let [mass, first, second, cubes, excess, excessFirst, excessSecond] = [1, 0, 0, 0, 0, 0, 0];
  for (let side = -1; side <= 1; side += 2) {
    const ratio = Math.exp(side * step);
    for (let d = side * step, growth = ratio; ; d += side * step, growth *= ratio) {
      const more = atPeak * (growth - 1);
      const density = Math.exp(slope * d - more - (d * d) / (2 * variance));
      mass += density;
      first += density * d;
      second += density * d * d;
      cubes += density * d * d * d;
      excess += density * more;
      excessFirst += density * more * d;
      excessSecond += density * more * d * d;
      if (!(density * Math.max(1, growth) > NEGLIGIBLE)) break;
    }
  }
  const shift = first / mass;
  const spread = second / mass - shift * shift;
  const weight = (excessFirst - shift * excess) / mass / spread;
  const bySquare = (excessSecond - 2 * shift * excessFirst + (shift * shift - spread) * excess) / mass;
  // Where the count outweighs the prior it is that formula which cancels, and the plain one is sound.
  const third = weight * variance < 1 ? -variance * bySquare : cubes / mass - shift * (3 * spread + shift * shift);
  const logPeak = count * Math.log(atPeak) - atPeak - (peak - mean) ** 2 / (2 * variance);
  return {
    weight,
    pull: weight * (peak + shift) + count - atPeak - excess / mass,
    bend: third / (spread * spread * spread),
    logMass: logPeak + Math.log((mass * step) / Math.sqrt(variance)) - LOG_SQRT_2PI,
  };
}
