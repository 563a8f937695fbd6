// Short, tied and badly scaled series, and a slow search for their maximum that shares no code with the product's.
import fc from 'fast-check';
import { numbers } from '../src/contract/tables.js';
import { Random } from '../src/numerics/random.js';
import { drawMaxima, drawPeaks, runGev, runGpd } from './site-views.js';

type Family = 'gev' | 'gpd';
type Objective = (point: number[]) => number;

export interface Awkward {
  seed: number;
  n: number;
  shape: number;
  logScale: number;
  /** In scales, as is the step that values are rounded to. */
  offset: number;
  rounding: number;
}

export const awkward: fc.Arbitrary<Awkward> = fc.record({
  seed: fc.noBias(fc.nat()),
  n: fc.constantFrom(15, 15, 15, 25, 50),
  shape: fc.integer({ min: -45, max: 60 }).map((percent) => percent / 100),
  logScale: fc.integer({ min: -3, max: 6 }),
  offset: fc.constantFrom(0, 1000, -1000),
  rounding: fc.constantFrom(0, 0, 0.5, 1),
});

/** The log-likelihood of the product's fit and of the slow search; -Infinity where there is no interior maximum. */
export function bothMaxima(
  family: Family,
  { seed, n, shape, logScale, offset, rounding }: Awkward,
): { ours: number; slow: number } {
  const draws = (family === 'gev' ? drawMaxima : drawPeaks)(n, { location: 0, scale: 1, shape }, Random.keyed(seed));
  const standard = draws.map((value) => (rounding > 0 ? (Math.floor(value / rounding) + 0.5) * rounding : value));
  const scale = 10 ** logScale;
  const stations = [{ values: standard.map((value) => (offset + value) * scale) }];
  const keys = { intervals: 'delta' };
  const { tables } =
    family === 'gev' ? runGev(stations, keys) : runGpd(stations, { ...keys, threshold: offset * scale });
  const ours = numbers(tables.fits, 'log_likelihood')[0] + n * Math.log(scale);
  return {
    ours: Number.isNaN(ours) ? -Infinity : ours,
    slow: new Set(standard).size < 3 ? -Infinity : slowMaximum(family, standard),
  };
}

/** The textbook formula, at shape, log scale and (for maxima) location. */
export function plainLogLikelihood(
  family: Family,
  values: number[],
  [shape, logScale, location = 0]: number[],
): number {
  let total = 0;
  for (const value of values) {
    const base = 1 + (shape * (value - location)) / Math.exp(logScale);
    if (!(base > 0) || Math.abs(shape) < 1e-7 || shape <= -1) return -Infinity;
    total -= logScale + (1 + 1 / shape) * Math.log(base) + (family === 'gev' ? base ** (-1 / shape) : 0);
  }
  return total;
}

function slowMaximum(family: Family, values: number[]): number {
  const objective: Objective = (point) => plainLogLikelihood(family, values, point);
  let best = -Infinity;
  for (const shape of [-0.85, -0.6, -0.3, 0.05, 0.3, 0.7, 1.3, 2]) {
    for (const logScale of [-0.5, 1]) {
      const start = family === 'gev' ? [shape, logScale, shape > 0 ? Math.min(...values) : 0] : [shape, logScale];
      while (objective(start) === -Infinity) start[1] += 0.5;
      const top = simplexSearch(objective, simplexSearch(objective, start));
      if (objective(top) > best + 1e-6 && isInterior(objective, top)) best = objective(top);
    }
  }
  return best;
}

/** A simplex can stall on a ridge. At a true maximum the best that can be had at a nearby shape is lower. */
function isInterior(objective: Objective, [shape, ...rest]: number[]): boolean {
  if (shape < -0.97 || shape > 4 || rest[0] < -8) return false;
  return [shape - 0.005, shape + 0.005].every((near) => {
    const held: Objective = (point) => objective([near, ...point]);
    return (
      held(simplexSearch(held, simplexSearch(held, [rest[0] + 0.02, ...rest.slice(1)]))) < objective([shape, ...rest])
    );
  });
}

/** Nelder and Mead (1965). */
export function simplexSearch(objective: Objective, start: number[]): number[] {
  const vertex = (point: number[]): { point: number[]; value: number } => ({ point, value: objective(point) });
  const n = start.length;
  let simplex = [start, ...start.map((_, k) => start.with(k, start[k] + 0.05))].map(vertex);
  for (let steps = 0; steps < 600; steps++) {
    simplex.sort((a, b) => b.value - a.value);
    const [best, worst] = [simplex[0], simplex[n]];
    if (best.value - worst.value < 1e-11) break;
    const centre = start.map((_, k) => (simplex.reduce((sum, { point }) => sum + point[k], 0) - worst.point[k]) / n);
    const along = (reach: number): typeof best =>
      vertex(centre.map((each, k) => each + reach * (each - worst.point[k])));
    const reflected = along(1);
    const next =
      reflected.value > best.value ? along(2) : reflected.value > simplex[n - 1].value ? reflected : along(-0.5);
    const better = next.value > reflected.value ? next : reflected;
    if (better.value > worst.value) simplex[n] = better;
    else simplex = simplex.map(({ point }) => vertex(point.map((each, k) => (each + best.point[k]) / 2)));
  }
  return simplex.reduce((a, b) => (b.value > a.value ? b : a)).point;
}
