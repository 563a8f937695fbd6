import type { Columns, Grid, Points } from '../../contract/geometry.js';
import { boundsOf, cellCentres, coveringGrid, sampleRaster } from '../../spatial/grid.js';
import { contains, windowBounds } from '../../spatial/window.js';
import type { Region, Sites } from '../data.js';
import type { GridOption } from './options.js';

/** Places to predict at: the grid cells whose centres lie in the window (site null), then those of `predict_at`. */
export interface Targets extends Points {
  /** Null when the data span no area and there is no window. */
  grid: Grid | null;
  site: (string | null)[];
  /** The coordinates and every covariate known at some target; NaN where it is not. */
  columns: Columns;
}

/** Coordinates under the names that formulas use. */
export function coordinateColumns({ x, y }: Points, geographic: boolean): Columns {
  return geographic ? { x, y, lon: x, lat: y } : { x, y };
}

/** Every column known at the sites: their coordinates, their own covariates, and else the covariate grid's. */
export function siteColumns(sites: Sites, region: Region): Columns {
  return {
    ...(region.covariates && sampleRaster(region.covariates, sites)),
    ...sites.covariates,
    ...coordinateColumns(sites, region.geographic),
  };
}

export function predictionTargets(region: Region, data: Points, option: GridOption, predictAt: Sites | null): Targets {
  const { window, geographic } = region;
  const bounds = window ? windowBounds(window) : boundsOf(data);
  const spansArea = bounds.xMax > bounds.xMin && bounds.yMax > bounds.yMin;
  const grid = spansArea ? coveringGrid(bounds, geographic, option) : null;

  const centres = grid ? cellCentres(grid) : { x: new Float64Array(0), y: new Float64Array(0) };
  const inside = Array.from(centres.x, (x, cell) => !window || contains(window, x, centres.y[cell]));
  const keep = (values: Float64Array): Float64Array => values.filter((_, cell) => inside[cell]);
  const cells = { x: keep(centres.x), y: keep(centres.y) };

  const atCells = siteColumns({ ...cells, id: [], covariates: {} }, region);
  const atNamed = predictAt ? siteColumns(predictAt, region) : {};
  const site = [...Array.from(cells.x, () => null), ...(predictAt?.id ?? [])];
  const columns: Columns = {};
  for (const name of Object.keys({ ...atCells, ...atNamed })) {
    columns[name] = new Float64Array(site.length).fill(Number.NaN);
    columns[name].set(atCells[name] ?? []);
    columns[name].set(atNamed[name] ?? [], cells.x.length);
  }
  return { grid, site, x: columns.x, y: columns.y, columns };
}
