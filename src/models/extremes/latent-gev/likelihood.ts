import { rollups, sum } from 'd3-array';
import { allocate, instantiateKernel } from '../../../numerics/wasm.js';
import { addLogIntensity, type Gev } from '../shared/gev-distribution.js';
import type { Places } from './network.js';

interface Kernel {
  sumTerms(from: number, to: number, location: number, scale: number, shape: number): number;
}

/** Two distinct values, their counts, and two spare numbers. Rounded series are many times shorter so. */
const RECORD = 6;

/** The likelihood of each place's maxima, as a function of the three fields' values there. */
export class PlaceLikelihood {
  private readonly kernel = instantiateKernel<Kernel>('gev-sums');
  private readonly base: number;
  private readonly records: Float64Array;
  private readonly starts: Int32Array;

  constructor(
    private readonly places: Pick<Places, 'maxima' | 'sign'>,
    private readonly logLink: boolean,
  ) {
    const tallies = places.maxima.map((own) =>
      rollups(
        own,
        (tied) => tied.length,
        (value) => value,
      ),
    );
    this.records = allocate(this.kernel.memory, { all: sum(tallies, (own) => 3 * own.length + 3) }).all;
    this.base = this.records.byteOffset;
    this.starts = new Int32Array(tallies.length + 1);
    let at = 0;
    for (const [place, own] of tallies.entries()) {
      for (let k = 0; k < own.length; k += 2, at += RECORD) {
        const [first, second = [first[0], 0]] = own.slice(k, k + 2);
        this.records.set([first[0], second[0], first[1], second[1]], at);
      }
      this.starts[place + 1] = at;
    }
  }

  /** -Infinity where the scale is not positive, the shape is not above -1, or a value lies outside the support. */
  at(place: number, locationField: number, scaleField: number, shape: number): number {
    const location = this.places.sign * locationField;
    const scale = this.logLink ? Math.exp(scaleField) : scaleField;
    if (!(scale > 0 && shape > -1)) return -Infinity;
    const maxima = this.places.maxima[place];
    if (maxima.length === 0) return 0;
    const nearestEnd = maxima[shape > 0 ? 0 : maxima.length - 1];
    if (!((shape * (nearestEnd - location)) / scale > -1 + 1e-14)) return -Infinity;
    const from = this.base + 8 * this.starts[place];
    const to = this.base + 8 * this.starts[place + 1];
    const logScale = this.logLink ? scaleField : Math.log(scale);
    return -maxima.length * logScale - this.kernel.sumTerms(from, to, location, scale, shape);
  }

  /** Writes every place's term and returns their sum; stops at the first that is impossible. */
  total([location, scale, shape]: Float64Array[], terms: Float64Array): number {
    let total = 0;
    for (let place = 0; place < terms.length && total > -Infinity; place++) {
      terms[place] = this.at(place, location[place], scale[place], shape[place]);
      total += terms[place];
    }
    return total;
  }

  /** Writes the derivatives in the fields' values, in the order of `DERIVATIVES`. Returns blocks / scale². */
  differentiate(place: number, fields: Float64Array[], sums: Float64Array): number {
    const { records } = this;
    const gev = gevAt(fields, place, this.places.sign, this.logLink);
    const logScale = Math.log(gev.scale);
    sums.fill(0);
    for (let at = this.starts[place]; at < this.starts[place + 1]; at += RECORD) {
      addLogIntensity(sums, records[at], gev, logScale, records[at + 2], records[at + 2]);
      addLogIntensity(sums, records[at + 1], gev, logScale, records[at + 3], records[at + 3]);
    }
    for (const once of [1, 5, 6]) sums[once] *= this.places.sign;
    if (this.logLink) {
      for (const once of [2, 5, 8]) sums[once] *= gev.scale;
      sums[7] = sums[7] * gev.scale ** 2 + sums[2];
    }
    return this.places.maxima[place].length / gev.scale ** 2;
  }
}

/** The distribution of the maxima at one point, where minima are negated. */
export function gevAt([location, scale, shape]: Float64Array[], k: number, sign: number, logLink: boolean): Gev {
  return { location: sign * location[k], scale: logLink ? Math.exp(scale[k]) : scale[k], shape: shape[k] };
}
