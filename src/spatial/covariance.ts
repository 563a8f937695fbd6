// Covariance matrices of a stationary field, built as often as a sampler proposes new parameters.
import type { Points } from '../contract/geometry.js';
import { DenseWorkspace } from '../numerics/dense.js';
import { semivariogram } from './correlation.js';
import { type CorrelationShape, unitCorrelation } from './correlation-shape.js';
import type { Distance } from './distance.js';

/** sigma²·ρ(distance/range), plus nugget² at distance zero. */
export interface CovarianceParameters {
  sigma: number;
  range: number;
  nugget: number;
}

/** This share of the sill is added to the diagonal, so that a smooth field at near sites can still be factored. */
const JITTER = 1e-8;
/** The table of ρ covers log(distance/range) within ±REACH, at a spacing that keeps its error far under the jitter. */
const REACH = 24;
const NODES_PER_UNIT = 128;

export function pointVariance({ sigma, nugget }: CovarianceParameters): number {
  return sigma * sigma * (1 + JITTER) + nugget * nugget;
}

/** The distances below the diagonal, row by row, among the `members` of `points`. */
export function packedDistances({ x, y }: Points, members: ArrayLike<number>, distance: Distance): Float64Array {
  const packed = new Float64Array((members.length * (members.length - 1)) / 2);
  for (let i = 1, k = 0; i < members.length; i++) {
    for (let j = 0; j < i; j++) packed[k++] = distance(x[members[i]], y[members[i]], x[members[j]], y[members[j]]);
  }
  return packed;
}

/** ρ and its slope at each node, for Hermite interpolation: a Bessel function or a power would cost far more. */
function tabulate(name: 'matern' | 'powered-exponential', smooth: number): Float64Array {
  const [evaluate, out] = [semivariogram(name, smooth), new Float64Array(6)];
  const table = new Float64Array(2 * (2 * REACH * NODES_PER_UNIT + 2));
  for (let node = 0; 2 * node < table.length; node++) {
    evaluate(Math.exp(node / NODES_PER_UNIT - REACH), out);
    table[2 * node] = 1 - out[0];
    table[2 * node + 1] = -out[1] / NODES_PER_UNIT;
  }
  return table;
}

function interpolate(table: Float64Array, x: number): number {
  return hermite(table, (Math.max(-REACH, Math.min(REACH, Math.log(x))) + REACH) * NODES_PER_UNIT);
}

/** Interpolates a table that holds each node's value and then its slope. Node k lies at position k. */
export function hermite(table: Float64Array, position: number): number {
  const k = 2 * (position | 0);
  const t = position - k / 2;
  const rise = table[k + 2] - table[k];
  return table[k] + t * (rise + (1 - t) * ((1 - t) * (table[k + 1] - rise) - t * (table[k + 3] - rise)));
}

export class Correlator {
  private readonly dense: DenseWorkspace<'values'>;
  private readonly table: Float64Array | null;

  /** `capacity` is the most distances in one call. */
  constructor(
    private readonly shape: CorrelationShape,
    capacity: number,
  ) {
    const { name, smooth } = shape;
    this.dense = new DenseWorkspace(0, { values: capacity });
    this.table = name === 'matern' || name === 'powered-exponential' ? tabulate(name, smooth) : null;
  }

  /** The correlations lead an array that the next call overwrites. */
  at(distances: Float64Array, range: number): Float64Array {
    const { table } = this;
    const { values } = this.dense.arrays;
    if (table) {
      for (let k = 0; k < distances.length; k++) values[k] = interpolate(table, distances[k] / range);
    } else if (this.shape.name === 'exponential') {
      values.set(distances);
      this.dense.exp(values, values, -1 / range, distances.length);
    } else {
      const closedForm = unitCorrelation(this.shape);
      for (let k = 0; k < distances.length; k++) values[k] = closedForm(distances[k] / range);
    }
    return values;
  }

  /** Writes the lower triangle of the covariance of n distinct points. */
  fill(matrix: Float64Array, n: number, packed: Float64Array, parameters: CovarianceParameters): void {
    const correlations = this.at(packed, parameters.range);
    const sill = parameters.sigma * parameters.sigma;
    const diagonal = pointVariance(parameters);
    for (let i = 0, k = 0; i < n; i++) {
      const row = i * n;
      for (let j = 0; j < i; j++) matrix[row + j] = sill * correlations[k++];
      matrix[row + i] = diagonal;
    }
  }
}
