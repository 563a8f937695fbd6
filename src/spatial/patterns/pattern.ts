import type { Points } from '../../contract/geometry.js';
import type { Random } from '../../numerics/random.js';
import { boundsOf } from '../grid.js';

/** Points in a plane. Each one's weight is the reciprocal of the intensity there. */
export interface Pattern extends Points {
  weight: Float64Array;
}

/** `wanted` of the numbers below `count`, in order, with all choices equally likely (Knuth's algorithm S). */
export function chooseAmong(count: number, wanted: number, random: Random): number[] {
  const chosen: number[] = [];
  for (let k = 0; k < count; k++) {
    if (count <= wanted || (count - k) * random.uniform() < wanted - chosen.length) chosen.push(k);
  }
  return chosen;
}

const BUCKETS_PER_RADIUS = 4;
const MAX_BUCKETS_PER_SIDE = 256;

/** Finds the points within a fixed radius of a place. They are sorted into square buckets, row by row. */
export class Neighbours {
  /** The last search's points and their distances, in as many entries as it returned. */
  readonly index: Int32Array;
  readonly distance: Float64Array;
  private readonly order: Int32Array;
  private readonly sorted: Points;
  private readonly starts: Int32Array;
  private readonly layout: { xMin: number; yMin: number; side: number; nx: number; ny: number };

  constructor(
    { x, y }: Points,
    private readonly radius: number,
  ) {
    const { xMin, xMax, yMin, yMax } = x.length > 0 ? boundsOf({ x, y }) : { xMin: 0, xMax: 0, yMin: 0, yMax: 0 };
    const side = Math.max(radius / BUCKETS_PER_RADIUS, Math.max(xMax - xMin, yMax - yMin) / MAX_BUCKETS_PER_SIDE);
    const [nx, ny] = [xMax - xMin, yMax - yMin].map((span) => Math.floor(span / side) + 1);
    this.layout = { xMin, yMin, side, nx, ny };
    const bucket = new Int32Array(x.length);
    this.starts = new Int32Array(nx * ny + 1);
    for (let i = 0; i < x.length; i++) {
      bucket[i] = Math.floor((y[i] - yMin) / side) * nx + Math.floor((x[i] - xMin) / side);
      this.starts[bucket[i] + 1]++;
    }
    for (let k = 0; k < nx * ny; k++) this.starts[k + 1] += this.starts[k];
    const next = this.starts.slice();
    this.order = new Int32Array(x.length);
    for (let i = 0; i < x.length; i++) this.order[next[bucket[i]]++] = i;
    this.sorted = { x: x.map((_, k) => x[this.order[k]]), y: y.map((_, k) => y[this.order[k]]) };
    this.index = new Int32Array(x.length);
    this.distance = new Float64Array(x.length);
  }

  /** How many points lie within the radius, leaving out point `self`. */
  search(x: number, y: number, self = -1): number {
    const { radius, starts, order, index, distance } = this;
    const { xMin, yMin, side, nx, ny } = this.layout;
    const { x: xs, y: ys } = this.sorted;
    const top = Math.min(ny - 1, Math.floor((y + radius - yMin) / side));
    let found = 0;
    for (let row = Math.max(0, Math.floor((y - radius - yMin) / side)); row <= top; row++) {
      const gap = Math.max(0, Math.abs(yMin + (row + 0.5) * side - y) - side / 2);
      const chord = Math.sqrt(Math.max(0, radius * radius - gap * gap));
      const first = Math.max(0, Math.floor((x - chord - xMin) / side));
      const last = Math.min(nx - 1, Math.floor((x + chord - xMin) / side));
      if (first > last) continue;
      for (let k = starts[row * nx + first], end = starts[row * nx + last + 1]; k < end; k++) {
        const squared = (xs[k] - x) * (xs[k] - x) + (ys[k] - y) * (ys[k] - y);
        if (squared > radius * radius || order[k] === self) continue;
        index[found] = order[k];
        distance[found++] = Math.sqrt(squared);
      }
    }
    return found;
  }
}
