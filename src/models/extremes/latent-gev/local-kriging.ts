// Simple kriging of an exponential field from the nearest places, for many draws of its range at once. The weights
// change smoothly with the range, so they are solved on a ladder of ranges and interpolated between its rungs.
import { choleskyInPlace, solveLower, solveLowerTransposed } from '../../../numerics/cholesky.js';
import { distanceFunction } from '../../../spatial/distance.js';
import { type Nearest, nearestFinder } from '../../../spatial/nearest.js';
import { JITTER, type Target } from './target.js';

/** Near places screen far ones almost wholly under the exponential correlation (Stein 2002). */
const NEIGHBOURS = 30;
/** In the logarithm of the range. Interpolation then errs by under 0.5% of a standard deviation. */
const RUNG_SPACING = 0.35;

/** Draws of a field's departure from its regression. */
export interface ResidualDraws {
  /** Place by place, all the draws. */
  values: Float64Array;
  /** The square root of the sill. */
  sd: Float64Array;
  range: Float64Array;
}

/** Each draw's place on the ladder: the rung below, counted from `lowest`, and the share of the way to the next. */
interface Rungs {
  lowest: number;
  count: number;
  below: Int32Array;
  share: Float64Array;
}

export class LocalKriging {
  private readonly size: number;
  private readonly nearest: Nearest;
  private readonly rungs: Rungs[];
  private readonly distances: Float64Array;
  private readonly factor: Float64Array;
  /** By rung: the neighbours' weights, then the kriging standard deviation at unit sill. */
  private readonly solved = new Map<number, Float64Array>();
  private neighbours: number[] = [];

  constructor(
    private readonly network: Pick<Target, 'extent'> & { places: Pick<Target['places'], 'x' | 'y' | 'geographic'> },
    private readonly fields: ResidualDraws[],
  ) {
    const { places, extent } = network;
    this.size = Math.min(NEIGHBOURS, places.x.length);
    this.nearest = nearestFinder(places, places.geographic);
    this.distances = new Float64Array(this.size * (this.size + 1));
    this.factor = new Float64Array(this.size * this.size);
    this.rungs = fields.map(({ range }) => {
      const steps = range.map((each) => Math.log(each / extent) / RUNG_SPACING);
      const lowest = Math.floor(Math.min(...steps));
      const below = Int32Array.from(steps, (step) => Math.floor(step) - lowest);
      return { lowest, count: Math.max(...below) + 2, below, share: steps.map((step) => step - Math.floor(step)) };
    });
  }

  moveTo(atX: number, atY: number): void {
    const { size, distances } = this;
    const { x, y, geographic } = this.network.places;
    const distance = distanceFunction(geographic);
    const near = this.nearest(atX, atY, size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) distances[i * size + j] = distance(x[near[i]], y[near[i]], x[near[j]], y[near[j]]);
      distances[size * size + i] = distance(x[near[i]], y[near[i]], atX, atY);
    }
    this.neighbours = near;
    this.solved.clear();
  }

  /** Adds to `out` a conditional draw of field `k` here for each draw at the places, given standard normal `noise`. */
  addDraws(k: number, noise: Float64Array, out: Float64Array): void {
    const { values, sd } = this.fields[k];
    const { lowest, count, below, share } = this.rungs[k];
    const { size, neighbours } = this;
    const draws = out.length;
    const ladder = Array.from({ length: count }, (_, rung) => this.weightsAt(lowest + rung));
    for (let draw = 0; draw < draws; draw++) {
      const low = ladder[below[draw]];
      const high = ladder[below[draw] + 1];
      let atLow = low[size] * sd[draw] * noise[draw];
      let atHigh = high[size] * sd[draw] * noise[draw];
      for (let j = 0; j < size; j++) {
        const value = values[neighbours[j] * draws + draw];
        atLow += low[j] * value;
        atHigh += high[j] * value;
      }
      out[draw] += atLow + share[draw] * (atHigh - atLow);
    }
  }

  private weightsAt(rung: number): Float64Array {
    const known = this.solved.get(rung);
    if (known) return known;
    const { size, distances, factor } = this;
    const decay = -Math.exp(-rung * RUNG_SPACING) / this.network.extent;
    const weights = new Float64Array(size + 1);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) factor[i * size + j] = Math.exp(decay * distances[i * size + j]);
      factor[i * size + i] = 1 + JITTER;
      weights[i] = Math.exp(decay * distances[size * size + i]);
    }
    choleskyInPlace(factor, size);
    solveLower(factor, size, weights);
    weights[size] = Math.sqrt(Math.max(0, 1 - weights.reduce((sum, weight) => sum + weight * weight, 0)));
    solveLowerTransposed(factor, size, weights);
    this.solved.set(rung, weights);
    return weights;
  }
}
