// Reads the part of a grid that lies about the data, whatever its system.
import type { CoordinateSystem } from '../../contract/crs/system.js';
import { type Transform, transformBetween, turnsToward } from '../../contract/crs/transform.js';
import { InputError } from '../../contract/errors.js';
import type { Bounds, Columns, Grid, Raster } from '../../contract/geometry.js';
import { gridBounds, middleOf, movedBounds, overlap, sizeOf, swapped, widened } from './extent.js';
import type { Ground } from './ground.js';
import { type Placed, transformNear } from './resample.js';

/** Columns and rows of a grid, each from the first up to but not including the second. Row 0 is the southernmost. */
export interface Block {
  columns: [number, number];
  rows: [number, number];
}

export interface GridFile {
  file: string;
  grid: Grid;
  system: CoordinateSystem | null;
  read(block: Block): Promise<Columns>;
}

export const MAX_CELLS = 4096 * 4096;
/** A larger grid is cut to the surroundings of the data. */
const CELLS_READ_WHOLE = 1024 * 1024;
/** Those surroundings reach this share of the data's extent beyond it. */
const MARGIN = 0.25;

export function inMemory(file: string, { grid, layers }: Raster, system: CoordinateSystem | null): GridFile {
  const cut = (values: Float64Array, { columns: [west, east], rows: [south, north] }: Block): Float64Array => {
    const part = new Float64Array((east - west) * (north - south));
    for (let row = south; row < north; row++) {
      part.set(values.subarray(row * grid.nx + west, row * grid.nx + east), (row - south) * (east - west));
    }
    return part;
  };
  const read = async (block: Block): Promise<Columns> =>
    Object.fromEntries(Object.entries(layers).map(([name, values]) => [name, cut(values, block)]));
  return { file, grid, system, read };
}

/** The cells that cover `wanted`, with one to spare. Where the grid goes round the globe, columns run on past its edge. */
function blockOver({ xMin, yMin, dx, dy, nx, ny }: Grid, wanted: Bounds, isRound: boolean): Block {
  const [west, east] = [Math.floor((wanted.xMin - xMin) / dx) - 1, Math.ceil((wanted.xMax - xMin) / dx) + 1];
  const [south, north] = [Math.floor((wanted.yMin - yMin) / dy) - 1, Math.ceil((wanted.yMax - yMin) / dy) + 1];
  const first = Math.max(west, Math.round((west + east - nx) / 2));
  return {
    columns: isRound ? [first, Math.min(east, first + nx)] : [Math.max(0, west), Math.min(nx, east)],
    rows: [Math.max(0, south), Math.min(ny, north)],
  };
}

async function readBlock({ file, grid, read }: GridFile, { columns: [west, east], rows }: Block): Promise<Raster> {
  const [nx, ny] = [east - west, rows[1] - rows[0]];
  if (nx * ny > MAX_CELLS) {
    const cause = `The grid has ${nx} × ${ny} cells about the data, over the limit of ${MAX_CELLS}.`;
    throw new InputError(cause, 'Give fewer, larger cells.', { file });
  }
  const layers: Columns = {};
  for (let column = west; column < east; ) {
    const start = ((column % grid.nx) + grid.nx) % grid.nx;
    const width = Math.min(east - column, grid.nx - start);
    for (const [name, values] of Object.entries(await read({ columns: [start, start + width], rows }))) {
      layers[name] ??= new Float64Array(nx * ny);
      for (let row = 0; row < ny; row++)
        layers[name].set(values.subarray(row * width, (row + 1) * width), row * nx + column - west);
    }
    column += width;
  }
  return { grid: { ...grid, xMin: grid.xMin + west * grid.dx, yMin: grid.yMin + rows[0] * grid.dy, nx, ny }, layers };
}

function scaled({ xMin, yMin, dx, dy, nx, ny }: Grid, factor: number): Grid {
  return { xMin: xMin * factor, yMin: yMin * factor, dx: dx * factor, dy: dy * factor, nx, ny };
}

/** Null if it lies wholly away from the data, as a tile may. */
export async function placeGrid(given: GridFile, ground: Ground): Promise<Placed | null> {
  let source = ground.sourceOf({ ...given, bounds: gridBounds(given.grid) });
  const { system, extent } = ground;
  let { grid } = given;
  if (source && source.definition === system?.definition)
    [grid, source] = [scaled(grid, source.metres / system.metres), null];
  const inDegrees = source?.geographic ?? ground.geographic;
  const same: Transform = (position) => position;
  let block: Block = { columns: [0, grid.nx], rows: [0, grid.ny] };
  if (extent) {
    const inward = source && system ? transformBetween(system, source) : same;
    const around = widened(extent, MARGIN * sizeOf(extent));
    const wanted = source ? movedBounds(around, inward, inDegrees) : around;
    if (inDegrees)
      grid = { ...grid, xMin: grid.xMin + turnsToward(middleOf(wanted)[0], middleOf(gridBounds(grid))[0]) };
    if (!overlap(gridBounds(grid), wanted, false)) {
      if (overlap(gridBounds(grid), movedBounds(swapped(extent), inward, inDegrees), inDegrees))
        throw swappedGrid(given.file);
      return null;
    }
    const isRound = inDegrees && Math.abs(grid.nx * grid.dx - 360) < grid.dx / 2;
    if (source || isRound || grid.nx * grid.ny > CELLS_READ_WHOLE) block = blockOver(grid, wanted, isRound);
  }
  const raster = await readBlock({ ...given, grid }, block);
  if (!source || !system) return { ...raster, toData: same, fromData: same, isMoved: false };
  const toData = transformNear(source, system, extent ? middleOf(extent)[0] : 0);
  return {
    ...raster,
    toData,
    fromData: transformNear(system, source, middleOf(gridBounds(raster.grid))[0]),
    isMoved: true,
  };
}

function swappedGrid(file: string): InputError {
  return new InputError(
    'The grid lies away from the data, but would cover them if their two coordinates were swapped.',
    'Correct the header or "columns" of whichever file has latitude (or northing) first.',
    { file },
  );
}
