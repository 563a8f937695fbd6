import { InputError } from '../contract/errors.js';
import type { Bounds, Columns, Grid, Points, Raster } from '../contract/geometry.js';
import { KM_PER_DEGREE, RADIANS_PER_DEGREE } from './distance.js';

const DEFAULT_CELLS_ON_LONGER_SIDE = 64;
const MAX_CELLS = 2048 * 2048;

/** Points without coordinates are passed over. */
export function boundsOf({ x, y }: Points): Bounds {
  const bounds = { xMin: Infinity, xMax: -Infinity, yMin: Infinity, yMax: -Infinity };
  for (let i = 0; i < x.length; i++) {
    if (Number.isNaN(x[i] + y[i])) continue;
    bounds.xMin = Math.min(bounds.xMin, x[i]);
    bounds.xMax = Math.max(bounds.xMax, x[i]);
    bounds.yMin = Math.min(bounds.yMin, y[i]);
    bounds.yMax = Math.max(bounds.yMax, y[i]);
  }
  return bounds;
}

/** The length of one unit of x and of y; in km at the middle latitude for geographic bounds. */
export function unitLengths(bounds: Bounds, geographic: boolean): [number, number] {
  if (!geographic) return [1, 1];
  return [KM_PER_DEGREE * Math.cos(((bounds.yMin + bounds.yMax) / 2) * RADIANS_PER_DEGREE), KM_PER_DEGREE];
}

/** A grid over the bounds. With `cell` the cells are square, and the last row and column may overhang. */
export function coveringGrid(
  bounds: Bounds,
  geographic: boolean,
  size?: { nx: number; ny: number } | { cell: number },
): Grid {
  const { xMin, yMin } = bounds;
  const [width, height] = [bounds.xMax - xMin, bounds.yMax - yMin];
  const [xUnit, yUnit] = unitLengths(bounds, geographic);
  let grid: Grid;
  if (size && 'cell' in size) {
    const [dx, dy] = [size.cell / xUnit, size.cell / yUnit];
    // The allowance keeps rounding from adding a sliver of a cell to a side that divides exactly.
    const cover = (cells: number): number => Math.max(1, Math.ceil(cells - 1e-9));
    grid = { xMin, yMin, dx, dy, nx: cover(width / dx), ny: cover(height / dy) };
  } else {
    const side = Math.max(width * xUnit, height * yUnit) / DEFAULT_CELLS_ON_LONGER_SIDE;
    const nx = size?.nx ?? Math.max(1, Math.round((width * xUnit) / side));
    const ny = size?.ny ?? Math.max(1, Math.round((height * yUnit) / side));
    grid = { xMin, yMin, dx: width / nx, dy: height / ny, nx, ny };
  }
  if (grid.nx * grid.ny > MAX_CELLS) {
    throw new InputError(
      `A grid of ${grid.nx} × ${grid.ny} cells is over the limit of ${MAX_CELLS} cells.`,
      `Give "grid" fewer or larger cells; "cell" is in ${geographic ? 'km' : 'the unit of x and y'}.`,
    );
  }
  return grid;
}

export function cellCentres({ xMin, yMin, dx, dy, nx, ny }: Grid): Points {
  return {
    x: Float64Array.from({ length: nx * ny }, (_, cell) => xMin + ((cell % nx) + 0.5) * dx),
    y: Float64Array.from({ length: nx * ny }, (_, cell) => yMin + (Math.floor(cell / nx) + 0.5) * dy),
  };
}

/** The cell that holds a point, or -1. The grid's outer edges belong to it. */
export function cellAt({ xMin, yMin, dx, dy, nx, ny }: Grid, x: number, y: number): number {
  const [column, row] = [(x - xMin) / dx, (y - yMin) / dy];
  const rounding = 1e-9;
  if (!(column >= -rounding && column <= nx + rounding && row >= -rounding && row <= ny + rounding)) return -1;
  return Math.min(Math.trunc(row), ny - 1) * nx + Math.min(Math.trunc(column), nx - 1);
}

/** Each layer's value in the cell that holds each point; NaN off the raster. */
export function sampleRaster({ grid, layers }: Raster, { x, y }: Points): Columns {
  const cells = Int32Array.from(x, (_, i) => cellAt(grid, x[i], y[i]));
  const sample = (layer: Float64Array): Float64Array =>
    Float64Array.from(cells, (cell) => (cell < 0 ? Number.NaN : layer[cell]));
  return Object.fromEntries(Object.entries(layers).map(([name, layer]) => [name, sample(layer)]));
}
