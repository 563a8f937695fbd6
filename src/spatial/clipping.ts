// The exact area of a window within each cell of a rectangular mesh. By Green's theorem each edge adds, with its sign,
// all that lies to its right, so the cost is that of walking along the boundary.
import { bisectRight } from 'd3-array';
import type { Ring, Window } from '../contract/geometry.js';

/** The increasing coordinates of the lines between cells, the outer ones included. */
export interface Mesh {
  xs: Float64Array;
  ys: Float64Array;
}

/** A smaller share of a cell is what rounding leaves of edges that cancel. */
const ROUNDING = 1e-9;

/** 1 if the ring runs anticlockwise, and -1 if clockwise. */
export function orientation(ring: Ring): number {
  const [x0, y0] = ring[0];
  let area = 0;
  for (let k = 2; k < ring.length; k++) {
    area += (ring[k - 1][0] - x0) * (ring[k][1] - y0) - (ring[k][0] - x0) * (ring[k - 1][1] - y0);
  }
  return Math.sign(area);
}

export function intervalAt(lines: Float64Array, value: number): number {
  return Math.min(lines.length - 2, Math.max(0, bisectRight(lines, value) - 1));
}

/** Adds a piece of edge that spans `height` of one row. Each cell holds its mean covered height less that on its left. */
function addToRow(row: Float64Array, xs: Float64Array, left: number, right: number, height: number): void {
  const [first, last] = [intervalAt(xs, left), intervalAt(xs, right)];
  for (let column = first; column <= last; column++) {
    const from = column === first ? left : xs[column];
    const to = column === last ? right : xs[column + 1];
    const part = first === last ? height : (height * (to - from)) / (right - left);
    const within = (part * (xs[column + 1] - (from + to) / 2)) / (xs[column + 1] - xs[column]);
    row[column] += within;
    if (column + 1 < row.length) row[column + 1] += part - within;
  }
}

function addRing(steps: Float64Array, { xs, ys }: Mesh, ring: Ring, sign: number): void {
  const nx = xs.length - 1;
  for (let k = 1; k < ring.length; k++) {
    const rising = ring[k][1] > ring[k - 1][1];
    const [[x1, y1], [x2, y2]] = rising ? [ring[k - 1], ring[k]] : [ring[k], ring[k - 1]];
    for (let row = intervalAt(ys, y1); row <= intervalAt(ys, y2); row++) {
      const [low, high] = [Math.max(y1, ys[row]), Math.min(y2, ys[row + 1])];
      if (high <= low) continue;
      const [a, b] = [low, high].map((y) => x1 + ((x2 - x1) * (y - y1)) / (y2 - y1));
      const height = (rising ? -sign : sign) * (high - low);
      addToRow(steps.subarray(row * nx, (row + 1) * nx), xs, Math.min(a, b), Math.max(a, b), height);
    }
  }
}

/** The share of each cell that lies in the window, which the mesh must cover; x varies fastest. */
export function coveredShares(window: Window, mesh: Mesh): Float64Array {
  const { xs, ys } = mesh;
  const nx = xs.length - 1;
  const shares = new Float64Array(nx * (ys.length - 1));
  for (const part of window) {
    for (const [k, ring] of part.entries()) addRing(shares, mesh, ring, orientation(ring) * (k === 0 ? 1 : -1));
  }
  for (let row = 0; row < ys.length - 1; row++) {
    let height = 0;
    for (let cell = row * nx; cell < (row + 1) * nx; cell++) {
      height += shares[cell];
      const share = height / (ys[row + 1] - ys[row]);
      shares[cell] = share < ROUNDING ? 0 : share > 1 - ROUNDING ? 1 : share;
    }
  }
  return shares;
}
