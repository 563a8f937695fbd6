import type { Ring } from '../geometry.js';
import { type CoordinateSystem, type Projection, proj4, projectionOf } from './system.js';

/** Gives NaN for a place that either system cannot hold. */
export type Transform = (position: [number, number]) => [number, number];

/** The values of proj4's `datum_type` for shifts of three and seven parameters, and for an unknown datum. */
const [SHIFT_3, SHIFT_7, NO_DATUM] = [1, 2, 5];

/** The terms of `+towgs84`, or null if the datum needs no shift or has no known one. */
export function helmertShift({ datum }: Projection): number[] | null {
  if (datum.datum_type !== SHIFT_3 && datum.datum_type !== SHIFT_7) return null;
  const held = (datum as unknown as { datum_params: number[] }).datum_params;
  if (datum.datum_type === SHIFT_3) return held.slice(0, 3);
  // proj4 holds the rotations in radians, and the scale as a factor.
  const terms = held.map((term, k) => (k < 3 ? term : k < 6 ? (term * 648000) / Math.PI : (term - 1) * 1e6));
  return terms.map((term) => Number(term.toFixed(7)));
}

export function transformBetween(from: CoordinateSystem, to: CoordinateSystem): Transform {
  const [before, after] = [from.metres / from.ownMetres, to.ownMetres / to.metres];
  if (from.definition === to.definition) return ([x, y]) => [x * before * after, y * before * after];
  const [source, target] = [projectionOf(from.definition), projectionOf(to.definition)];
  // A .prj file often omits its datum's shift. Shifting on one side only would move a layer within its own system.
  if (Math.abs(source.a - target.a) < 0.01 && [source, target].some(({ datum }) => datum.datum_type === NO_DATUM)) {
    for (const side of [source, target]) side.datum = { ...side.datum, datum_type: NO_DATUM };
  }
  const converter = proj4()(source, target);
  return ([x, y]) => {
    try {
      const [u, v] = converter.forward([x * before, y * before], true);
      return Number.isFinite(u + v) ? [u * after, v * after] : [Number.NaN, Number.NaN];
    } catch {
      return [Number.NaN, Number.NaN];
    }
  };
}

/** The whole turns, in degrees, that bring a longitude within half a turn of `middle`. */
export function turnsToward(middle: number, longitude: number): number {
  return Math.abs(middle - longitude) <= 180 ? 0 : 360 * Math.round((middle - longitude) / 360);
}

/** Moves each vertex by whole turns to within half a turn of the one before. */
export function unwrapped(ring: Ring): Ring {
  let previous = ring[0][0];
  return ring.map(([x, y]) => {
    previous = x + turnsToward(previous, x);
    return [previous, y];
  });
}

/** Adds vertices until no edge is longer than `step`, since a straight edge bends in another system. */
export function inSteps(ring: Ring, step: number): Ring {
  return ring.flatMap(([x0, y0], k): Ring => {
    const [x1, y1] = ring[k + 1] ?? [x0, y0];
    const length = Math.max(1, Math.ceil(Math.hypot(x1 - x0, y1 - y0) / step) || 1);
    return Array.from({ length }, (_, j) => [x0 + (j / length) * (x1 - x0), y0 + (j / length) * (y1 - y0)]);
  });
}

/** Positive for a ring that runs anticlockwise. */
export function signedArea(ring: Ring): number {
  const [x0, y0] = ring[0];
  let twice = 0;
  for (let k = 1; k < ring.length - 1; k++) {
    twice += (ring[k][0] - x0) * (ring[k + 1][1] - y0) - (ring[k + 1][0] - x0) * (ring[k][1] - y0);
  }
  return twice / 2;
}
