// Carries rasters over to the cells of another grid, by their exact overlaps within a window.
import type { Grid, Window } from '../contract/geometry.js';
import { normalCdf, normalDensity } from '../numerics/normal.js';
import { coveredShares } from './clipping.js';
import { EARTH_RADIUS_KM, KM_PER_DEGREE, RADIANS_PER_DEGREE } from './distance.js';
import { cellAt } from './grid.js';

export interface ClippedGrid {
  grid: Grid;
  window: Window;
  geographic: boolean;
}

/** The area between two levels of y for each unit of x; in km² on the sphere for longitude and latitude. */
function bandArea(low: number, high: number, geographic: boolean): number {
  if (!geographic) return high - low;
  return KM_PER_DEGREE * EARTH_RADIUS_KM * (Math.sin(high * RADIANS_PER_DEGREE) - Math.sin(low * RADIANS_PER_DEGREE));
}

function linesOf(start: number, step: number, cells: number): number[] {
  return Array.from({ length: cells + 1 }, (_, k) => start + k * step);
}

/** The `own` lines, and those of `other` that lie between them and are not the same but for rounding. */
function mergeLines(own: number[], other: number[]): Float64Array {
  const isNew = (line: number): boolean => {
    const place = (line - own[0]) / (own[1] - own[0]);
    return place > 0 && place < own.length - 1 && Math.abs(place - Math.round(place)) > 1e-6;
  };
  return Float64Array.from([...own, ...other.filter(isNew)]).sort();
}

/** Visits each piece of the window that lies in one cell and one pixel of `raster`, which is -1 off the raster. */
function eachOverlap(
  { grid, window, geographic }: ClippedGrid,
  raster: Grid,
  visit: (cell: number, pixel: number, area: number) => void,
): void {
  const xs = mergeLines(linesOf(grid.xMin, grid.dx, grid.nx), linesOf(raster.xMin, raster.dx, raster.nx));
  const ys = mergeLines(linesOf(grid.yMin, grid.dy, grid.ny), linesOf(raster.yMin, raster.dy, raster.ny));
  const shares = coveredShares(window, { xs, ys });
  for (let row = 1, piece = 0; row < ys.length; row++) {
    const y = (ys[row - 1] + ys[row]) / 2;
    const band = bandArea(ys[row - 1], ys[row], geographic);
    for (let column = 1; column < xs.length; column++, piece++) {
      if (shares[piece] === 0) continue;
      const x = (xs[column - 1] + xs[column]) / 2;
      visit(cellAt(grid, x, y), cellAt(raster, x, y), shares[piece] * band * (xs[column] - xs[column - 1]));
    }
  }
}

const zeros = ({ nx, ny }: Grid): Float64Array => new Float64Array(nx * ny);

/** The area of the window in each cell. */
export function clippedAreas(cells: ClippedGrid): Float64Array {
  const areas = zeros(cells.grid);
  eachOverlap(cells, cells.grid, (cell, _, area) => {
    areas[cell] += area;
  });
  return areas;
}

export function wholeAreas(grid: Grid, geographic: boolean): Float64Array {
  return zeros(grid).map((_, cell) => {
    const low = grid.yMin + Math.floor(cell / grid.nx) * grid.dy;
    return grid.dx * bandArea(low, low + grid.dy, geographic);
  });
}

/** The mean of a layer over the part of each cell that is in the window and has a value; NaN if no part has. */
export function averageOverCells(cells: ClippedGrid, raster: Grid, layer: Float64Array): Float64Array {
  const [sums, areas] = [zeros(cells.grid), zeros(cells.grid)];
  eachOverlap(cells, raster, (cell, pixel, area) => {
    if (pixel < 0 || Number.isNaN(layer[pixel])) return;
    sums[cell] += area * layer[pixel];
    areas[cell] += area;
  });
  return sums.map((sum, cell) => sum / areas[cell]);
}

/** A raster reaches beyond the window if the pixels outside hold this share of what the boundary's pixels hold. */
const SPILL = 0.1;

/**
 * Shares counts, such as people, among cells by overlap. A raster that ends with the window, as at a coast, counts only
 * what is inside, so a pixel that sticks out keeps its whole count. One that reaches beyond gives the window its share.
 */
export function shareAmongCells(cells: ClippedGrid, raster: Grid, counts: Float64Array): Float64Array {
  const [inside, whole] = [zeros(raster), wholeAreas(raster, cells.geographic)];
  eachOverlap(cells, raster, (_, pixel, area) => {
    if (pixel >= 0) inside[pixel] += area;
  });
  let [outside, onBoundary] = [0, 0];
  for (let pixel = 0; pixel < counts.length; pixel++) {
    if (inside[pixel] === 0) outside += counts[pixel] || 0;
    else if (inside[pixel] < 0.999 * whole[pixel]) onBoundary += counts[pixel] || 0;
  }
  const spreadOver = outside > SPILL * onBoundary ? whole : inside;
  const shared = zeros(cells.grid);
  eachOverlap(cells, raster, (cell, pixel, area) => {
    if (counts[pixel] > 0) shared[cell] += (counts[pixel] * area) / spreadOver[pixel];
  });
  return shared;
}

/** The chance that a Gaussian step of `sd` cells, from anywhere in a cell, ends 0, 1, 2, … cells further on. */
function cellKernel(sd: number, cells: number): Float64Array {
  const twiceIntegrated = (x: number): number => x * normalCdf(x / sd) + sd * normalDensity(x / sd);
  return Float64Array.from(
    { length: Math.min(cells, Math.ceil(6 * sd) + 1) },
    (_, lag) => twiceIntegrated(1 - lag) - 2 * twiceIntegrated(-lag) + twiceIntegrated(-1 - lag),
  );
}

function blurAxis(values: Float64Array, sd: number, cells: number, stride: number): Float64Array {
  const kernel = cellKernel(sd, cells);
  return values.map((_, cell) => {
    const place = Math.floor(cell / stride) % cells;
    const last = Math.min(kernel.length, cells - place);
    let sum = 0;
    for (let lag = Math.max(1 - kernel.length, -place); lag < last; lag++) {
      sum += kernel[Math.abs(lag)] * values[cell + lag * stride];
    }
    return sum;
  });
}

/**
 * Spreads each cell's count by a Gaussian kernel (Beneš et al. 2002, eq. 4), integrated over cells and rescaled to the
 * window so that the total is kept. `sd` is in cells along x and y, and `areas` are the clipped areas.
 */
export function smoothCounts(
  { nx, ny }: Grid,
  counts: Float64Array,
  areas: Float64Array,
  sd: [number, number],
): Float64Array {
  const blur = (values: Float64Array): Float64Array => blurAxis(blurAxis(values, sd[0], nx, 1), sd[1], ny, nx);
  const reached = blur(areas);
  const density = blur(counts.map((count, cell) => (count > 0 ? count / reached[cell] : 0)));
  return density.map((value, cell) => value * areas[cell]);
}
