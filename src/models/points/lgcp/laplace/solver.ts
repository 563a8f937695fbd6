// Solves M = I + sKs on the exact covariance by conjugate gradients. The tiles' factors give a sparse U with U'U near
// M⁻¹, which as a preconditioner keeps the number of steps small, whatever the grid's size and the spread of the counts.
import { dot } from '../../../../numerics/dot.js';
import { addScaled } from '../../shared/field-mode.js';
import { AreaSums, TILE } from './blocks.js';
import type { Convolution } from './covariance.js';
import type { LocalSystem, Tiles } from './tiles.js';

const MAX_STEPS = 300;

/** A tile's rows of U. They act on the sums of s·residual over its blocks, and then on the residuals of its cells. */
interface Rows {
  corners: Int32Array;
  cells: Int32Array;
  values: Float32Array;
}

/** α = sM⁻¹s·z for observations z, and Kα, which is the field that they imply. */
export interface Solution {
  dual: Float64Array;
  field: Float64Array;
}

export class Solver {
  /** log |M|. */
  logDeterminant = 0;
  steps = 0;
  private readonly rows: Rows[] = [];
  private readonly scales: Float64Array;
  private readonly sums: AreaSums;
  private readonly pools: { places: Int32Array; values: Float32Array };
  private readonly work: Float64Array[];

  constructor(
    private readonly tiles: Tiles,
    private readonly convolution: Convolution,
  ) {
    const { grid, count } = tiles.lattice;
    // Half of a tile's blocks come earlier.
    const widths = tiles.tiles.reduce((total, { first }) => total + (tiles.blocks.length - first + TILE * TILE) / 2, 0);
    this.pools = { places: new Int32Array(4 * widths), values: new Float32Array(TILE * TILE * widths) };
    this.sums = new AreaSums(grid);
    this.scales = new Float64Array(count.length);
    this.work = [0, 1, 2, 3, 4].map(() => new Float64Array(count.length));
  }

  /** Sets the weights for the solves that follow. `covariance` is that of the blocks. */
  prepare(covariance: Float64Array, weights: Float64Array): void {
    const { tiles, pools } = this;
    const { row } = tiles.dense.arrays;
    for (let cell = 0; cell < weights.length; cell++) this.scales[cell] = Math.sqrt(weights[cell]);
    this.rows.length = 0;
    let [places, used] = [0, 0];
    const keep = (source: Int32Array): Int32Array => {
      pools.places.set(source, places);
      places += source.length;
      return pools.places.subarray(places - source.length, places);
    };
    const store = ({ size, outer, scales, cells, corners, factor }: LocalSystem): void => {
      const values = pools.values.subarray(used, used + (size - outer) * size);
      used += values.length;
      for (let i = outer; i < size; i++) {
        row.fill(0, 0, size)[i] = 1;
        tiles.dense.solveLowerTransposed(factor, size, row);
        const to = (i - outer) * size;
        for (let j = 0; j < outer; j++) values[to + j] = row[j] / scales[j];
        for (let j = outer; j < size; j++) values[to + j] = row[j];
      }
      this.rows.push({
        corners: keep(corners.subarray(0, 4 * outer)),
        cells: keep(cells.subarray(outer, size)),
        values,
      });
    };
    this.logDeterminant = tiles.logDeterminant(covariance, weights, store);
  }

  /** out = U'U·residual. */
  private precondition(residual: Float64Array, out: Float64Array): void {
    const { scales, sums } = this;
    const scaled = this.work[4];
    const width = this.tiles.blocks.length;
    const [given, pulled] = [new Float64Array(width), new Float64Array(width)];
    const back = new AreaSums(this.tiles.lattice.grid);
    for (let cell = 0; cell < out.length; cell++) scaled[cell] = scales[cell] * residual[cell];
    sums.of(scaled);
    out.fill(0);
    for (const { corners, cells, values } of this.rows) {
      const outer = corners.length / 4;
      const size = outer + cells.length;
      for (let j = 0; j < outer; j++) given[j] = sums.sum(corners, 4 * j);
      for (let j = outer; j < size; j++) given[j] = residual[cells[j - outer]];
      pulled.fill(0, 0, size);
      for (let i = outer, at = 0; i < size; i++, at += size) {
        let total = 0;
        for (let j = 0; j <= i; j++) total += values[at + j] * given[j];
        for (let j = 0; j <= i; j++) pulled[j] += values[at + j] * total;
      }
      for (let j = 0; j < outer; j++) back.add(corners, 4 * j, pulled[j]);
      for (let j = outer; j < size; j++) out[cells[j - outer]] += pulled[j];
    }
    back.spread(scaled);
    for (let cell = 0; cell < out.length; cell++) out[cell] += scales[cell] * scaled[cell];
  }

  /**
   * `pull` is w·z. Ends when the squared residual is under `tolerance`, which bounds the squared error of the field in
   * posterior standard deviations, summed over all directions. `start` is the α of a similar problem.
   */
  solve(
    spectrum: Float64Array,
    pull: Float64Array,
    tolerance: number,
    start?: Float64Array,
  ): Solution & { solved: boolean } {
    const { scales, convolution } = this;
    const [residual, damped, direction, curved] = this.work;
    const n = pull.length;
    const dual = start ? start.slice() : new Float64Array(n);
    const field = start ? convolution.times(spectrum, dual).slice() : new Float64Array(n);
    for (let cell = 0; cell < n; cell++) {
      const s = scales[cell];
      residual[cell] = s > 0 ? (pull[cell] - dual[cell]) / s - s * field[cell] : 0;
    }
    direction.fill(0);
    for (let step = 0, last = Infinity; step < MAX_STEPS && dot(residual, residual) > tolerance; step++) {
      this.steps++;
      this.precondition(residual, damped);
      const size = dot(residual, damped);
      for (let cell = 0; cell < n; cell++) {
        direction[cell] = damped[cell] + (size / last) * direction[cell];
        damped[cell] = scales[cell] * direction[cell];
      }
      last = size;
      const moved = convolution.times(spectrum, damped);
      for (let cell = 0; cell < n; cell++) curved[cell] = direction[cell] + scales[cell] * moved[cell];
      const length = size / dot(direction, curved);
      addScaled(dual, length, damped);
      addScaled(field, length, moved);
      addScaled(residual, -length, curved);
    }
    return { dual, field, solved: dot(residual, residual) <= tolerance };
  }
}
