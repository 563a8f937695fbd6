// What a tile of cells sees of the grid: its neighbours one by one, and the rest in blocks that grow with distance.
import { pairs, range } from 'd3-array';
import type { Shape } from '../../../../numerics/fft.js';

/** The side of a tile, in cells. */
export const TILE = 4;

/** Cells from (x0, y0) up to but without (x1, y1), counted from the tile's first. Ring 0 is the tile itself. */
export interface Block {
  x0: number;
  x1: number;
  y0: number;
  y1: number;
  ring: number;
}

/** How far a ring reaches beyond the tile: 0, 1, 2, 4, 8 and so on. */
export const marginOf = (ring: number): number => (ring === 0 ? 0 : 2 ** (ring - 1));

/**
 * Ring by ring from the outermost, so that the tile's own cells come last. A ring is up to `detail` blocks thick. No
 * block straddles a side of the tile.
 */
export function blocksAround(rings: number, detail: number): Block[] {
  return range(rings, -1, -1).flatMap((ring) => {
    const [inner, outer] = [marginOf(Math.max(0, ring - 1)), marginOf(ring)];
    const side = Math.max(1, (outer - inner) / detail);
    const cuts = [...range(-outer, 0, side), ...range(0, TILE, side), ...range(TILE, TILE + outer + 1, side)];
    const spans = pairs(cuts);
    const inside = (from: number, to: number): boolean => from >= -inner && to <= TILE + inner;
    return spans.flatMap(([y0, y1]) =>
      spans
        .filter(([x0, x1]) => ring === 0 || !(inside(x0, x1) && inside(y0, y1)))
        .map(([x0, x1]) => ({ x0, x1, y0, y1, ring })),
    );
  });
}

/** Replaces an even function of the lag by the even one that is 0 at 0 and has it for its second difference. */
function sumTwice(values: Float64Array, first: number, stride: number, length: number): void {
  for (let lag = 0, total = 0, slope = -values[first] / 2; lag < length; lag++) {
    slope += values[first + lag * stride];
    values[first + lag * stride] = total;
    total += slope;
  }
}

/** The lower triangle of the covariance of the blocks' means. A sum over two spans is four terms of a double sum. */
export function blockCovariance(blocks: Block[], atLag: (across: number, up: number) => number): Float64Array {
  const side = TILE + 2 * marginOf(blocks[0].ring) + 1;
  const table = new Float64Array(side * side);
  for (let up = 0; up < side; up++) {
    for (let across = 0; across < side; across++) table[up * side + across] = atLag(across, up);
    sumTwice(table, up * side, 1, side);
  }
  for (let across = 0; across < side; across++) sumTwice(table, across, side, side);

  const along = (a: Block, b: Block, up: number): number => {
    const row = Math.abs(up) * side;
    const ends = table[row + Math.abs(a.x1 - b.x0)] + table[row + Math.abs(a.x0 - b.x1)];
    return ends - table[row + Math.abs(a.x1 - b.x1)] - table[row + Math.abs(a.x0 - b.x0)];
  };
  const cellsIn = ({ x0, x1, y0, y1 }: Block): number => (x1 - x0) * (y1 - y0);
  const covariance = new Float64Array(blocks.length ** 2);
  for (let i = 0; i < blocks.length; i++) {
    for (let j = 0; j <= i; j++) {
      const a = blocks[i];
      const b = blocks[j];
      const total =
        along(a, b, a.y1 - b.y0) + along(a, b, a.y0 - b.y1) - along(a, b, a.y1 - b.y1) - along(a, b, a.y0 - b.y0);
      covariance[i * blocks.length + j] = total / (cellsIn(a) * cellsIn(b));
    }
  }
  return covariance;
}

/** Sums over rectangles of cells, from a summed-area table (Crow 1984). A rectangle is four places in the table. */
export class AreaSums {
  constructor(
    private readonly grid: Shape,
    readonly table: Float64Array = new Float64Array((grid.nx + 1) * (grid.ny + 1)),
  ) {}

  of(values: Float64Array): this {
    const { table, grid } = this;
    const { nx, ny } = grid;
    table.fill(0);
    for (let y = 0; y < ny; y++) {
      for (let x = 0, line = 0, at = (y + 1) * (nx + 1) + 1; x < nx; x++, at++) {
        line += values[y * nx + x];
        table[at] = table[at - nx - 1] + line;
      }
    }
    return this;
  }

  /** Writes the corners of the part of a block that is in the grid, for the tile that starts at (x, y). */
  locate({ x0, x1, y0, y1 }: Block, x: number, y: number, corners: Int32Array, at: number): void {
    const { nx, ny } = this.grid;
    const left = Math.min(nx, Math.max(0, x + x0));
    const right = Math.min(nx, Math.max(0, x + x1));
    const bottom = Math.min(ny, Math.max(0, y + y0)) * (nx + 1);
    const top = Math.min(ny, Math.max(0, y + y1)) * (nx + 1);
    corners[at] = top + right;
    corners[at + 1] = top + left;
    corners[at + 2] = bottom + right;
    corners[at + 3] = bottom + left;
  }

  sum(corners: Int32Array, at: number): number {
    const { table } = this;
    return table[corners[at]] - table[corners[at + 1]] - (table[corners[at + 2]] - table[corners[at + 3]]);
  }

  /** The transpose of `of`: if rectangles were added at their corners, each cell gets the total of those that hold it. */
  spread(values: Float64Array): void {
    const { table, grid } = this;
    const { nx, ny } = grid;
    for (let y = ny - 1; y >= 0; y--) {
      for (let x = nx - 1, line = 0; x >= 0; x--) {
        line += table[(y + 1) * (nx + 1) + x + 1];
        values[y * nx + x] = line + (y + 1 < ny ? values[(y + 1) * nx + x] : 0);
      }
    }
  }
}
