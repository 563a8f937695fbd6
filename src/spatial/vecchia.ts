// The nearest-neighbour Gaussian field (Vecchia 1988): each site is regressed on a few of the sites before it.
import Flatbush from 'flatbush';
import type { Points } from '../contract/geometry.js';
import { distanceFunction } from './distance.js';
import { boundsOf, unitLengths } from './grid.js';
import { nearestFinder } from './nearest.js';

/** Site i is regressed on `index[offsets[i]]` up to `index[offsets[i + 1]]`, which ascend and are all below i. */
export interface Neighbours {
  offsets: Int32Array;
  index: Int32Array;
}

/** All that the approximation needs of the sites' geometry. */
export interface VecchiaPattern extends Neighbours {
  /** Of each distinct pair of sites that some regression involves. */
  distances: Float64Array;
  /** Site by site, the lower triangle of its neighbours and then itself, as indices of `distances`. */
  entries: Int32Array;
  /** Site by site and pair by pair of its neighbours, where the later lists the earlier; past the end if it does not. */
  slots: Int32Array;
}

/**
 * Orders distinct points so that each is nearly the farthest from those before it, which makes the approximation far
 * better than an order by coordinate (Guinness 2018). Each sweep takes the points beyond a shrinking radius.
 */
export function coarseToFine(points: Points, geographic: boolean): number[] {
  const bounds = boundsOf(points);
  const [east, north] = unitLengths(bounds, geographic);
  const x = points.x.map((value) => value * east);
  const y = points.y.map((value) => value * north);
  const index = new Flatbush(x.length);
  for (let i = 0; i < x.length; i++) index.add(x[i], y[i]);
  index.finish();

  const order: number[] = [];
  const gap = new Float64Array(x.length).fill(Infinity);
  let radius = Math.hypot(index.maxX - index.minX, index.maxY - index.minY);
  for (; order.length < x.length; radius *= 0.49 ** 0.25) {
    for (let i = 0; i < x.length; i++) {
      // Points that rounding has put at one place come last, once the radius is negligible.
      if (gap[i] < 0 || (gap[i] < radius && radius > 1e-100)) continue;
      order.push(i);
      for (const j of index.search(x[i] - radius, y[i] - radius, x[i] + radius, y[i] + radius)) {
        gap[j] = Math.min(gap[j], Math.hypot(x[j] - x[i], y[j] - y[i]));
      }
      gap[i] = -1;
    }
  }
  return order;
}

/** The `count` nearest among the earlier points, for each point. */
export function earlierNeighbours({ x, y }: Points, geographic: boolean, count: number): Neighbours {
  const offsets = new Int32Array(x.length + 1);
  const index: number[] = [];
  // Searching a prefix of at most twice a point's rank keeps half of the candidates earlier than it.
  for (let start = 1; start < x.length; start *= 2) {
    const end = Math.min(x.length, 2 * start);
    const nearest = nearestFinder({ x: x.subarray(0, end), y: y.subarray(0, end) }, geographic);
    for (let i = start; i < end; i++) {
      let earlier: number[] = [];
      for (let asked = 2 * count; earlier.length < Math.min(i, count); asked *= 2) {
        earlier = nearest(x[i], y[i], asked).filter((j) => j < i);
      }
      offsets[i + 1] = index.push(...earlier.slice(0, count).sort((a, b) => a - b));
    }
  }
  return { offsets, index: Int32Array.from(index) };
}

export function vecchiaPattern(points: Points, geographic: boolean, count: number): VecchiaPattern {
  const { x, y } = points;
  const { offsets, index } = earlierNeighbours(points, geographic, count);
  const distance = distanceFunction(geographic);
  const [distances, entries, slots]: number[][] = [[], [], []];
  const pairsOf = Array.from(x, () => new Map<number, number>());
  const pairIndex = (i: number, j: number): number => {
    const pair = pairsOf[i].get(j) ?? distances.push(distance(x[i], y[i], x[j], y[j])) - 1;
    pairsOf[i].set(j, pair);
    return pair;
  };
  const slotOf = new Int32Array(x.length).fill(index.length);
  for (let site = 0; site < x.length; site++) {
    for (let a = offsets[site]; a < offsets[site + 1]; a++) {
      const [first, end] = [offsets[index[a]], offsets[index[a] + 1]];
      for (let k = first; k < end; k++) slotOf[index[k]] = k;
      for (let b = offsets[site]; b < a; b++) {
        entries.push(pairIndex(index[a], index[b]));
        slots.push(slotOf[index[b]]);
      }
      for (let k = first; k < end; k++) slotOf[index[k]] = index.length;
    }
    for (let a = offsets[site]; a < offsets[site + 1]; a++) entries.push(pairIndex(site, index[a]));
  }
  const packed = { entries: Int32Array.from(entries), slots: Int32Array.from(slots) };
  return { offsets, index, distances: Float64Array.from(distances), ...packed };
}
