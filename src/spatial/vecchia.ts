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
  return patternOf(points, geographic, earlierNeighbours(points, geographic, count));
}

/** Pairs are numbered by their later site, so that one array tells which have been met. */
export function patternOf({ x, y }: Points, geographic: boolean, { offsets, index }: Neighbours): VecchiaPattern {
  const n = x.length;
  const distance = distanceFunction(geographic);
  const triangle = (rows: number): number => (rows * (rows - 1)) / 2;
  // The uses of each site as a neighbour form a linked list.
  const [lastUse, useBefore, owner] = [new Int32Array(n).fill(-1), index.slice(), index.slice()];
  const slotStarts = new Int32Array(n + 1);
  for (let site = 0; site < n; site++) {
    slotStarts[site + 1] = slotStarts[site] + triangle(offsets[site + 1] - offsets[site]);
    for (let a = offsets[site]; a < offsets[site + 1]; a++) {
      owner[a] = site;
      useBefore[a] = lastUse[index[a]];
      lastUse[index[a]] = a;
    }
  }

  const [slots, entries] = [new Int32Array(slotStarts[n]), new Int32Array(slotStarts[n] + index.length)];
  const [slotOf, pairOf] = [new Int32Array(n).fill(index.length), new Int32Array(n).fill(-1)];
  const distances: number[] = [];
  for (let i = 0; i < n; i++) {
    const firstPair = distances.length;
    for (let a = offsets[i]; a < offsets[i + 1]; a++) {
      const j = index[a];
      slotOf[j] = a;
      pairOf[j] = distances.push(distance(x[i], y[i], x[j], y[j])) - 1;
      entries[slotStarts[i + 1] + a] = pairOf[j];
    }
    for (let use = lastUse[i]; use >= 0; use = useBefore[use]) {
      const first = offsets[owner[use]];
      for (let b = first, slot = slotStarts[owner[use]] + triangle(use - first); b < use; b++, slot++) {
        const j = index[b];
        if (pairOf[j] < firstPair) pairOf[j] = distances.push(distance(x[i], y[i], x[j], y[j])) - 1;
        slots[slot] = slotOf[j];
        entries[slot + first] = pairOf[j];
      }
    }
    for (let a = offsets[i]; a < offsets[i + 1]; a++) slotOf[index[a]] = index.length;
  }
  return { offsets, index, distances: new Float64Array(distances), entries, slots };
}
