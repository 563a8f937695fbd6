// K and the pair correlation, within a pattern or between two, against any intensity (Baddeley, Møller and
// Waagepetersen 2000). One pass over the pairs fills a fine histogram of their distances, which serves both.
import { bisectLeft } from 'd3-array';
import type { Boundary } from './boundary.js';
import { Neighbours, type Pattern } from './pattern.js';
import { overlapShare, type SetCovariance } from './set-covariance.js';

export type EdgeCorrection = 'isotropic' | 'none' | SetCovariance;

const BINS = 2048;
/** No pair stands for more than a hundred. */
const LEAST_SHARE = 0.01;
/** Rounded coordinates put pairs exactly at round distances, and they count as within them in any unit. */
const TIE = 1 - 1e-9;

/** The bins' upper ends: even steps to `reach`, and the distances at which K is to be exact. */
export function binEnds(reach: number, exact: Iterable<number>): Float64Array {
  const even = Array.from({ length: BINS + 1 }, (_, k) => (reach * k) / BINS);
  return Float64Array.from(new Set([...even, ...exact])).sort();
}

export class PairHistogram {
  /** The least distance between two points that do not coincide. */
  closest = Infinity;
  private readonly mass: Float64Array;
  private readonly moment: Float64Array;

  constructor(private readonly ends: Float64Array) {
    this.mass = new Float64Array(ends.length);
    this.moment = new Float64Array(ends.length);
  }

  /** Adds each ordered pair's weights times `factor`, which for a plain estimate is one over the window's area. */
  add(from: Pattern, to: Pattern, factor: number, boundary: Boundary, correction: EdgeCorrection): this {
    const { ends, mass, moment } = this;
    const reach = ends[ends.length - 1];
    const firstBin = new Int32Array(BINS + 1);
    for (let k = 0, bin = 0; k <= BINS; firstBin[k++] = bin) while (ends[bin] < (reach * k) / BINS) bin++;
    const neighbours = new Neighbours(to, reach);
    const { index, distance } = neighbours;
    const overlaps = typeof correction === 'string' ? null : correction;
    let { closest } = this;
    for (let i = 0; i < from.x.length; i++) {
      const [x, y, own] = [from.x[i], from.y[i], factor * from.weight[i]];
      const count = neighbours.search(x, y, from === to ? i : -1);
      const circle = count > 0 && correction === 'isotropic' ? boundary.circleShares(x, y, reach) : null;
      for (let k = 0; k < count; k++) {
        const j = index[k];
        const apart = distance[k];
        const seen = circle ? circle(apart) : overlaps ? overlapShare(overlaps, to.x[j] - x, to.y[j] - y) : 1;
        const weight = (own * to.weight[j]) / Math.max(LEAST_SHARE, seen);
        let bin = firstBin[(apart * TIE * (BINS / reach)) | 0];
        while (ends[bin] < apart * TIE) bin++;
        mass[bin] += weight;
        moment[bin] += weight * apart;
        if (apart > 0 && apart < closest) closest = apart;
      }
    }
    this.closest = closest;
    return this;
  }

  /** At rising distances, which must be among the bins' ends. */
  kFunction(distances: Float64Array): Float64Array {
    let [bin, sum] = [0, 0];
    return distances.map((distance) => {
      while (this.ends[bin] <= distance) sum += this.mass[bin++];
      return sum;
    });
  }

  /** By the Epanechnikov kernel of half-width `bandwidth` (Møller et al. 1998, eq. 19). Not defined at distance 0. */
  pairCorrelation(distances: Float64Array, bandwidth: number): Float64Array {
    const { ends, mass, moment } = this;
    return distances.map((distance) => {
      let sum = 0;
      const last = Math.min(ends.length - 1, bisectLeft(ends, distance + bandwidth));
      for (let bin = bisectLeft(ends, distance - bandwidth); bin <= last; bin++) {
        if (mass[bin] > 0) sum += mass[bin] * Math.max(0, 1 - ((moment[bin] / mass[bin] - distance) / bandwidth) ** 2);
      }
      return (0.75 * sum) / bandwidth / (2 * Math.PI * distance);
    });
  }
}
