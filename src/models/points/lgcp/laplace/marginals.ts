// From three cumulants at each node to a value's posterior: a mixture of shifted log-normal curves, which lean left as
// the Poisson likelihood does. With Z standard normal, the standardised curve is (exp(λZ - λ²/2) - 1)/u.
import type { FieldSummary, Marginals } from '../../../../inference/sampling/field-summary.js';
import { normalCdf, normalDensity, Z_95 } from '../../../../numerics/normal.js';

export interface Cumulants {
  mean: Float64Array;
  variance: Float64Array;
  third: Float64Array;
}

/** The exponential distribution, at 2, is as skewed as a log-concave one can be. */
const SKEWNESS = { least: 1e-5, most: 2 };
/** The trapezoid rule for a normal expectation, with room for exp(2Y) to peak far to the right. */
const STEP = 0.9;
const FIRST_NODE = -5 * STEP;
const NODE_WEIGHTS = Float64Array.from({ length: 40 }, (_, k) => STEP * normalDensity(FIRST_NODE + k * STEP));

/** The root of u³ + 3u = skewness. */
function leanOf(skewness: number): number {
  return -2 * Math.sinh(Math.asinh(Math.min(SKEWNESS.most, Math.max(SKEWNESS.least, -skewness || 0)) / 2) / 3);
}

const rateOf = (lean: number): number => -Math.sqrt(Math.log1p(lean * lean));

/** The quantile, at the normal quantile `z`, of the curve with mean 0, variance 1 and this skewness. */
export function skewedCurve(skewness: number, z: number): number {
  const lean = leanOf(skewness);
  const rate = rateOf(lean);
  return Math.expm1(rate * (z - rate / 2)) / lean;
}

/** One value at a time, of those that `parts` describe. `weights` add up to 1. */
export class Mixture {
  mean = 0;
  sd = 0;
  private skewness = 0;
  private density = 0;
  private readonly curves: { weight: number; mean: number; sd: number; lean: number; rate: number }[];

  constructor(
    private readonly parts: Cumulants[],
    weights: number[],
  ) {
    this.curves = weights.map((weight) => ({ weight, mean: 0.5, sd: 0.5, lean: 0.5, rate: 0.5 }));
  }

  at(k: number): this {
    const { parts, curves } = this;
    let [mean, second, third] = [0, 0, 0];
    for (let c = 0; c < curves.length; c++) mean += curves[c].weight * parts[c].mean[k];
    for (let c = 0; c < curves.length; c++) {
      const curve = curves[c];
      const variance = parts[c].variance[k];
      curve.mean = parts[c].mean[k];
      curve.sd = Math.sqrt(variance);
      curve.lean = leanOf(parts[c].third[k] / (variance * curve.sd));
      curve.rate = rateOf(curve.lean);
      const gap = curve.mean - mean;
      second += curve.weight * (variance + gap * gap);
      third += curve.weight * (parts[c].third[k] + gap * (3 * variance + gap * gap));
    }
    this.mean = mean;
    this.sd = Math.sqrt(second);
    this.skewness = third / (second * this.sd);
    return this;
  }

  /** The probability of a value above `x`. */
  above(x: number): number {
    let total = 0;
    this.density = 0;
    for (const { weight, mean, sd, lean, rate } of this.curves) {
      const growth = (lean * (x - mean)) / sd;
      if (growth <= -1) continue;
      const z = Math.log1p(growth) / rate + rate / 2;
      total += weight * normalCdf(-z);
      this.density += (weight * normalDensity(z) * lean) / (rate * sd * (1 + growth));
    }
    return Math.min(1, total);
  }

  /** At the normal quantile `z`, by Newton's method within a bracket. */
  quantile(z: number): number {
    const { mean, sd } = this;
    let [low, x, high] = [mean - 12 * sd, mean + sd * skewedCurve(this.skewness, z), mean + 12 * sd];
    if (this.curves.length === 1) return x;
    const wanted = normalCdf(-z);
    for (let steps = 0; steps < 40; steps++) {
      const step = (this.above(x) - wanted) / this.density;
      if (Math.abs(step) < 0.02 * sd) return x + step;
      if (step > 0) low = x;
      else high = x;
      x = x + step > low && x + step < high ? x + step : (low + high) / 2;
    }
    return x;
  }

  /** The mean and standard deviation of exp(value). */
  exponentiated(): [mean: number, sd: number] {
    // Sums of exp(value - mean) - 1, which do not cancel where the value is nearly certain.
    let [mass, first, second] = [0, 0, 0];
    for (const { weight, mean, sd, lean, rate } of this.curves) {
      const ratio = Math.exp(rate * STEP);
      let growth = Math.exp(rate * (FIRST_NODE - rate / 2));
      const nodes = Math.min(NODE_WEIGHTS.length, 11 + (2 * sd) / STEP);
      for (let node = 0; node < nodes; node++, growth *= ratio) {
        const excess = Math.exp(mean - this.mean + (sd * (growth - 1)) / lean) - 1;
        const share = weight * NODE_WEIGHTS[node];
        mass += share;
        first += share * excess;
        second += share * excess * excess;
      }
    }
    const scale = Math.exp(this.mean);
    return [scale * (1 + first / mass), scale * Math.sqrt(Math.max(0, second / mass - (first / mass) ** 2))];
  }
}

/** What a sampler would report of a field on the log scale. Nothing is drawn, so there is no effective size. */
export function summarise(parts: Cumulants[], weights: number[], thresholds: number[]): FieldSummary {
  const mixture = new Mixture(parts, weights);
  const blank = (): Float64Array => new Float64Array(parts[0].mean.length);
  const [plain, linked] = [0, 1].map((): Marginals => ({ mean: blank(), sd: blank(), lower: blank(), upper: blank() }));
  const exceedance = thresholds.map(blank);
  for (let k = 0; k < plain.mean.length; k++) {
    mixture.at(k);
    plain.mean[k] = mixture.mean;
    plain.sd[k] = mixture.sd;
    plain.lower[k] = mixture.quantile(-Z_95);
    plain.upper[k] = mixture.quantile(Z_95);
    [linked.mean[k], linked.sd[k]] = mixture.exponentiated();
    linked.lower[k] = Math.exp(plain.lower[k]);
    linked.upper[k] = Math.exp(plain.upper[k]);
    for (let level = 0; level < thresholds.length; level++) exceedance[level][k] = mixture.above(thresholds[level]);
  }
  return { ...plain, linked, exceedance, ess: blank().fill(Number.NaN) };
}
