// The cells over which the intensity is integrated. They follow the covariate grid, so that the integral is exact.
import { InputError } from '../../../contract/errors.js';
import type { Columns, Grid } from '../../../contract/geometry.js';
import { distanceFunction } from '../../../spatial/distance.js';
import { cellCentres, coveringGrid } from '../../../spatial/grid.js';
import { windowBounds } from '../../../spatial/window.js';
import type { Events } from '../../data.js';
import { linearCovariates } from '../../shared/parameter-names.js';
import { buildLattice, type Lattice } from '../shared/lattice.js';
import { type Derivation, type Options, sourceColumns } from './model.js';

/** Cells along the longer side for covariates that vary within a cell. Rounding then moves effects by about 1% of an error. */
const FINE_SIDE = 128;
const MAX_CELLS = 2048 * 2048;

export function covariatesOf({ formula }: Options): string[] {
  return linearCovariates('poisson-process', formula, ['intercept', 'baseline']);
}

function fittingGrid({ window, geographic, covariates }: Events, options: Options): Grid {
  const bounds = windowBounds(window);
  const names = covariatesOf(options);
  if (names.length === 0) return coveringGrid(bounds, geographic, options.grid);
  const sources = sourceColumns(options);
  const gridded = sources.filter((name) => covariates?.layers[name]);
  const own = covariates && gridded.length > 0 ? covariates.grid : coveringGrid(bounds, geographic);
  const continuous =
    gridded.length < sources.length || names.some((name) => 'distance_to' in (options.derived[name] ?? {}));

  const [columns, rows] = [(bounds.xMax - bounds.xMin) / own.dx, (bounds.yMax - bounds.yMin) / own.dy];
  const split = continuous ? Math.ceil(FINE_SIDE / Math.max(columns, rows) - 1e-9) : 1;
  const scale = Math.ceil(Math.sqrt((columns * rows) / MAX_CELLS)) / split;
  const cover = (origin: number, step: number, low: number, high: number): [start: number, cells: number] => {
    const first = Math.floor((low - origin) / step + 1e-9);
    return [origin + first * step, Math.max(1, Math.ceil((high - origin) / step - 1e-9) - first)];
  };
  const [dx, dy] = [own.dx * scale, own.dy * scale];
  const [xMin, nx] = cover(own.xMin, dx, bounds.xMin, bounds.xMax);
  const [yMin, ny] = cover(own.yMin, dy, bounds.yMin, bounds.yMax);
  return { xMin, yMin, dx, dy, nx, ny };
}

function derive(name: string, rule: Derivation, { grid, geographic, columns, area }: Lattice): Float64Array {
  if ('product' in rule) return area.map((_, cell) => rule.product.reduce((value, of) => value * columns[of][cell], 1));
  if ('log' in rule) {
    if (!columns[rule.log].some((value, cell) => area[cell] > 0 && value <= 0)) return columns[rule.log].map(Math.log);
    throw new InputError(
      `"${name}" is the logarithm of "${rule.log}", which is not positive throughout the window.`,
      'Use the column itself, or add a shifted one to the covariate grid.',
    );
  }
  const distance = distanceFunction(geographic);
  const centres = cellCentres(grid);
  return centres.x.map((x, cell) => distance(x, centres.y[cell], ...rule.distance_to));
}

/** Its columns are the formula's covariates. Every candidate shares it, and so explains the same cases. */
export function fittingLattice(events: Events, options: Options): Lattice {
  const grid = fittingGrid(events, options);
  const lattice = buildLattice(events, grid, sourceColumns(options), options.population_smoothing);
  const columnOf = (name: string): Float64Array =>
    Object.hasOwn(options.derived, name) ? derive(name, options.derived[name], lattice) : lattice.columns[name];
  return { ...lattice, columns: Object.fromEntries(covariatesOf(options).map((name) => [name, columnOf(name)])) };
}

/** Groups of cells that share their covariates. */
export interface Pixels {
  /** For each cell of the lattice; -1 outside the window and where a covariate is unknown. */
  pixelOf: Int32Array;
  exposure: Float64Array;
  count: Float64Array;
  /** Means by area. */
  columns: Columns;
}

/** The lattice's cells, gathered by their centres into squares of side `resolution`; one by one if that is null. */
export function pixelsOf(lattice: Lattice, resolution: number | null): Pixels {
  const { grid, units, area } = lattice;
  const layers = Object.values(lattice.columns);
  const shareOf = (side: number): number => (resolution === null ? 1 : Math.min(1, side / resolution));
  const [across, up] = [shareOf(grid.dx * units[0]), shareOf(grid.dy * units[1])];
  const numbers = new Int32Array(area.length).fill(-1);
  let pixels = 0;
  const pixelOf = Int32Array.from(area, (size, cell) => {
    if (size === 0 || layers.some((layer) => Number.isNaN(layer[cell]))) return -1;
    const [column, row] = [cell % grid.nx, Math.floor(cell / grid.nx)];
    const square = Math.floor((row + 0.5) * up) * grid.nx + Math.floor((column + 0.5) * across);
    if (numbers[square] < 0) numbers[square] = pixels++;
    return numbers[square];
  });
  const total = (valueAt: (cell: number) => number): Float64Array => {
    const sums = new Float64Array(pixels);
    for (let cell = 0; cell < area.length; cell++) if (pixelOf[cell] >= 0) sums[pixelOf[cell]] += valueAt(cell);
    return sums;
  };
  const areas = total((cell) => area[cell]);
  const meansOf = (layer: Float64Array): Float64Array =>
    total((cell) => area[cell] * layer[cell]).map((sum, pixel) => sum / areas[pixel]);
  return {
    pixelOf,
    exposure: total((cell) => lattice.exposure[cell]),
    count: total((cell) => lattice.count[cell]),
    columns: Object.fromEntries(Object.entries(lattice.columns).map(([name, layer]) => [name, meansOf(layer)])),
  };
}

export function requireResolutions({ grid, units, geographic }: Lattice, resolutions: number[]): void {
  const side = Math.min(grid.dx * units[0], grid.dy * units[1]);
  const finer = resolutions.find((resolution) => resolution < 0.99 * side);
  if (finer === undefined) return;
  throw new InputError(
    `The resolution ${finer} is finer than the covariates' cells of ${Number(side.toPrecision(3))}.`,
    `Give that or more, in ${geographic ? 'km' : 'the unit of x and y'}.`,
  );
}
