// Each cell's count acts on the field like a normal observation of precision w. With s = √w and K the covariance, all
// follows from M = I + sKs. The FFT multiplies by M, but gives neither its determinant nor the diagonal of its inverse.
// Those come from a small dense M for each tile, in which a block of cells is one observation of the block's mean.
import { range, sum } from 'd3-array';
import { allocate, instantiateKernel } from '../../../../numerics/wasm.js';
import type { Lattice } from '../../shared/lattice.js';
import { AreaSums, type Block, blocksAround, marginOf, TILE } from './blocks.js';

/** Cases beyond these in one cell do no more to screen off what lies behind it. */
const SCREENING_CASES = 4;
/** Sums over blocks are rounded at about 1e-16 of the grid's total. */
const NEGLIGIBLE_SHARE = 1e-13;
/** A cell without data gets this precision, in units of the prior's, so that its variance can be read from M⁻¹. */
const LEAST_PRECISION = 1e-7;

interface Kernel {
  factorChosen(...addressesAndSizes: number[]): number;
  solveLowerTransposed(factor: number, size: number, vector: number): void;
}

export interface Sight {
  /** A tile looks no further than it takes to see this many cases. */
  screen: number;
  /** 1, 2 or 4, as in `blocksAround`. */
  detail: number;
  /** The share of the tiles to use. */
  share: number;
}

interface Tile {
  x: number;
  y: number;
  /** The first of the blocks that it looks at. */
  first: number;
}

/** One tile's M, valid until the next is factored. Its rows are `outer` blocks and then the tile's own cells. */
export interface LocalSystem {
  size: number;
  outer: number;
  /** s for each row. */
  scales: Float64Array;
  /** Four for each block, as `AreaSums` reads them. */
  corners: Int32Array;
  /** The grid's cell for each row from `outer` on. */
  cells: Int32Array;
  /** Cholesky's. */
  factor: Float64Array;
}

export class Tiles {
  readonly blocks: Block[];
  readonly tiles: Tile[] = [];
  /** How many tiles meet the window, used or not. */
  readonly inWindow: number = 0;
  private readonly kernel = instantiateKernel<Kernel>('lgcp-tiles');
  private readonly memory: Record<'panel' | 'covariance' | 'row', Float64Array>;
  private readonly sums: AreaSums;
  private readonly local: LocalSystem;
  private readonly chosen: Int32Array;

  constructor(
    readonly lattice: Pick<Lattice, 'grid' | 'area' | 'count'>,
    { screen, detail, share }: Sight,
  ) {
    const { grid, area, count } = lattice;
    this.sums = new AreaSums(grid).of(count.map((cases) => Math.min(cases, SCREENING_CASES)));
    const inWindow = new AreaSums(grid).of(area.map(Math.sign));
    const corners = new Int32Array(4);
    const within = (sums: AreaSums, x: number, y: number, ring: number): number => {
      const margin = marginOf(ring);
      sums.locate({ x0: -margin, x1: TILE + margin, y0: -margin, y1: TILE + margin, ring }, x, y, corners, 0);
      return sums.sum(corners, 0);
    };
    const rings: number[] = [];
    for (const y of range(0, grid.ny, TILE)) {
      for (const x of range(0, grid.nx, TILE)) {
        if (within(inWindow, x, y, 0) === 0) continue;
        // Multiples of the golden ratio spread a share of the tiles evenly, and do not line up.
        if ((this.inWindow++ * 0.618034) % 1 >= share) continue;
        const furthest = Math.max(x, y, grid.nx - x - TILE, grid.ny - y - TILE);
        let ring = 0;
        while (marginOf(ring) < furthest && within(this.sums, x, y, ring) < screen) ring++;
        rings.push(ring);
        this.tiles.push({ x, y, first: 0 });
      }
    }
    this.blocks = blocksAround(
      rings.reduce((most, ring) => Math.max(most, ring)),
      detail,
    );
    for (const [k, tile] of this.tiles.entries()) tile.first = this.blocks.findIndex(({ ring }) => ring === rings[k]);

    const most = this.blocks.length;
    const [square, line] = [most * most + 1, most + 1];
    const lengths = { panel: 4 * most, covariance: square, factor: square, row: line, scales: line, chosen: line };
    const { factor, scales, chosen, ...memory } = allocate(this.kernel.memory, lengths);
    this.memory = memory;
    this.chosen = new Int32Array(chosen.buffer, chosen.byteOffset, line);
    this.local = { size: 0, outer: 0, scales, cells: new Int32Array(most), corners: new Int32Array(4 * most), factor };
  }

  /** Factors each tile's M in turn. `earlier` leaves out the tiles that come after it, and its cells without data. */
  each(covariance: Float64Array, weights: Float64Array, earlier: boolean, visit: (local: LocalSystem) => void): void {
    const { blocks, local, chosen, sums } = this;
    const { nx, ny } = this.lattice.grid;
    const negligible = NEGLIGIBLE_SHARE * sum(weights);
    const least = earlier ? 0 : LEAST_PRECISION / covariance[covariance.length - 1];
    const own = blocks.length - TILE * TILE;
    sums.of(weights);
    this.memory.covariance.set(covariance);
    for (const { x, y, first } of this.tiles) {
      let size = 0;
      for (let b = first; b < own; b++) {
        const block = blocks[b];
        if (earlier && block.y1 > 0 && (block.y1 > TILE || block.x1 > 0)) continue;
        sums.locate(block, x, y, local.corners, 4 * size);
        const weight = sums.sum(local.corners, 4 * size);
        if (!(weight > negligible)) continue;
        local.scales[size] = Math.sqrt(weight);
        chosen[size++] = b;
      }
      local.outer = size;
      for (let b = own; b < blocks.length; b++) {
        const { x0, y0 } = blocks[b];
        const cell = (y + y0) * nx + x + x0;
        if (x + x0 >= nx || y + y0 >= ny || (earlier && weights[cell] === 0)) continue;
        local.cells[size] = cell;
        local.scales[size] = Math.sqrt(Math.max(least, weights[cell]));
        chosen[size++] = b;
      }
      local.size = size;
      if (size === local.outer) continue;
      this.factor();
      visit(local);
    }
  }

  private factor(): void {
    const { panel, covariance } = this.memory;
    const { size, scales, factor } = this.local;
    const matrices = [panel.byteOffset, factor.byteOffset, covariance.byteOffset, this.blocks.length];
    // Rounding can spoil a very smooth covariance under huge counts. More noise in the observations mends that.
    for (let noise = 1; noise < 1e12; noise *= 10) {
      if (this.kernel.factorChosen(...matrices, this.chosen.byteOffset, scales.byteOffset, size, noise)) return;
    }
    factor.fill(Number.NaN);
  }

  /** Row `i` of L⁻¹, until the next call. */
  inverseRow({ size, factor }: LocalSystem, i: number): Float64Array {
    const { row } = this.memory;
    row.fill(0, 0, size)[i] = 1;
    this.kernel.solveLowerTransposed(factor.byteOffset, size, row.byteOffset);
    return row;
  }

  /** Writes column `i` of L⁻¹ from its diagonal on to `row`, and returns its sum of squares, which is (M⁻¹)ᵢᵢ. */
  private inverseColumn({ size, factor }: LocalSystem, i: number): number {
    const { row } = this.memory;
    let squares = 0;
    for (let j = i; j < size; j++) {
      let value = j === i ? 1 : 0;
      for (let k = i; k < j; k++) value -= factor[j * size + k] * row[k];
      row[j] = value / factor[j * size + j];
      squares += row[j] * row[j];
    }
    return squares;
  }

  /**
   * The posterior variance in each cell, from Σ = s⁻¹(I - M⁻¹)s⁻¹. Given `bends`, the third derivatives of the cells'
   * log likelihoods, also the third cumulant Σⱼ bendⱼ·Σᵢⱼ³ (Rue, Martino and Chopin 2009).
   */
  moments(
    covariance: Float64Array,
    weights: Float64Array,
    bends: Float64Array | null,
  ): { variance: Float64Array; third: Float64Array } {
    const variance = new Float64Array(weights.length).fill(covariance[covariance.length - 1]);
    const third = new Float64Array(weights.length);
    const bendSums = bends && new AreaSums(this.lattice.grid).of(bends);
    const strengths = new Float64Array(this.blocks.length);
    const { row } = this.memory;
    this.each(covariance, weights, false, (local) => {
      const { size, outer, scales, cells, corners, factor } = local;
      for (let j = 0; bends && bendSums && j < size; j++) {
        strengths[j] =
          (j < outer ? bendSums.sum(corners, 4 * j) : bends[cells[j]]) / (scales[j] * scales[j] * scales[j]);
      }
      for (let i = outer; i < size; i++) {
        variance[cells[i]] = (1 - this.inverseColumn(local, i)) / (scales[i] * scales[i]);
        if (!bends) continue;
        this.kernel.solveLowerTransposed(factor.byteOffset, size, row.fill(0, 0, i).byteOffset);
        row[i] -= 1;
        let total = 0;
        for (let j = 0; j < size; j++) total -= strengths[j] * row[j] * row[j] * row[j];
        third[cells[i]] = total / scales[i] ** 3;
      }
    });
    return { variance, third };
  }

  /** log |M|, as the sum over tiles of what each adds to the earlier ones (Vecchia 1988). */
  logDeterminant(covariance: Float64Array, weights: Float64Array, visit?: (local: LocalSystem) => void): number {
    let total = 0;
    this.each(covariance, weights, true, (local) => {
      const { size, outer, factor } = local;
      let product = 1;
      for (let i = outer; i < size; i++) product *= factor[i * size + i];
      total += 2 * Math.log(product);
      visit?.(local);
    });
    return total;
  }
}
