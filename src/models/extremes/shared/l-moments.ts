import gammaln from '@stdlib/math-base-special-gammaln';
import { type Gev, growthCurve } from './gev-distribution.js';

const EULER = 0.5772156649015329;
const LOG_3 = Math.log(3);

/** The mean, L-scale and L-skewness of ascending values, by unbiased probability-weighted moments (Hosking 1990). */
export function lMoments(sorted: Float64Array): { mean: number; spread: number; skewness: number } {
  const n = sorted.length;
  let b0 = 0;
  let b1 = 0;
  let b2 = 0;
  for (let i = 0; i < n; i++) {
    const value = sorted[i] - sorted[0];
    b0 += value;
    b1 += value * i;
    b2 += value * i * (i - 1);
  }
  b0 /= n;
  b1 /= n * (n - 1);
  b2 /= n * (n - 1) * (n - 2);
  return { mean: sorted[0] + b0, spread: 2 * b1 - b0, skewness: (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0) };
}

/** The GEV with the sample's L-moments (Hosking, Wallis and Wood 1985), or the first two of them at a given shape. */
export function gevByLMoments(sorted: Float64Array, givenShape?: number): Gev {
  const { mean, spread, skewness } = lMoments(sorted);
  const shape = givenShape ?? shapeOfSkewness(skewness);
  const logGamma = gammaln(1 - shape);
  const scale = spread / (Math.exp(logGamma) * growthCurve(Math.LN2, shape)[0]);
  return { location: mean - scale * (Math.abs(shape) < 1e-8 ? EULER : Math.expm1(logGamma) / shape), scale, shape };
}

/** Solves (3^shape - 1) / (2^shape - 1) = (3 + skewness) / 2 by Newton steps from the paper's approximation. */
function shapeOfSkewness(skewness: number): number {
  const c = 2 / (3 + skewness) - Math.LN2 / LOG_3;
  let shape = -(7.859 + 2.9554 * c) * c;
  for (let steps = 0; steps < 30; steps++) {
    const three = growthCurve(LOG_3, shape);
    const two = growthCurve(Math.LN2, shape);
    const step = ((three[0] - 0.5 * (3 + skewness) * two[0]) * two[0]) / (three[1] * two[0] - three[0] * two[1]);
    shape -= step;
    if (Math.abs(step) < 1e-6) break;
  }
  return shape;
}
