// The `predictions` table: at the sites from every draw, and elsewhere by kriging the snapshots, tile by tile.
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
import { type FieldDraws, krigeDraws } from '../../../spatial/field-draws.js';
import type { Samples } from '../../data.js';
import type { AnalysisInput } from '../../model.js';
import { marginalRow } from '../../shared/posterior-tables.js';
import { predictionTargets } from '../../shared/targets.js';
import { type Tile, type Tiling, tileTargets } from '../../shared/tiles.js';
import { FAMILIES, type FamilyName } from './families.js';
import type { GlsmOptions } from './model.js';
import type { Problem } from './problem.js';
import type { Snapshot } from './sampler.js';
import type { ReportedSites } from './sites.js';
import { type Trend, trendRows } from './trend.js';

type Prediction = Row<typeof SCHEMAS.predictions>;

/** What is reported at every location. The thresholds are rates or prevalences. */
export interface Scale {
  family: FamilyName;
  thresholds: number[];
}

export interface Predictor extends FieldDraws, Scale {
  draws: Snapshot[];
  trend: Trend;
}

export function tilingOf({ data, options, predictAt }: AnalysisInput<GlsmOptions, Samples>, problem: Problem): Tiling {
  return tileTargets(predictionTargets(data, problem.survey.places, options.grid, predictAt), problem.covariates);
}

interface Summaries {
  field: Prediction;
  predictor: MixtureSummary;
  linked: MixtureSummary;
  exceedance: number[];
}

export function rowsAt(where: Prediction, { family, thresholds }: Scale, summaries: Summaries): Prediction[] {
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
  const { offset, matrix } = trendRows(predictor.trend, tile.columns, tile.site.length);
  const coefficients = predictor.trend.names.map((_, j) => Float64Array.from(draws, (draw) => draw.coefficients[j]));
  const mean = new Float64Array(draws.length);
  const conditionals = krigeDraws(predictor, tile);
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [k, site] of tile.site.entries()) {
    const [first, end] = [k * draws.length, (k + 1) * draws.length];
    const field = { mean: conditionals.mean.subarray(first, end), sd: conditionals.sd.subarray(first, end) };
    for (let d = 0; d < mean.length; d++) mean[d] = field.mean[d] + offset[k];
    for (let j = 0; j < p; j++) for (let d = 0; d < mean.length; d++) mean[d] += matrix[k * p + j] * coefficients[j][d];
    const mixture = { mean, sd: field.sd };
    const plain = summariseMixture(mixture);
    const where = { site, x: tile.x[k], y: tile.y[k], ess_bulk: mixtureEffectiveSize(mixture) };
    const summaries = {
      field: { ...summariseMixture(field), ess_bulk: mixtureEffectiveSize(field) },
      predictor: plain,
      linked: family.inverseLink ? linkedSummary(mixture, plain, family.inverseLink) : plain,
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
