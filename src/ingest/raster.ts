// Covariate and population grids from GeoTIFFs and from tables of cell centres.

import { WGS84 } from '../contract/crs/system.js';
import { InputError } from '../contract/errors.js';
import type { Columns, Grid, Raster } from '../contract/geometry.js';
import { concatDoubles } from '../contract/tables.js';
import { cellAt } from '../spatial/grid.js';
import { nameKey, type Role } from './cells/header.js';
import { sentinelWords } from './cells/sentinels.js';
import { longitudesNear, middleLongitude, usualLongitudes } from './coordinates.js';
import type { Ground } from './crs/ground.js';
import { inMemory, MAX_CELLS, placeGrid } from './crs/place-grid.js';
import { type Placed, resamplePopulation, resampleValues } from './crs/resample.js';
import type { Reading, SourceFile } from './dataset.js';
import { isTiff, withGeoTiff } from './formats/geotiff.js';
import { NOT_A_NUMBER_CURE, type Places, readPlaces, TEXT_COVARIATE_CURE } from './places.js';
import { listed } from './wording.js';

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

async function readCells(files: SourceFile[], ground: Ground, reading: Reading, only?: Role): Promise<Places[]> {
  const { geographic, takesEitherKind: eitherKind } = ground;
  const tables: Places[] = [];
  for (const file of files) {
    tables.push(await readPlaces(file, { id: 'none', coordinates: 'required', geographic, eitherKind, only }, reading));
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

/** The tables in degrees are tiles or layers of one grid, and so are those that are not. */
async function placeTables(tables: Places[], ground: Ground): Promise<(Placed | null)[]> {
  const placed: (Placed | null)[] = [];
  const [inDegrees, planar] = [true, false].map((kind) => tables.filter(({ geographic }) => geographic === kind));
  if (inDegrees.length > 0) {
    const middle = middleLongitude(usualLongitudes(concatDoubles(inDegrees.map(({ x }) => x))));
    const raster = rasterOf(inDegrees.map((table) => ({ ...table, x: longitudesNear(middle, table.x) })));
    placed.push(await placeGrid(inMemory(inDegrees[0].file, raster, WGS84), ground));
  }
  if (planar.length > 0) placed.push(await placeGrid(inMemory(planar[0].file, rasterOf(planar), null), ground));
  return placed;
}

/** `named` turns a file's bands into the layers that are wanted of it. */
async function placeTiffs(
  files: SourceFile[],
  ground: Ground,
  { spec }: Reading,
  named: (bands: Columns, file: string) => Columns,
): Promise<(Placed | null)[]> {
  const placed: (Placed | null)[] = [];
  for (const file of files) {
    const grid = await withGeoTiff(
      file,
      [spec.missing]
        .flat()
        .filter((code) => code !== '')
        .map(Number),
      (tiff) => placeGrid(tiff, ground),
    );
    placed.push(grid && { ...grid, layers: named(grid.layers, file.name) });
  }
  return placed;
}

async function byFormat(files: SourceFile[]): Promise<{ tiffs: SourceFile[]; tables: SourceFile[] }> {
  const areTiffs = await Promise.all(files.map(isTiff));
  return { tiffs: files.filter((_, k) => areTiffs[k]), tables: files.filter((_, k) => !areTiffs[k]) };
}

/** One grid that is in the data's coordinates already is kept as it is. */
async function joined(
  placed: (Placed | null)[],
  files: SourceFile[],
  resample: (sources: Placed[]) => Promise<Raster>,
): Promise<Raster> {
  const sources = placed.filter((source) => source !== null);
  if (sources.length === 0) {
    const cure = 'Check that it covers them, and set "crs" and "distance_unit" if the two differ in system or unit.';
    throw new InputError('The grid lies wholly away from the data.', cure, { file: files[0].name });
  }
  const [{ grid, layers, isMoved }] = sources;
  return sources.length === 1 && !isMoved ? { grid, layers } : resample(sources);
}

/** Gives bands the names under `columns`, and sets aside any that hold an undeclared code for no data. */
function covariateBands(bands: Columns, file: string, { spec, unusable }: Reading): Columns {
  const layers: Columns = {};
  for (const [band, values] of Object.entries(bands)) {
    const name = Object.keys(spec.columns).find((ours) => nameKey(spec.columns[ours]) === nameKey(band)) ?? band;
    const code = values.find((value) => value === -9999 || value === -32768 || value < -1e30);
    if (code === undefined) layers[name] = values;
    else {
      const [cause, cure] = sentinelWords(code);
      unusable.push({ name, cause, cure, place: { file, column: band } });
    }
  }
  return layers;
}

/** Files may be tiles or layers, in any system. */
export async function readRaster(files: SourceFile[], ground: Ground, reading: Reading): Promise<Raster> {
  const { tiffs, tables } = await byFormat(files);
  const placed = [
    ...(await placeTables(await readCells(tables, ground, reading), ground)),
    ...(await placeTiffs(tiffs, ground, reading, (bands, file) => covariateBands(bands, file, reading))),
  ];
  return joined(placed, files, resampleValues);
}

function populationBand(bands: Columns, file: string, { spec }: Reading): Columns {
  const names = Object.keys(bands);
  const wanted = nameKey(spec.columns.population ?? 'population');
  const name = names.length === 1 ? names[0] : names.find((band) => nameKey(band) === wanted);
  if (name === undefined) {
    const cure = `Name the one that counts people, as in columns: { population: ${JSON.stringify(names[0])} }.`;
    throw new InputError(`The grid has the bands ${listed(names)}.`, cure, { file });
  }
  const negative = bands[name].find((people) => people < 0);
  if (negative !== undefined)
    throw new InputError(`The population ${negative} is negative.`, NOT_A_NUMBER_CURE, { file });
  return { population: bands[name] };
}

async function populationTables(files: SourceFile[], ground: Ground, reading: Reading): Promise<Places[]> {
  const unusable: Reading['unusable'] = [];
  const tables = await readCells(files, ground, { ...reading, unusable }, 'population');
  const [flaw] = unusable;
  if (flaw)
    throw new InputError(flaw.cause, flaw.cure === TEXT_COVARIATE_CURE ? NOT_A_NUMBER_CURE : flaw.cure, flaw.place);
  for (const { file, line, covariates } of tables) {
    const row = covariates.population.findIndex((people) => people < 0);
    if (row < 0) continue;
    const cause = `The population ${covariates.population[row]} is negative.`;
    throw new InputError(cause, NOT_A_NUMBER_CURE, { file, line: line[row] });
  }
  return tables;
}

/** As `readRaster`, with the one layer `population`. */
export async function readPopulation(files: SourceFile[], ground: Ground, reading: Reading): Promise<Raster> {
  const { tiffs, tables } = await byFormat(files);
  const placed = [
    ...(await placeTables(await populationTables(tables, ground, reading), ground)),
    ...(await placeTiffs(tiffs, ground, reading, (bands, file) => populationBand(bands, file, reading))),
  ];
  const raster = await joined(placed, files, resamplePopulation);
  if (!raster.layers.population.some((people) => people > 0)) {
    throw new InputError('No cell has any population.', 'Give the people in each cell.', { file: files[0].name });
  }
  return raster;
}
