// The Matérn correlation at fixed distances, for a range and a smoothness that both change at every call.
import type { Points } from '../../../contract/geometry.js';
import { semivariogram } from '../../../spatial/correlation.js';
import { hermite, packedDistances } from '../../../spatial/covariance.js';
import { distanceFunction } from '../../../spatial/distance.js';
import type { Parameters } from './process.js';

export type FieldParameters = Pick<Parameters, 'range' | 'smooth' | 'spatial_share'>;

/** Hermite interpolation in log distance is then good to about 1e-8, well under the least nugget. */
const NODES_PER_UNIT = 24;
const LEAST_NUGGET = 1e-6;
/** Distances under this share of the longest count as that share. */
const SHORTEST = 1e-9;

export class Matern {
  /** Each distance's place among the nodes. */
  private readonly positions: Float64Array;
  private readonly first: number;
  private readonly table: Float64Array;
  private readonly values: Float64Array;

  constructor(distances: Float64Array) {
    const longest = distances.reduce((most, distance) => Math.max(most, distance), 0) || 1;
    const logs = distances.map((distance) => Math.log(Math.max(distance, SHORTEST * longest)));
    this.first = logs.reduce((least, log) => Math.min(least, log), Math.log(longest));
    this.positions = logs.map((log) => (log - this.first) * NODES_PER_UNIT);
    this.table = new Float64Array(2 * (Math.ceil((Math.log(longest) - this.first) * NODES_PER_UNIT) + 2));
    this.values = new Float64Array(distances.length);
  }

  static among(points: Points, geographic: boolean): Matern {
    const all = Array.from(points.x, (_, k) => k);
    return new Matern(packedDistances(points, all, distanceFunction(geographic)));
  }

  /** The correlations of distinct monitors, even at one place, in an array that the next call overwrites. */
  at({ range, smooth, spatial_share }: FieldParameters): Float64Array {
    const { table, positions, values } = this;
    const [evaluate, out] = [semivariogram('matern', smooth), new Float64Array(6)];
    const share = spatial_share * (1 - LEAST_NUGGET);
    for (let node = 0; 2 * node < table.length; node++) {
      evaluate(Math.exp(this.first + node / NODES_PER_UNIT) / range, out);
      table[2 * node] = share * (1 - out[0]);
      table[2 * node + 1] = (-share * out[1]) / NODES_PER_UNIT;
    }
    for (let k = 0; k < positions.length; k++) values[k] = hermite(table, positions[k]);
    return values;
  }

  /** Writes the lower triangle of the correlation matrix, for a `Matern.among` n points. */
  fill(matrix: Float64Array, n: number, parameters: FieldParameters): void {
    const correlations = this.at(parameters);
    for (let i = 0, k = 0; i < n; i++) {
      for (let j = 0; j < i; j++) matrix[i * n + j] = correlations[k++];
      matrix[i * n + i] = 1;
    }
  }
}
