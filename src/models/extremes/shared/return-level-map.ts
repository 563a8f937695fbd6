// From return levels at the sites to the `predictions` table: the sites' own rows, then kriged ones at the targets.
import { median, range } from 'd3-array';
import type { Grid, Points } from '../../../contract/geometry.js';
import type { QuantityLabel } from '../../../contract/manifest.js';
import { concatDoubles, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { Z_95 } from '../../../numerics/normal.js';
import { type FieldCovariance, GLOBAL_LIMIT, krige, type NoisyValues, subset } from '../../../spatial/kriging.js';
import { fairNuggets } from '../../../spatial/kriging-nuggets.js';
import type { Region, Sites } from '../../data.js';
import type { MapStage } from '../../plan.js';
import { fitFieldCovariance } from '../../shared/field-covariance.js';
import type { GridOption } from '../../shared/options.js';
import { predictionTargets, type Targets } from '../../shared/targets.js';

const MIN_PLACES = 3;
const TILE = 2048;

/** One return period, by site. A site whose estimate is NaN has no row. */
export interface SiteLevels {
  period: number;
  estimate: Float64Array;
  stdError: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

export interface MapRequest {
  data: Region & { sites: Sites };
  grid: GridOption;
  predictAt: Sites | null;
  levels: SiteLevels[];
  /** The moment that the levels hold for, in epoch milliseconds; null when they do not change. */
  time: number | null;
  /** The share of a site's error variance that all sites have in common (see `sharedErrorOf`). Default 0. */
  sharedError?: number;
}

export interface ReturnLevelMap {
  predictions: Table;
  /** For the description. */
  grid: Grid | null;
  quantities: Record<string, QuantityLabel>;
  warnings: string[];
}

interface Surface {
  sites: NoisyValues;
  field: FieldCovariance;
  /** The variance of the error common to all sites, which kriging takes for part of the mean. */
  common: number;
}

interface Tile extends Points {
  level: number;
}

type Kriged = ReturnType<typeof krige> & { level: number };

/** The stage that maps the levels which `request` finds in a state, and hands the map to `finish`. */
export function returnLevelMapStage<State, Next>(
  request: (state: State) => MapRequest,
  finish: (state: State, map: ReturnLevelMap) => Next,
): MapStage<State, Next, Record<number, Surface>, Tile, Kriged> {
  return {
    split: (state) => splitIntoTiles(request(state)),
    cost({ x, level }, surfaces) {
      const n = surfaces[level].sites.x.length;
      return n > GLOBAL_LIMIT ? 1.5e-4 * x.length + 3e-7 * n : 1e-9 * n * (n + 100) * x.length;
    },
    run: krigeTile,
    combine: (state, tiles) => finish(state, assemble(request(state), tiles)),
  };
}

/** The covariance is estimated, so errors widen as Student's t does, to first order (Abramowitz and Stegun 1964, 26.7.5). */
function krigeTile(tile: Tile, surfaces: Record<number, Surface>): Kriged {
  const { sites, field, common } = surfaces[tile.level];
  const { estimate, stdError } = krige(sites, field, tile);
  const widening = 1 + (Z_95 ** 2 + 1) / (4 * (sites.x.length - 1));
  return { level: tile.level, estimate, stdError: stdError.map((each) => Math.sqrt((each * widening) ** 2 + common)) };
}

function targetsOf({ data, grid, predictAt }: MapRequest): Targets {
  return predictionTargets(data, data.sites, grid, predictAt);
}

/** The sites that have a place, an estimate and an error; null when they stand at too few places. */
function usableSites({ data }: MapRequest, { estimate, stdError }: SiteLevels): NoisyValues | null {
  const { x, y } = data.sites;
  const usable = range(x.length).filter((i) => Number.isFinite(x[i] + y[i] + estimate[i] + stdError[i] ** 2));
  const places = new Set<string>();
  if (!usable.some((i) => places.add(`${x[i]} ${y[i]}`).size >= MIN_PLACES)) return null;
  return subset(
    { x, y, geographic: data.geographic, value: estimate, variance: stdError.map((se) => se * se) },
    usable,
  );
}

function splitIntoTiles(request: MapRequest): { shared: Record<number, Surface>; parts: Tile[] } {
  const { x, y } = targetsOf(request);
  const shared: Record<number, Surface> = {};
  const parts = request.levels.flatMap((levels, level) => {
    const reported = x.length > 0 ? usableSites(request, levels) : null;
    if (!reported) return [];
    const sites = { ...reported, variance: fairNuggets(reported) };
    const common = (request.sharedError ?? 0) * (median(sites.variance) ?? 0);
    shared[level] = { sites, field: fitFieldCovariance(sites), common };
    return range(0, x.length, TILE).map((at) => ({ level, x: x.slice(at, at + TILE), y: y.slice(at, at + TILE) }));
  });
  return { shared, parts };
}

function assemble(request: MapRequest, tiles: Kriged[]): ReturnLevelMap {
  const { data, time } = request;
  const targets = targetsOf(request);
  const table = new TableBuilder(SCHEMAS.predictions);
  const quantity = 'return_level';
  request.levels.forEach(({ period: level, ...own }, index) => {
    data.sites.id.forEach((site, i) => {
      const [estimate, std_error, lower, upper] = [own.estimate[i], own.stdError[i], own.lower[i], own.upper[i]];
      if (!Number.isFinite(estimate)) return;
      table.add({
        site,
        x: data.sites.x[i],
        y: data.sites.y[i],
        time,
        quantity,
        level,
        estimate,
        std_error,
        lower,
        upper,
      });
    });
    const kriged = tiles.filter((tile) => tile.level === index);
    const errors = concatDoubles(kriged.map((tile) => tile.stdError));
    concatDoubles(kriged.map((tile) => tile.estimate)).forEach((estimate, k) => {
      const [site, x, y, std_error] = [targets.site[k], targets.x[k], targets.y[k], errors[k]];
      const [lower, upper] = [estimate - Z_95 * std_error, estimate + Z_95 * std_error];
      table.add({ site, x, y, time, quantity, level, estimate, std_error, lower, upper });
    });
  });
  const grid = tiles.length > 0 ? targets.grid : null;
  return {
    predictions: table.build(),
    grid,
    quantities: { [quantity]: { title: '{level}-year return level', unit: data.unit, scale: 'sequential' } },
    warnings: grid || request.levels.length === 0 ? [] : [`There is no map: ${whyNoMap(request)}`],
  };
}

function whyNoMap(request: MapRequest): string {
  if (request.data.sites.x.every(Number.isNaN)) return 'the sites have no coordinates.';
  if (request.levels.some((levels) => usableSites(request, levels)))
    return 'the sites span no area. Give the data a "window".';
  return `kriging needs fitted sites at ${MIN_PLACES} places or more.`;
}
