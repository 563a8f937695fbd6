// The third-order statistic z of Møller, Syversveen and Waagepetersen (1998, eq. 5): the density of triplets, against
// the product of their pair correlations. It is 1 at every distance for a log-Gaussian Cox process.
import { bisectLeft, bisectRight } from 'd3-array';
import type { Random } from '../../numerics/random.js';
import { contains } from '../window.js';
import type { Boundary } from './boundary.js';
import { chooseAmong, Neighbours, type Pattern } from './pattern.js';

/** Beyond these numbers a random choice stands for the rest, which leaves the sums unbiased. */
const MAX_CENTRES = 1000;
const MAX_NEIGHBOURS = 48;

/** One for each bit of a word. */
const TURNS = 32;
const [COS, SIN] = [Math.cos, Math.sin].map((f) =>
  Float64Array.from({ length: TURNS }, (_, k) => f((2 * Math.PI * k) / TURNS)),
);

function bitCount(word: number): number {
  let count = TURNS;
  for (let unset = ~word; unset !== 0; unset &= unset - 1) count--;
  return count;
}

/** A bit for each turn about (x, y) that leaves the arm (dx, dy) in the window. */
function turnsInside({ window }: Boundary, x: number, y: number, dx: number, dy: number): number {
  let word = 1;
  for (let k = 1; k < TURNS; k++) {
    if (contains(window, x + dx * COS[k] - dy * SIN[k], y + dx * SIN[k] + dy * COS[k])) word |= 1 << k;
  }
  return word;
}

export interface TripletSettings {
  distances: Float64Array;
  boundary: Boundary;
  area: number;
  /**
   * `rotation` is the paper's eq. 7: a triangle is weighted by how seldom it stays in the window as it turns about its
   * centre. Evenly spaced turns are as unbiased as all of them. `border` uses only centres far enough from the edge.
   */
  correction: 'rotation' | 'border';
  /** Up to twice the longest distance. */
  pairCorrelation(distance: number): number;
}

export function thirdOrder(pattern: Pattern, settings: TripletSettings, random: Random): Float64Array {
  const { distances, boundary, area, correction, pairCorrelation } = settings;
  const { x, y, weight } = pattern;
  const reach = distances[distances.length - 1];
  const neighbours = new Neighbours(pattern, reach);
  const [sums, exposed, own] = [0, 1, 2].map(() => new Float64Array(distances.length));
  const [xs, ys, weights] = [0, 1, 2].map(() => new Float64Array(MAX_NEIGHBOURS));
  const [bins, turns] = [0, 1].map(() => new Int32Array(MAX_NEIGHBOURS));
  const centres = chooseAmong(x.length, MAX_CENTRES, random);
  for (const i of centres) {
    const clearance = boundary.clearance(x[i], y[i], reach);
    const count = neighbours.search(x[i], y[i], i);
    const arms = chooseAmong(count, MAX_NEIGHBOURS, random);
    own.fill(0);
    for (let a = 0; a < arms.length; a++) {
      const [j, length] = [neighbours.index[arms[a]], neighbours.distance[arms[a]]];
      xs[a] = x[j] - x[i];
      ys[a] = y[j] - y[i];
      weights[a] = weight[j] / pairCorrelation(length);
      bins[a] = bisectLeft(distances, length);
      turns[a] = correction === 'rotation' && length > clearance ? turnsInside(boundary, x[i], y[i], xs[a], ys[a]) : -1;
      for (let b = 0; b < a; b++) {
        const across = pairCorrelation(Math.sqrt((xs[a] - xs[b]) ** 2 + (ys[a] - ys[b]) ** 2));
        own[Math.max(bins[a], bins[b])] += (weights[a] * weights[b] * TURNS) / (across * bitCount(turns[a] & turns[b]));
      }
    }
    const orderedPairs = count < 2 ? 0 : (2 * count * (count - 1)) / (arms.length * (arms.length - 1));
    const last = correction === 'border' ? bisectRight(distances, clearance) : distances.length;
    for (let k = 0, within = 0; k < last; k++) {
      within += own[k];
      sums[k] += weight[i] * orderedPairs * within;
      exposed[k] += correction === 'border' ? weight[i] : area / x.length;
    }
  }
  return sums.map((sum, k) => sum / exposed[k] / (Math.PI * distances[k] ** 2) ** 2);
}
