// Cases, people and covariates, gathered into the cells of a grid.
import { least, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns, Grid, Points } from '../../../contract/geometry.js';
import {
  averageOverCells,
  type ClippedGrid,
  clippedAreas,
  shareAmongCells,
  smoothCounts,
} from '../../../spatial/aggregation.js';
import { RADIANS_PER_DEGREE } from '../../../spatial/distance.js';
import { cellAt, cellCentres, coveringGrid, sampleRaster, unitLengths } from '../../../spatial/grid.js';
import { windowBounds } from '../../../spatial/window.js';
import type { Events } from '../../data.js';
import { requireColumns } from '../../shared/design.js';
import type { GridOption } from '../../shared/options.js';
import { coordinateColumns } from '../../shared/targets.js';
import { casesIn, placeOf } from './wording.js';

/** Every array has a value for each cell of the grid. */
export interface Lattice extends ClippedGrid {
  /** The lengths of one unit of x and of y, in the unit of distance. */
  units: [number, number];
  /** The window's area in the cell. */
  area: Float64Array;
  /** People if there is a population, and otherwise area. Zero where a covariate is unknown. */
  exposure: Float64Array;
  /** Cell means, NaN where unknown. */
  columns: Columns;
  count: Float64Array;
  warnings: string[];
}

/** How far east-west distances may be off, as a factor, before a warning and before a refusal. */
const DISTORTION = { noted: 1.1, refused: 2 };
const PLACES_NAMED = 3;

/** One grid spacing serves all latitudes, though meridians converge. */
function distortionWarnings({ window, geographic }: Events): string[] {
  if (!geographic) return [];
  const { xMin, xMax, yMin, yMax } = windowBounds(window);
  const parallel = (latitude: number): number => Math.cos(latitude * RADIANS_PER_DEGREE);
  const ratios = [yMin, yMax].map((latitude) => parallel(latitude) / parallel((yMin + yMax) / 2));
  const worst = Math.max(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
  const cure = 'Give projected x and y in an equal-area system, or analyse smaller regions.';
  if (worst > DISTORTION.refused || xMax - xMin > 180) {
    throw new InputError(
      `The window (longitudes ${xMin} to ${xMax}, latitudes ${yMin} to ${yMax}) is too large for one evenly spaced grid.`,
      cure,
    );
  }
  if (worst <= DISTORTION.noted) return [];
  const percent = Math.round(100 * (worst - 1));
  return [
    `The window spans so many latitudes that the field's east-west distances are off by up to ${percent}% at its ` +
      `northern or southern edge. Areas are right. ${cure}`,
  ];
}

/** The cell of a point. One on the window's edge may fall in a cell with none of the window, and takes the next. */
export function cellOf({ grid, area }: Pick<Lattice, 'grid' | 'area'>, x: number, y: number): number {
  const own = cellAt(grid, x, y);
  if (own < 0 || area[own] > 0) return own;
  const nudges = [-1e-3, 1e-3];
  const near = nudges.flatMap((i) => nudges.map((j) => cellAt(grid, x + i * grid.dx, y + j * grid.dy)));
  return near.find((cell) => area[cell] > 0) ?? -1;
}

export function countCases({ x, y }: Points, grid: Grid, area: Float64Array): Float64Array {
  const count = new Float64Array(area.length);
  const centres = cellCentres(grid);
  const nearest = (i: number): number | undefined =>
    least(area.keys(), (k) => (area[k] > 0 ? Math.hypot(centres.x[k] - x[i], centres.y[k] - y[i]) : Infinity));
  for (let i = 0; i < x.length; i++) {
    const cell = cellOf({ grid, area }, x[i], y[i]);
    // The tip of a spike in the boundary can hold a case and no measurable area.
    count[cell >= 0 ? cell : (nearest(i) ?? 0)]++;
  }
  return count;
}

function covariateMeans(events: Events, cells: ClippedGrid, names: string[]): Columns {
  const coordinates = coordinateColumns(cellCentres(cells.grid), events.geographic);
  const { covariates } = events;
  requireColumns(names, Object.keys({ ...covariates?.layers, ...coordinates }));
  const meansOf = (name: string): Float64Array =>
    covariates?.layers[name] ? averageOverCells(cells, covariates.grid, covariates.layers[name]) : coordinates[name];
  return Object.fromEntries(names.map((name) => [name, meansOf(name)]));
}

/** Takes the cells that have no value of some covariate out of the analysis. */
function dropHoles(events: Events, { area, exposure, columns, count, warnings }: Lattice): void {
  const layers = Object.values(columns);
  let [cells, lost] = [0, 0];
  for (let cell = 0; cell < area.length; cell++) {
    if (area[cell] === 0 || !layers.some((layer) => Number.isNaN(layer[cell]))) continue;
    cells++;
    lost += count[cell];
    count[cell] = 0;
    exposure[cell] = 0;
  }
  if (cells > 0) {
    warnings.push(`A covariate is missing throughout ${cells} of the cells, which are left out with ${casesIn(lost)}.`);
  }
  const used = Object.entries(events.covariates?.layers ?? {}).filter(([name]) => name in columns);
  if (!events.covariates || used.length === 0) return;
  const atCases = Object.values(sampleRaster({ ...events.covariates, layers: Object.fromEntries(used) }, events));
  const kept = sum(events.x, (_, i) => Number(atCases.some((values) => Number.isNaN(values[i])))) - lost;
  if (kept > 0) warnings.push(`A covariate is missing at ${casesIn(kept)}, for which the mean of the cell stands in.`);
}

function requirePeople({ grid, count, exposure }: Lattice, mayCoarsen: boolean): void {
  const empty = [...count.keys()].filter((cell) => count[cell] > 0 && exposure[cell] === 0);
  if (empty.length === 0) return;
  const places = empty.slice(0, PLACES_NAMED).map((cell) => placeOf(grid, cell));
  const others = empty.length > PLACES_NAMED ? ` and ${empty.length - PLACES_NAMED} more` : '';
  throw new InputError(
    `The population is zero or missing where there ${empty.length === 1 && count[empty[0]] === 1 ? 'is' : 'are'} ` +
      `${casesIn(sum(empty, (cell) => count[cell]))}: around ${places.join(', ')}${others}.`,
    `Correct the population or those cases, or spread the population with "population_smoothing"${mayCoarsen ? ', or use a coarser "grid"' : ''}.`,
  );
}

function peopleIn(events: Events, lattice: Lattice, smoothing: number | undefined): Float64Array {
  const { grid, area, units, warnings } = lattice;
  const { population } = events;
  if (!population) {
    if (smoothing === undefined) return area.slice();
    throw new InputError(
      '"population_smoothing" is set, but the data have no population.',
      'Add one, or remove the key.',
    );
  }
  const people = shareAmongCells(lattice, population.grid, population.layers.population);
  if (smoothing !== undefined) {
    return smoothCounts(grid, people, area, [smoothing / (grid.dx * units[0]), smoothing / (grid.dy * units[1])]);
  }
  const strays = sum(sampleRaster(population, events).population, (value) => Number(!(value > 0)));
  if (strays > 0) {
    warnings.push(
      `The population is zero or missing at ${casesIn(strays)}, set against the people elsewhere in the same cell. ` +
        'Check the population, or spread it with "population_smoothing".',
    );
  }
  return people;
}

/** The lattice, with or without cases. `smoothing` is the standard deviation of the people's kernel. */
export function gatherCells(
  events: Events,
  option: GridOption | Grid,
  covariates: string[],
  smoothing?: number,
): Lattice {
  const { window, geographic } = events;
  const warnings = distortionWarnings(events);
  const bounds = windowBounds(window);
  const grid = option && 'xMin' in option ? option : coveringGrid(bounds, geographic, option);
  const cells = { grid, window, geographic };
  const area = clippedAreas(cells);
  const lattice = {
    ...cells,
    units: unitLengths(bounds, geographic),
    area,
    exposure: area,
    columns: covariateMeans(events, cells, covariates),
    count: countCases(events, cells.grid, area),
    warnings,
  };
  lattice.exposure = peopleIn(events, lattice, smoothing);
  dropHoles(events, lattice);
  requirePeople(lattice, grid !== option);
  return lattice;
}

/** Throws an InputError if no intensity could be fitted. */
export function buildLattice(
  events: Events,
  option: GridOption | Grid,
  covariates: string[],
  smoothing?: number,
): Lattice {
  const lattice = gatherCells(events, option, covariates, smoothing);
  if (sum(lattice.count) > 0) return lattice;
  throw events.x.length > 0
    ? new InputError('No case lies where the covariates are known.', 'Check that both use the same coordinates.')
    : new InputError(
        'There are no cases in the window, so there is no risk to map.',
        'Check the window and the period.',
      );
}
