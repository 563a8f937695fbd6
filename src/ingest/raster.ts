// Covariate and population grids from tables of cell centres.

import { InputError } from '../contract/errors.js';
import type { Columns, Grid, Raster } from '../contract/geometry.js';
import { concatDoubles } from '../contract/tables.js';
import { cellAt } from '../spatial/grid.js';
import type { Role } from './cells/header.js';
import { longitudesNear } from './coordinates.js';
import type { Reading, SourceFile } from './dataset.js';
import { NOT_A_NUMBER_CURE, type Places, readPlaces, TEXT_COVARIATE_CURE } from './places.js';

const MAX_CELLS = 4096 * 4096;
/** How far a centre may lie from its place, in cells, since files round their coordinates. */
const ALLOWANCE = 0.05;
const CURE = 'Give the centres of equal cells in rows and columns; cells may be left out.';

function axisOf(tables: Places[], axis: 'x' | 'y'): { min: number; size: number; count: number } {
  const centres = Float64Array.from(new Set(concatDoubles(tables.map((table) => table[axis])))).sort();
  const [first, span] = [centres[0], centres[centres.length - 1] - centres[0]];
  const gaps = centres.map((centre, k) => centre - centres[k - 1]).filter((gap) => gap > 1e-9 * span);
  if (gaps.length === 0) throw new InputError(`Every cell has the same ${axis}.`, CURE, { file: tables[0].file });
  const usual = gaps.toSorted()[(gaps.length - 1) >> 1];
  const steps = gaps.reduce((sum, gap) => sum + Math.round(gap / usual), 0);
  const size = span / steps;
  for (const table of tables) {
    const row = table[axis].findIndex(
      (at) => Math.abs((at - first) / size - Math.round((at - first) / size)) > ALLOWANCE,
    );
    if (row < 0) continue;
    const cause = `${table[axis][row]} is off the regular grid, whose centres are about ${Number(usual.toPrecision(6))} apart.`;
    throw new InputError(cause, CURE, { file: table.file, line: table.line[row], column: axis });
  }
  return { min: first - size / 2, size, count: steps + 1 };
}

function paint(layers: Columns, grid: Grid, { file, line, x, y, covariates }: Places): void {
  for (const [name, values] of Object.entries(covariates)) {
    layers[name] ??= new Float64Array(grid.nx * grid.ny).fill(Number.NaN);
    const layer = layers[name];
    for (let row = 0; row < values.length; row++) {
      if (Number.isNaN(values[row])) continue;
      const cell = cellAt(grid, x[row], y[row]);
      if (!Number.isNaN(layer[cell]) && layer[cell] !== values[row]) {
        const cause = `The cell at ${x[row]}, ${y[row]} is given both ${layer[cell]} and ${values[row]}.`;
        throw new InputError(cause, 'Keep one row for each cell.', { file, line: line[row], column: name });
      }
      layer[cell] = values[row];
    }
  }
}

async function readCells(files: SourceFile[], middle: number | null, reading: Reading, only?: Role): Promise<Places[]> {
  const tables: Places[] = [];
  for (const file of files) {
    const table = await readPlaces(
      file,
      { id: 'none', coordinates: 'required', geographic: middle !== null, only },
      reading,
    );
    tables.push(middle === null ? table : { ...table, x: longitudesNear(middle, table.x) });
  }
  return tables;
}

function rasterOf(tables: Places[]): Raster {
  const [x, y] = [axisOf(tables, 'x'), axisOf(tables, 'y')];
  if (x.count * y.count > MAX_CELLS) {
    const cause = `The centres make a grid of ${x.count} × ${y.count} cells, over the limit of ${MAX_CELLS}.`;
    throw new InputError(cause, 'Give fewer, larger cells.', { file: tables[0].file });
  }
  const grid = { xMin: x.min, yMin: y.min, dx: x.size, dy: y.size, nx: x.count, ny: y.count };
  const layers: Columns = {};
  for (const table of tables) paint(layers, grid, table);
  return { grid, layers };
}

/** Files may be tiles or layers of one grid. `middle` is the data's middle longitude, or null for planar data. */
export async function readRaster(files: SourceFile[], middle: number | null, reading: Reading): Promise<Raster> {
  return rasterOf(await readCells(files, middle, reading));
}

/** As `readRaster`, with the one layer `population`. */
export async function readPopulation(files: SourceFile[], middle: number | null, reading: Reading): Promise<Raster> {
  const unusable: Reading['unusable'] = [];
  const tables = await readCells(files, middle, { ...reading, unusable }, 'population');
  const [flaw] = unusable;
  if (flaw)
    throw new InputError(flaw.cause, flaw.cure === TEXT_COVARIATE_CURE ? NOT_A_NUMBER_CURE : flaw.cure, flaw.place);
  for (const { file, line, covariates } of tables) {
    const row = covariates.population.findIndex((people) => people < 0);
    if (row < 0) continue;
    const cause = `The population ${covariates.population[row]} is negative.`;
    throw new InputError(cause, NOT_A_NUMBER_CURE, { file, line: line[row] });
  }
  if (!tables.some(({ covariates }) => covariates.population.some((people) => people > 0))) {
    throw new InputError('No cell has any population.', 'Give the people in each cell.', { file: files[0].name });
  }
  return rasterOf(tables);
}
