// Solves M = I + sKs on the exact covariance by conjugate gradients. The tiles' factors give a sparse U with U'U near
// M⁻¹, which as a preconditioner keeps the number of steps small, whatever the grid's size and the spread of the counts.
import { dot } from '../../../../numerics/dot.js';
import { allocate, instantiateKernel } from '../../../../numerics/wasm.js';
import { addScaled } from '../../shared/field-mode.js';
import { AreaSums, TILE } from './blocks.js';
import type { Convolution } from './covariance.js';
import type { LocalSystem, Tiles } from './tiles.js';

const MAX_STEPS = 300;

/** α = sM⁻¹s·z for observations z, and Kα, which is the field that they imply. */
export interface Solution {
  dual: Float64Array;
  field: Float64Array;
}

export class Solver {
  /** log |M|. */
  logDeterminant = 0;
  steps = 0;
  private readonly kernel = instantiateKernel<{ precondition(...addresses: number[]): void }>('lgcp-tiles');
  private readonly memory: Record<'sums' | 'back' | 'residual' | 'damped' | 'given' | 'pulled', Float64Array>;
  /** U, as the kernel lays it out. Its rows act on the sums of s·residual over blocks, and on the residuals of cells. */
  private readonly places: Int32Array;
  private readonly values: Float32Array;
  private placesUsed = 0;
  private readonly scales: Float64Array;
  private readonly work: Float64Array[];

  constructor(
    private readonly tiles: Tiles,
    private readonly convolution: Convolution,
  ) {
    const { grid, count } = tiles.lattice;
    // Half of a tile's blocks come earlier.
    const widths = tiles.tiles.reduce(
      (total, { first }) => total + (tiles.blocks.length - first + TILE * TILE) / 2 + 3,
      0,
    );
    const [table, cells, row] = [(grid.nx + 1) * (grid.ny + 1), count.length, tiles.blocks.length];
    const { places, values, ...memory } = allocate(this.kernel.memory, {
      ...{ places: 2 * widths, values: (TILE * TILE * widths) / 2 },
      ...{ sums: table, back: table, residual: cells, damped: cells, given: row, pulled: row },
    });
    this.memory = memory;
    this.places = new Int32Array(places.buffer, places.byteOffset, 2 * places.length);
    this.values = new Float32Array(values.buffer, values.byteOffset, 2 * values.length);
    this.scales = new Float64Array(cells);
    this.work = [0, 1, 2].map(() => new Float64Array(cells));
  }

  /** Sets the weights for the solves that follow. `covariance` is that of the blocks. */
  prepare(covariance: Float64Array, weights: Float64Array): void {
    const { tiles, places, values } = this;
    for (let cell = 0; cell < weights.length; cell++) this.scales[cell] = Math.sqrt(weights[cell]);
    let [place, used] = [0, 0];
    const store = (local: LocalSystem): void => {
      const { size, outer, scales, cells, corners } = local;
      places[place++] = outer;
      places[place++] = size - outer;
      for (let k = 0; k < 4 * outer; k++) places[place++] = corners[k];
      for (let i = outer; i < size; i++) {
        places[place++] = cells[i];
        const row = tiles.inverseRow(local, i);
        const first = used;
        used += (size + 3) & ~3;
        for (let j = 0; j < outer; j++) values[first + j] = row[j] / scales[j];
        for (let j = outer; first + j < used; j++) values[first + j] = j < size ? row[j] : 0;
      }
    };
    this.logDeterminant = tiles.logDeterminant(covariance, weights, store);
    this.placesUsed = place;
  }

  /** damped = U'U·residual. */
  private precondition(): void {
    const { scales, places, values } = this;
    const { sums, back, residual, damped, given, pulled } = this.memory;
    const { grid } = this.tiles.lattice;
    const scaled = this.work[2];
    for (let cell = 0; cell < scaled.length; cell++) scaled[cell] = scales[cell] * residual[cell];
    new AreaSums(grid, sums).of(scaled);
    const arrays = [values, sums, residual, back.fill(0), damped.fill(0), given, pulled];
    const end = places.byteOffset + 4 * this.placesUsed;
    this.kernel.precondition(places.byteOffset, end, ...arrays.map(({ byteOffset }) => byteOffset));
    new AreaSums(grid, back).spread(scaled);
    for (let cell = 0; cell < scaled.length; cell++) damped[cell] += scales[cell] * scaled[cell];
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
    const { residual, damped } = this.memory;
    const [direction, curved] = this.work;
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
      this.precondition();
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
