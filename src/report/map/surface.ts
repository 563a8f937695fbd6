import { nice, quantile } from 'd3-array';
import Flatbush from 'flatbush';
import type { Grid } from '../../contract/geometry.js';
import type { IndexedImage } from '../png.js';
import { type Pixel, thin } from '../svg.js';
import { type ColourScale, classOf } from './colour-scale.js';
import type { Frame } from './frame.js';

/** Dots of an embedded image, and of the PNG, to one pixel of the SVG. */
export const ZOOM = 1.5;
/** Projection and mask are smooth, so they are computed at knots this many dots apart and interpolated between. */
const KNOT_SPACING = 6;

/** Values by cell, NaN where there is none. `listed` is 1 for the cells that have a row, with a value or not. */
export interface CellValues {
  values: Float64Array;
  listed: Uint8Array;
}

/** The ground within `reach` pixels of a station. */
export interface Coverage {
  reach: number;
  distanceTo(pixel: Pixel): number;
}

/** Where each dot of the image lies on the grid, counted in cells from its corner; `column` is NaN where masked. */
export interface GridView {
  grid: Grid;
  width: number;
  height: number;
  column: Float32Array;
  row: Float32Array;
  isMasked: boolean;
}

export function blankImage(frame: Frame): IndexedImage {
  const [width, height] = [Math.round(frame.width * ZOOM), Math.round(frame.height * ZOOM)];
  return { width, height, pixels: new Uint8Array(width * height) };
}

/** Reaches twice as far as nine stations in ten have to their nearest neighbour, and at least 6% across the map. */
export function stationCoverage(stations: Pixel[], frame: Frame): Coverage {
  const places = thin(stations, 2);
  const index = new Flatbush(places.length);
  for (const [x, y] of places) index.add(x, y);
  index.finish();
  const distance = ([x, y]: Pixel, rank: number): number => {
    const [u, v] = places[index.neighbors(x, y, rank).at(-1) ?? 0];
    return Math.hypot(u - x, v - y);
  };
  const spacing = quantile(places, 0.9, (place) => distance(place, 2)) ?? 0;
  const length = Math.max(2 * spacing, 0.06 * Math.max(frame.width, frame.height)) * frame.pixelLength;
  const [, roundLength] = nice(0, length, 8);
  return { reach: roundLength / frame.pixelLength, distanceTo: (pixel) => distance(pixel, 1) };
}

export function viewGrid(grid: Grid, frame: Frame, coverage: Coverage | null): GridView {
  const { width, height } = blankImage(frame);
  const [across, down] = [width, height].map((dots) => Math.ceil(dots / KNOT_SPACING) + 1);
  const knots = Array.from({ length: across * down }, (_, knot): Pixel => {
    return [((knot % across) * KNOT_SPACING + 0.5) / ZOOM, (Math.floor(knot / across) * KNOT_SPACING + 0.5) / ZOOM];
  });
  const positions = knots.map(frame.toPosition);
  const atDots = (atKnots: number[]): Float32Array =>
    interpolateKnots(Float64Array.from(atKnots), across, width, height);
  const column = atDots(positions.map(([x]) => (x - grid.xMin) / grid.dx));
  const row = atDots(positions.map(([, y]) => (y - grid.yMin) / grid.dy));
  const remoteness = coverage && atDots(knots.map((knot) => coverage.distanceTo(knot) / coverage.reach));

  let isMasked = false;
  for (let dot = 0; dot < column.length; dot++) {
    const onGrid = column[dot] >= 0 && column[dot] < grid.nx && row[dot] >= 0 && row[dot] < grid.ny;
    const isRemote = onGrid && remoteness !== null && remoteness[dot] > 1;
    if (!onGrid || isRemote) column[dot] = Number.NaN;
    isMasked ||= isRemote;
  }
  return { grid, width, height, column, row, isMasked };
}

function interpolateKnots(knots: Float64Array, across: number, width: number, height: number): Float32Array {
  const dots = new Float32Array(width * height);
  for (let j = 0; j < height; j++) {
    const v = (j % KNOT_SPACING) / KNOT_SPACING;
    for (let i = 0, knot = Math.floor(j / KNOT_SPACING) * across; i < width; knot++) {
      const left = knots[knot] + v * (knots[knot + across] - knots[knot]);
      const right = knots[knot + 1] + v * (knots[knot + across + 1] - knots[knot + 1]);
      const slope = (right - left) / KNOT_SPACING;
      for (let k = 0; k < KNOT_SPACING && i < width; k++, i++) dots[j * width + i] = left + k * slope;
    }
  }
  return dots;
}

/**
 * Colours each dot by the value interpolated between cell centres. A cell without a value stays blank, except that
 * with `fillRim` unlisted cells borrow from their neighbours, so that colour reaches a window's edge.
 */
export function paintSurface(view: GridView, cells: CellValues, scale: ColourScale, fillRim: boolean): IndexedImage {
  const { grid, width, height, column, row } = view;
  const values = fillRim ? withRim(cells, grid) : cells.values;
  // One wild cell would otherwise stain its neighbours with the end colour.
  const [low, high] = [scale.breaks[0], scale.breaks[scale.colours.length]];
  const capped = values.map((value) => Math.min(Math.max(value, low), high));
  const pixels = new Uint8Array(width * height);
  for (let dot = 0, own = 0; dot < pixels.length; dot++) {
    if (Number.isNaN(column[dot])) continue;
    const value = interpolateCells(capped, grid, column[dot], row[dot]);
    if (Number.isNaN(value)) continue;
    // Most dots are of the class of the one before.
    if (!(value >= scale.breaks[own] && value < scale.breaks[own + 1])) own = classOf(scale, value);
    pixels[dot] = 1 + own;
  }
  return { width, height, pixels };
}

function withRim({ values, listed }: CellValues, { nx, ny }: Grid): Float64Array {
  return values.map((value, cell) => {
    if (listed[cell]) return value;
    const [i, j] = [cell % nx, Math.floor(cell / nx)];
    let total = 0;
    let count = 0;
    for (let v = Math.max(j - 1, 0); v <= Math.min(j + 1, ny - 1); v++) {
      for (let u = Math.max(i - 1, 0); u <= Math.min(i + 1, nx - 1); u++) {
        if (Number.isNaN(values[v * nx + u])) continue;
        total += values[v * nx + u];
        count++;
      }
    }
    return total / count;
  });
}

/** Bilinear, with the point's own cell standing in for any neighbour that has no value. */
function interpolateCells(values: Float64Array, { nx, ny }: Grid, column: number, row: number): number {
  const i = Math.floor(column);
  const j = Math.floor(row);
  const own = values[j * nx + i];
  const u = column - i - 0.5;
  const v = row - j - 0.5;
  const iNext = u < 0 ? Math.max(i - 1, 0) : Math.min(i + 1, nx - 1);
  const jNext = v < 0 ? Math.max(j - 1, 0) : Math.min(j + 1, ny - 1);
  const beside = values[j * nx + iNext] - own || 0;
  const over = values[jNext * nx + i] - own || 0;
  const diagonal = values[jNext * nx + iNext] - own || 0;
  return own + Math.abs(u) * beside + Math.abs(v) * over + Math.abs(u * v) * (diagonal - beside - over);
}
