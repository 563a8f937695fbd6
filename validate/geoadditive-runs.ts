// Simulated additive data, and geoadditive fits of them on this thread.
import type { Columns } from '../src/contract/geometry.js';
import type { Samples, Sites } from '../src/models/data.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import type { Fit } from '../src/models/surveys/geoadditive/fit.js';
import { implementation } from '../src/models/surveys/geoadditive/implementation.js';
import { geoadditive } from '../src/models/surveys/geoadditive/model.js';
import type { Random } from '../src/numerics/random.js';

export function fitAdditive(data: Samples, keys: object, predictAt: Sites | null = null): AnalysisResult<Fit> {
  const options = geoadditive.options.parse(keys);
  const input = { name: 'additive', seed: 1, options, data, predictAt, upstream: {} };
  return runInMemory(implementation.plan(options), input);
}

/** The arrivals of a unit process up to `mean`, in leaps while that is far off (Knuth 1997, §3.4.1). */
export function drawCount(mean: number, random: Random): number {
  let [count, left] = [0, mean];
  while (left > 100) {
    const leap = Math.floor(left / 3);
    [count, left] = [count + leap, left - random.gamma(leap)];
  }
  for (left -= random.exponential(); left > 0; left -= random.exponential()) count++;
  return count;
}

/** The surfaces of Sumalinab, Gressani, Hens and Faes (§3). */
export const SURFACES = {
  s1: (x: number, y: number): number => 0.5 - (x * x + y * y) / 18,
  s2: (x: number, y: number): number => (x ** 3 + x * y + y * y) / 25,
  s3: (x: number, y: number): number => -((x - y) ** 2) / 15 + Math.sin(x) * Math.cos(y),
};

export const wave = (b: number): number => Math.cos(2 * Math.PI * b);

/** Their design: 3 − a/2 + cos 2πb + a surface on (−3, 3)², with normal noise on the mean or on the log rate. */
export function additiveColumns(
  rows: number,
  surface: keyof typeof SURFACES,
  isCount: boolean,
  random: Random,
): Columns {
  const uniform = (low: number, high: number): Float64Array =>
    new Float64Array(rows).map(() => low + (high - low) * random.uniform());
  const [x, y, a, b] = [uniform(-3, 3), uniform(-3, 3), uniform(0, 1), uniform(0, 1)];
  const truth = x.map((_, i) => 3 - a[i] / 2 + wave(b[i]) + SURFACES[surface](x[i], y[i]));
  const value = truth.map((mean) =>
    isCount ? drawCount(Math.exp(mean + 0.25 * random.normal()), random) : mean + Math.sqrt(0.1) * random.normal(),
  );
  return { x, y, a, b, truth, value };
}
