import type { Bounds, Window } from '../contract/geometry.js';
import { EdgeIndex } from './edge-index.js';
import { boundsOf } from './grid.js';

export function windowBounds(window: Window): Bounds {
  const vertices = window.flatMap((part) => part[0]);
  return boundsOf({ x: Float64Array.from(vertices, ([x]) => x), y: Float64Array.from(vertices, ([, y]) => y) });
}

const indexes = new WeakMap<Window, EdgeIndex>();

/** The boundary belongs to the window. Its edges are indexed at the first call, so it must not change afterwards. */
export function contains(window: Window, x: number, y: number): boolean {
  let index = indexes.get(window);
  if (!index) {
    index = new EdgeIndex(window);
    indexes.set(window, index);
  }
  return index.contains(x, y);
}
