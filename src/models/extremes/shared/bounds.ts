import type { Sample } from './likelihood.js';

const MIN_SHAPE = -0.99;
const MAX_SHAPE = 5;

/** Equal bounds hold a coefficient fixed. */
export interface Bounds {
  lower: number[];
  upper: number[];
}

/** Bounds that leave all free but the range of the shape, and the location of excesses, which is the threshold. */
export function openBounds({ family, offsets }: Sample): Bounds {
  const bounds = { lower: new Array(offsets[3]).fill(-Infinity), upper: new Array(offsets[3]).fill(Infinity) };
  if (offsets[3] - offsets[2] === 1) {
    bounds.lower[offsets[2]] = MIN_SHAPE;
    bounds.upper[offsets[2]] = MAX_SHAPE;
  }
  if (family === 'gpd') hold(bounds, 0, 0);
  return bounds;
}

export function hold(bounds: Bounds, coefficient: number, value: number): void {
  bounds.lower[coefficient] = value;
  bounds.upper[coefficient] = value;
}

export function isHeld({ lower, upper }: Bounds, coefficient: number): boolean {
  return lower[coefficient] === upper[coefficient];
}

export function freeCoefficients({ lower, upper }: Bounds): number[] {
  return lower.map((_, k) => k).filter((k) => lower[k] < upper[k]);
}

/** Moves the point in place. */
export function withinBounds(point: Float64Array, { lower, upper }: Bounds): Float64Array {
  for (let k = 0; k < point.length; k++) point[k] = Math.min(upper[k], Math.max(lower[k], point[k]));
  return point;
}
