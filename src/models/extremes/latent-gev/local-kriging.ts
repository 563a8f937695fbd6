// Simple kriging of an exponential field from the nearest places, for many draws of its range at once. The weights
// change smoothly with the range, so they are solved on a ladder of ranges and interpolated between its rungs.
import { DenseWorkspace } from '../../../numerics/dense.js';
import { distanceFunction } from '../../../spatial/distance.js';
import { type Nearest, nearestFinder } from '../../../spatial/nearest.js';
import { JITTER, type Target } from './target.js';

/** Near places screen far ones almost wholly under the exponential correlation (Stein 2002). */
const NEIGHBOURS = 24;
/** In the logarithm of the range. Interpolation then errs by under 1% of a standard deviation. */
const RUNG_SPACING = 0.5;

/** Draws of a field's departure from its regression. */
export interface ResidualDraws {
  /** Draw by draw, all the places. */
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
  private readonly dense: DenseWorkspace<'distances' | 'factor' | 'reaches' | 'weights'>;
  /** By rung: the neighbours' weights, then the kriging standard deviation at unit sill. */
  private readonly solved = new Map<number, Float64Array>();
  private readonly neighbours: Int32Array;

  constructor(
    private readonly network: Pick<Target, 'extent'> & { places: Pick<Target['places'], 'x' | 'y' | 'geographic'> },
    private readonly fields: ResidualDraws[],
  ) {
    const { places, extent } = network;
    this.size = Math.min(NEIGHBOURS, places.x.length);
    this.nearest = nearestFinder(places, places.geographic);
    const { size } = this;
    this.dense = new DenseWorkspace(size, {
      distances: size * size,
      factor: size * size,
      reaches: size,
      weights: size + 1,
    });
    this.neighbours = new Int32Array(size);
    this.rungs = fields.map(({ range }) => {
      const steps = range.map((each) => Math.log(each / extent) / RUNG_SPACING);
      const lowest = Math.floor(Math.min(...steps));
      const below = Int32Array.from(steps, (step) => Math.floor(step) - lowest);
      return { lowest, count: Math.max(...below) + 2, below, share: steps.map((step) => step - Math.floor(step)) };
    });
  }

  moveTo(atX: number, atY: number): void {
    const { size } = this;
    const { distances, reaches } = this.dense.arrays;
    const { x, y, geographic } = this.network.places;
    const distance = distanceFunction(geographic);
    const near = this.nearest(atX, atY, size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) distances[i * size + j] = distance(x[near[i]], y[near[i]], x[near[j]], y[near[j]]);
      reaches[i] = distance(x[near[i]], y[near[i]], atX, atY);
    }
    this.neighbours.set(near);
    this.solved.clear();
  }

  /** Adds to `out` a conditional draw of field `k` here for each draw at the places, given standard normal `noise`. */
  addDraws(k: number, noise: Float64Array, out: Float64Array): void {
    const { values, sd } = this.fields[k];
    const { lowest, count, below, share } = this.rungs[k];
    const { size, neighbours } = this;
    const draws = out.length;
    const places = this.network.places.x.length;
    const ladder = Array.from({ length: count }, (_, rung) => this.weightsAt(lowest + rung));
    for (let draw = 0; draw < draws; draw++) {
      const low = ladder[below[draw]];
      const high = ladder[below[draw] + 1];
      const first = draw * places;
      let atLow = low[size] * sd[draw] * noise[draw];
      let atHigh = high[size] * sd[draw] * noise[draw];
      for (let j = 0; j < size; j++) {
        const value = values[first + neighbours[j]];
        atLow += low[j] * value;
        atHigh += high[j] * value;
      }
      out[draw] += atLow + share[draw] * (atHigh - atLow);
    }
  }

  private weightsAt(rung: number): Float64Array {
    const known = this.solved.get(rung);
    if (known) return known;
    const { size, dense } = this;
    const { distances, reaches, factor, weights } = dense.arrays;
    const decay = -Math.exp(-rung * RUNG_SPACING) / this.network.extent;
    dense.exp(factor, distances, decay, size * size);
    dense.exp(weights, reaches, decay, size);
    for (let i = 0; i < size; i++) factor[i * size + i] += JITTER;
    dense.cholesky(factor, size);
    dense.solveLower(factor, size, weights);
    weights[size] = Math.sqrt(Math.max(0, 1 - dense.dot(weights, weights, size)));
    dense.solveLowerTransposed(factor, size, weights);
    const copy = weights.slice();
    this.solved.set(rung, copy);
    return copy;
  }
}
