import type { Bounds, Ring, Window } from '../contract/geometry.js';
import { boundsOf } from './grid.js';

export function windowBounds(window: Window): Bounds {
  const vertices = window.flatMap((part) => part[0]);
  return boundsOf({ x: Float64Array.from(vertices, ([x]) => x), y: Float64Array.from(vertices, ([, y]) => y) });
}

/** 1 inside the ring, 0 on it, -1 outside, by counting the edges that a ray to the right crosses. */
function sideOfRing(ring: Ring, x: number, y: number): number {
  let side = -1;
  for (let k = 1; k < ring.length; k++) {
    const x1 = ring[k - 1][0] - x;
    const y1 = ring[k - 1][1] - y;
    const x2 = ring[k][0] - x;
    const y2 = ring[k][1] - y;
    const cross = x1 * y2 - x2 * y1;
    if (cross === 0 && x1 * x2 <= 0 && y1 * y2 <= 0) return 0;
    if (y1 > 0 !== y2 > 0 && cross > 0 === y2 > y1) side = -side;
  }
  return side;
}

/** The boundary belongs to the window. */
export function contains(window: Window, x: number, y: number): boolean {
  return window.some((part) => part.every((ring, k) => sideOfRing(ring, x, y) !== (k === 0 ? -1 : 1)));
}
