// The `predictions` table: at the sites from every draw, and elsewhere by kriging the snapshots, tile by tile.
import { range } from 'd3-array';
import type { Grid, Points } from '../../../contract/geometry.js';
import { type Row, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Marginals } from '../../../inference/sampling/field-summary.js';
import {
  linkedSummary,
  type MixtureSummary,
  mixtureEffectiveSize,
  mixtureExceedance,
  summariseMixture,
} from '../../../inference/sampling/normal-mixture.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import { dot } from '../../../numerics/dot.js';
import { type FieldDraws, krigeDraws } from '../../../spatial/field-draws.js';
import type { Samples } from '../../data.js';
import type { AnalysisInput } from '../../model.js';
import { marginalRow } from '../../shared/posterior-tables.js';
import { predictionTargets } from '../../shared/targets.js';
import { FAMILIES, type FamilyName } from './families.js';
import type { GlsmOptions } from './model.js';
import type { Problem } from './problem.js';
import type { Snapshot } from './sampler.js';
import type { ReportedSites } from './sites.js';
import { type TrendRows, trendRows } from './trend.js';

const TILE_SIZE = 256;

type Prediction = Row<typeof SCHEMAS.predictions>;

export interface Tile extends Points, TrendRows {
  site: (string | null)[];
}

/** What is reported at every location. The thresholds are rates or prevalences. */
export interface Scale {
  family: FamilyName;
  thresholds: number[];
}

export interface Predictor extends FieldDraws, Scale {
  draws: Snapshot[];
}

/** The targets whose covariates are all known, in tiles, and what to say of the others. */
export function tileTargets(
  { data, options, predictAt }: AnalysisInput<GlsmOptions, Samples>,
  { survey, trend, covariates }: Problem,
): { tiles: Tile[]; grid: Grid | null; warnings: string[] } {
  const targets = predictionTargets(data, survey.places, options.grid, predictAt);
  const lacks = (name: string, target: number): boolean => !Number.isFinite(targets.columns[name]?.[target]);
  const isUsable = (target: number): boolean => !covariates.some((name) => lacks(name, target));
  const all = range(targets.site.length);

  const leftOut = (among: number[], what: string, cure: string): string[] => {
    const lacking = among.filter((target) => !isUsable(target));
    const names = covariates.filter((name) => lacking.some((target) => lacks(name, target))).join(', ');
    const count = lacking.length === among.length ? 'All' : `${lacking.length} of the`;
    return lacking.length > 0 ? [`${count} ${among.length} ${what} are left out for lack of ${names}. ${cure}`] : [];
  };
  const [cells, named] = [true, false].map((isCell) => all.filter((k) => (targets.site[k] === null) === isCell));
  const warnings = [
    ...leftOut(cells, 'map cells', 'Give the dataset a "covariates" grid that covers them.'),
    ...leftOut(named, 'locations of "predict_at"', 'Add the values to that file, or to a "covariates" grid.'),
  ];

  const usable = all.filter(isUsable);
  const tiles = range(0, usable.length, TILE_SIZE).map((first): Tile => {
    const members = usable.slice(first, first + TILE_SIZE);
    const pick = (values: Float64Array): Float64Array => Float64Array.from(members, (k) => values[k]);
    const columns = Object.fromEntries(covariates.map((name) => [name, pick(targets.columns[name])]));
    const site = members.map((k) => targets.site[k]);
    return { site, x: pick(targets.x), y: pick(targets.y), ...trendRows(trend, columns, members.length) };
  });
  return { tiles, grid: cells.some(isUsable) ? targets.grid : null, warnings };
}

interface Summaries {
  field: Prediction;
  predictor: MixtureSummary;
  linked: MixtureSummary;
  exceedance: number[];
}

function rowsAt(where: Prediction, { family, thresholds }: Scale, summaries: Summaries): Prediction[] {
  return [
    { ...where, quantity: FAMILIES[family].quantity, ...summaries.linked },
    ...thresholds.map((level, k) => ({
      ...where,
      quantity: 'exceedance_probability',
      level,
      estimate: summaries.exceedance[k],
    })),
    { ...where, quantity: 'linear_predictor', ...summaries.predictor },
    { ...where, quantity: 'field', ...summaries.field },
  ];
}

export function predictTile(tile: Tile, predictor: Predictor): Table {
  const { draws, thresholds } = predictor;
  const family = FAMILIES[predictor.family];
  const p = draws[0].coefficients.length;
  const conditionals = krigeDraws(predictor, tile);
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [k, site] of tile.site.entries()) {
    const [first, end] = [k * draws.length, (k + 1) * draws.length];
    const field = { mean: conditionals.mean.subarray(first, end), sd: conditionals.sd.subarray(first, end) };
    const mean = field.mean.map(
      (value, d) => value + tile.offset[k] + dot(tile.matrix, draws[d].coefficients, p, k * p),
    );
    const mixture = { mean, sd: field.sd };
    const plain = summariseMixture(mixture);
    const where = { site, x: tile.x[k], y: tile.y[k], ess_bulk: mixtureEffectiveSize(mixture) };
    const summaries = {
      field: { ...summariseMixture(field), ess_bulk: mixtureEffectiveSize(field) },
      predictor: plain,
      linked: linkedSummary(mixture, plain, family.inverseLink),
      exceedance: thresholds.map((level) => mixtureExceedance(mixture, family.link(level))),
    };
    for (const row of rowsAt(where, predictor, summaries)) table.add(row);
  }
  return table.build();
}

export function predictSites(sites: ReportedSites, { field, predictor }: Posterior['fields'], scale: Scale): Table {
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [k, site] of sites.id.entries()) {
    const summaries = {
      field: { ...marginalRow(field, k), ess_bulk: field.ess[k] },
      predictor: marginalRow(predictor, k),
      linked: marginalRow(predictor.linked as Marginals, k),
      exceedance: predictor.exceedance.map((probabilities) => probabilities[k]),
    };
    const where = { site, x: sites.x[k], y: sites.y[k], ess_bulk: predictor.ess[k] };
    for (const row of rowsAt(where, scale, summaries)) table.add(row);
  }
  return table.build();
}
