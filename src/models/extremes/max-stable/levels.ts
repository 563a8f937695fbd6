// Return levels at the sites and over the map: from the surfaces of joint margins, or by kriging per-site ones.

import { range } from 'd3-array';
import type { Columns, Points } from '../../../contract/geometry.js';
import { SCHEMAS, TableBuilder } from '../../../contract/tables.js';
import { deltaError } from '../../../inference/sandwich.js';
import { predictionTargets, type Targets } from '../../shared/targets.js';
import { type Gev, growthCurve, returnVariate } from '../shared/gev-distribution.js';
import { TIME_COLUMNS } from '../shared/options.js';
import { signOf } from '../shared/regression.js';
import type { MapRequest, ReturnLevelMap, SiteLevels } from '../shared/return-level-map.js';
import { sharedErrorOf } from '../shared/shared-error.js';
import { type Estimate, normalInterval } from './estimate.js';
import type { Input, Located, Study } from './fit.js';
import { marginColumns } from './network.js';
import { columnsInBlock, marginsChange } from './process.js';
import { covariatesAt, gevAt, ownerOf, type Surfaces } from './surfaces.js';

/** The sites of the data, then the targets. */
export interface Places extends Points, Pick<Targets, 'grid' | 'site'> {
  columns: Columns;
}

/** Margins that change are taken as in the last block. */
export function placesOf({ data, options, predictAt }: Input): Places {
  const targets = predictionTargets(data, data.sites, options.grid, predictAt);
  const site = [...data.sites.id, ...targets.site];
  const columns = Object.entries(columnsInBlock(data, data.blocks.year.length - 1)).map(([name, atSites]) => {
    const values = new Float64Array(site.length).fill(TIME_COLUMNS.includes(name) ? atSites[0] : Number.NaN);
    values.set(atSites);
    if (name in targets.columns) values.set(targets.columns[name], atSites.length);
    return [name, values];
  });
  const all: Columns = Object.fromEntries(columns);
  return { grid: targets.grid, site, x: all.x, y: all.y, columns: all };
}

export function timeOfLevels(input: Input): number | null {
  return marginsChange(input) ? (input.data.blocks.start.at(-1) ?? null) : null;
}

/**
 * The level with this Gumbel variate at a place; null where its margin is unknown. `byDependence` is the variate's own
 * gradient in the dependence parameters.
 */
export type LevelAt = (place: number, variate: number, byDependence?: number[]) => Estimate | null;

/** The value, its gradient in location, scale and shape, and its derivative in the variate. */
function levelOf(
  { location, scale, shape }: Gev,
  variate: number,
): { value: number; gradient: number[]; rise: number } {
  const [growth, slope] = growthCurve(variate, shape);
  return {
    value: location + scale * growth,
    gradient: [1, growth, scale * slope],
    rise: scale * Math.exp(shape * variate),
  };
}

export function surfaceLevels({ input, fit }: Study<Located>, surfaces: Surfaces, places: Places): LevelAt {
  const covariates = covariatesAt(surfaces, places.columns, places.site.length);
  const owners = covariates.map((_, k) => ownerOf(surfaces, k));
  const coefficients = fit.point.subarray(-covariates.length);
  const first = fit.point.length - covariates.length;
  const gradient = new Float64Array(fit.point.length);
  return (place, variate, byDependence) => {
    const gev = gevAt(surfaces, covariates, coefficients, place);
    const level = levelOf(gev, variate);
    if (!(gev.scale > 0 && Number.isFinite(level.value))) return null;
    level.gradient[0] *= surfaces.spread;
    level.gradient[1] *= surfaces.logScale ? gev.scale : surfaces.spread;
    for (let k = 0; k < first; k++) gradient[k] = level.rise * (byDependence?.[k] ?? 0);
    for (let k = 0; k < owners.length; k++) gradient[first + k] = level.gradient[owners[k]] * covariates[k][place];
    return normalInterval(signOf(input.options.tail) * level.value, deltaError(gradient, fit.covariance));
  };
}

/** At the sites only. The errors of a site's margin and of the dependence are taken as independent. */
export function siteLevels({ input, network, fit }: Study<Located>): LevelAt {
  return (site, variate, byDependence = []) => {
    const gev = network.verdicts[site]?.gev;
    if (!gev) return null;
    const { value, gradient, rise } = levelOf(gev, variate);
    const error = Math.hypot(deltaError(gradient, gev.covariance), rise * deltaError(byDependence, fit.covariance));
    return normalInterval(signOf(input.options.tail) * value, error);
  };
}

/** What to krige: each site's level at each variate, under the given label. Nothing when the margins are one surface. */
export function krigingRequest(
  input: Input,
  study: Study<Located> | null,
  wanted: { period: number; variate: number }[],
): MapRequest {
  const { data, options, predictAt } = input;
  const levels = (study && !study.fit.problem.joint ? wanted : []).map(({ period, variate }): SiteLevels => {
    const levelAt = siteLevels(study as Study<Located>);
    const found = data.sites.id.map((_, site) => levelAt(site, variate));
    const column = (name: keyof Estimate): Float64Array =>
      Float64Array.from(found, (level) => level?.[name] ?? Number.NaN);
    return {
      period,
      estimate: column('estimate'),
      stdError: column('std_error'),
      lower: column('lower'),
      upper: column('upper'),
    };
  });
  return { data, grid: options.grid, predictAt, levels, time: null, sharedError: sharedErrorOf(data, options.tail) };
}

export function periodVariates({ options, data }: Input): { period: number; variate: number }[] {
  return [...new Set(options.return_periods)].map((period) => ({
    period,
    variate: returnVariate(period, data.blocksPerYear),
  }));
}

/** The rows of one quantity, at every period and every place that has a value. */
export function levelTable(
  input: Input,
  places: Places,
  quantity: string,
  levelAt: (place: number, period: number) => Estimate | null,
): ReturnLevelMap['predictions'] {
  const table = new TableBuilder(SCHEMAS.predictions);
  const time = timeOfLevels(input);
  periodVariates(input).forEach(({ period: level }, period) => {
    places.site.forEach((site, place) => {
      const found = levelAt(place, period);
      if (found) table.add({ site, x: places.x[place], y: places.y[place], time, quantity, level, ...found });
    });
  });
  return table.build();
}

export function surfaceMap(study: Study<Located>, surfaces: Surfaces): ReturnLevelMap {
  const { input } = study;
  const places = placesOf(input);
  const levelAt = surfaceLevels(study, surfaces, places);
  const periods = periodVariates(input);
  const targets = range(input.data.sites.id.length, places.site.length);
  const omitted = new Set(targets.filter((place) => !levelAt(place, 0)));
  const lacking = marginColumns(input.options).filter((name) =>
    [...omitted].some((place) => Number.isNaN(places.columns[name][place])),
  );
  const cause =
    lacking.length > 0
      ? `they have no value of ${lacking.join(' or ')}. Give the data a "covariates" grid (and the "predict_at" file a column) that has it, or take it out of the margins`
      : 'the scale is not positive there. Use "scale_link: log"';
  const warnings =
    omitted.size > 0 ? [`${omitted.size} of ${targets.length} places to predict at are left out: ${cause}.`] : [];
  if (!places.grid) warnings.push('There is no map: the sites span no area. Give the data a "window".');
  return {
    predictions: levelTable(input, places, 'return_level', (place, period) => levelAt(place, periods[period].variate)),
    grid: targets.some((place) => places.site[place] === null && !omitted.has(place)) ? places.grid : null,
    quantities: { return_level: { title: '{level}-year return level', unit: input.data.unit, scale: 'sequential' } },
    warnings,
  };
}
