// The low-rank surface of Kammann and Wand (2003): a sum of correlation functions about a set of knots.
import type { Points } from '../../../contract/geometry.js';
import type { DenseWorkspace } from '../../../numerics/dense.js';
import { EARTH_RADIUS_KM, RADIANS_PER_DEGREE } from '../../../spatial/distance.js';
import type { Options } from './model.js';

/** Added to the knots' own correlations, which smooth shapes and long ranges would leave singular. */
const JITTER = 1e-7;

/** Three coordinates. On the globe they are in km, and distances are chords, under which every correlation is valid. */
export type Positions = [Float64Array, Float64Array, Float64Array];

export interface Surface {
  correlation: Options['correlation'];
  knots: Positions;
  /** No two knots are nearer than this, and no place is further from a knot. */
  spacing: number;
  /** The distance between the two knots that are furthest apart. */
  diameter: number;
}

export function positionsOf({ x, y }: Points, geographic: boolean): Positions {
  if (!geographic) return [x, y, new Float64Array(x.length)];
  const parallel = y.map((latitude) => EARTH_RADIUS_KM * Math.cos(latitude * RADIANS_PER_DEGREE));
  return [
    x.map((longitude, k) => parallel[k] * Math.cos(longitude * RADIANS_PER_DEGREE)),
    x.map((longitude, k) => parallel[k] * Math.sin(longitude * RADIANS_PER_DEGREE)),
    y.map((latitude) => EARTH_RADIUS_KM * Math.sin(latitude * RADIANS_PER_DEGREE)),
  ];
}

export function mapPositions([x, y, z]: Positions, change: (axis: Float64Array) => Float64Array): Positions {
  return [change(x), change(y), change(z)];
}

/** Each knot is the place furthest from the knots before it (Gonzalez 1985). Fewer than `count` if the places run out. */
export function spreadKnots(places: Positions, count: number): Omit<Surface, 'correlation'> {
  const [x, y, z] = places;
  const gaps = new Float64Array(x.length).fill(Infinity);
  const chosen: number[] = [];
  const squaredGaps: number[] = [];
  for (let next = 0, widest = Infinity; chosen.length < count && widest > 0; ) {
    chosen.push(next);
    squaredGaps.push(widest);
    const [u, v, w] = [x[next], y[next], z[next]];
    widest = 0;
    for (let k = 0; k < gaps.length; k++) {
      const squared = (x[k] - u) * (x[k] - u) + (y[k] - v) * (y[k] - v) + (z[k] - w) * (z[k] - w);
      if (squared < gaps[k]) gaps[k] = squared;
      if (gaps[k] <= widest) continue;
      widest = gaps[k];
      next = k;
    }
  }
  const apart = (a: number, b: number): number => Math.hypot(x[a] - x[b], y[a] - y[b], z[a] - z[b]);
  return {
    knots: mapPositions(places, (axis) => Float64Array.from(chosen, (k) => axis[k])),
    spacing: Math.sqrt(squaredGaps[chosen.length - 1]),
    diameter: Math.max(...chosen.map((a) => Math.max(...chosen.map((b) => apart(a, b))))),
  };
}

/** Writes the correlation of each knot with each place to `out`, a row for each knot. `scratch` holds one such row. */
export function correlate(
  { correlation, knots }: Surface,
  range: number,
  [x, y, z]: Positions,
  out: Float64Array,
  dense: DenseWorkspace<'scratch'>,
): void {
  const { scratch } = dense.arrays;
  const m = x.length;
  const scale = 1 / range;
  for (let knot = 0; knot < knots[0].length; knot++) {
    const row = out.subarray(knot * m, (knot + 1) * m);
    const [u, v, w] = [knots[0][knot], knots[1][knot], knots[2][knot]];
    for (let k = 0; k < m; k++) {
      scratch[k] = scale * Math.sqrt((x[k] - u) * (x[k] - u) + (y[k] - v) * (y[k] - v) + (z[k] - w) * (z[k] - w));
    }
    if (correlation === 'spherical') {
      for (let k = 0; k < m; k++) row[k] = scratch[k] < 1 ? 1 - scratch[k] * (1.5 - 0.5 * scratch[k] * scratch[k]) : 0;
      continue;
    }
    if (correlation === 'gaussian') for (let k = 0; k < m; k++) scratch[k] *= scratch[k];
    dense.exp(row, scratch, -1, m);
    if (correlation === 'matern') for (let k = 0; k < m; k++) row[k] *= 1 + scratch[k];
  }
}

/** Writes the Cholesky factor of the knots' correlations Ω. */
export function factorKnots(
  surface: Surface,
  range: number,
  out: Float64Array,
  dense: DenseWorkspace<'scratch'>,
): void {
  const count = surface.knots[0].length;
  correlate(surface, range, surface.knots, out, dense);
  for (let k = 0; k < count; k++) out[k * (count + 1)] += JITTER;
  if (!dense.cholesky(out, count)) throw new Error("The knots' correlations are not positive definite.");
}
