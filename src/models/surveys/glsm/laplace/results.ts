import { mean, median, range } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import { concatTables, numbers, SCHEMAS, type Table, TableBuilder, texts } from '../../../../contract/tables.js';
import {
  linkedSummary,
  mixtureExceedance,
  type NormalMixture,
  summariseMixture,
} from '../../../../inference/sampling/normal-mixture.js';
import { dot } from '../../../../numerics/dot.js';
import type { Samples } from '../../../data.js';
import type { AnalysisInput, AnalysisResult } from '../../../model.js';
import { FAMILIES } from '../families.js';
import { fieldParameterNames } from '../field-parameters.js';
import type { GlsmOptions } from '../model.js';
import { rowsAt, type Scale, tilingOf } from '../predictions.js';
import { labels, rangeDoubts, siteFinding } from '../results.js';
import { reportedSites } from '../sites.js';
import { oneSidedPlaces, type Survey, surveyDoubts } from '../survey.js';
import { variogramCurve } from '../variogram.js';
import type { Component, Laws } from './components.js';
import { type Estimates, inOwnUnits, NO_MODE } from './estimates.js';
import type { Setting } from './setting.js';

export interface Estimated {
  input: AnalysisInput<GlsmOptions, Samples>;
  setting: Setting;
  estimates: Estimates;
}

/** Laplace's method needs several outcomes at a place (Evangelou 2019, §3.3). */
export function approximationDoubts(survey: Survey): string[] {
  const share = oneSidedPlaces(survey).length / survey.places.x.length;
  if (share <= 0.5) return [];
  return [
    `At ${Math.round(100 * share)}% of the places the counts are all zero or all positive. Laplace's approximation is ` +
      'then biased, most of all in sigma and the nugget. Compare with "method: mcmc".',
  ];
}

/** `first` is the position of the first location among those of the laws. */
function predictionTable(
  at: Points & { site: (string | null)[] },
  first: number,
  laws: Laws[],
  nuggets: number[],
  scale: Scale,
): Table {
  const { inverseLink, link } = FAMILIES[scale.family];
  const table = new TableBuilder(SCHEMAS.predictions);
  const [field, predictor, measured] = range(3).map(
    (): NormalMixture => ({ mean: new Float64Array(laws.length), sd: new Float64Array(laws.length) }),
  );
  for (const [k, site] of at.site.entries()) {
    for (const [c, law] of laws.entries()) {
      field.mean[c] = law.field.mean[first + k];
      field.sd[c] = law.field.sd[first + k];
      predictor.mean[c] = law.predictor.mean[first + k];
      predictor.sd[c] = law.predictor.sd[first + k];
      measured.mean[c] = predictor.mean[c];
      measured.sd[c] = Math.sqrt(predictor.sd[c] ** 2 + nuggets[c] ** 2);
    }
    const plain = summariseMixture(predictor);
    const summaries = {
      field: summariseMixture(field),
      predictor: plain,
      linked: inverseLink ? linkedSummary(predictor, plain, inverseLink) : summariseMixture(measured),
      exceedance: scale.thresholds.map((level) => mixtureExceedance(inverseLink ? predictor : measured, link(level))),
    };
    for (const row of rowsAt({ site, x: at.x[k], y: at.y[k] }, scale, summaries)) table.add(row);
  }
  return table.build();
}

function parameterTable({ input: { options }, setting, estimates }: Estimated, components: Component[]): Table {
  const shift = estimates.mode.coefficients.map((_, k) => mean(components, (component) => component.shift[k]) ?? 0);
  const shifts = inOwnUnits(setting.trend, shift);
  const tied = (setting.field.nuggetRatio ?? Number.NaN) * options.fixed.sigma;
  const table = new TableBuilder(SCHEMAS.parameters);
  for (const parameter of ['intercept', ...setting.covariates, ...fieldParameterNames(options)]) {
    const stated = options.fixed[parameter] ?? (parameter === 'nugget' ? tied : Number.NaN);
    const {
      estimate = stated,
      lower = Number.NaN,
      upper = Number.NaN,
      std_error,
    } = estimates.parameters[parameter] ?? {};
    const by = shifts[setting.trend.names.indexOf(parameter)] ?? 0;
    table.add({ parameter, estimate: estimate + by, std_error, lower: lower + by, upper: upper + by });
  }
  return table.build();
}

/** For measurements, the first residual from the trend at each place. Counts have no such direct view of the field. */
function residualsByPlace({ survey, rows }: Setting, coefficients: Float64Array): Float64Array | undefined {
  if (survey.family !== 'gaussian') return undefined;
  const [p, residuals] = [coefficients.length, new Float64Array(survey.places.x.length)];
  for (let row = survey.count.length - 1; row >= 0; row--) {
    residuals[survey.place[row]] = survey.count[row] - rows.offset[row] - dot(rows.matrix, coefficients, p, row * p);
  }
  return residuals;
}

function findingAt(sites: Table, scale: Scale): string {
  const estimatesOf = (quantity: string, level = Number.NaN): Float64Array =>
    numbers(sites, 'estimate').filter(
      (_, k) => texts(sites, 'quantity')[k] === quantity && Object.is(numbers(sites, 'level')[k], level),
    );
  const exceedance = scale.thresholds.map((level) => estimatesOf('exceedance_probability', level));
  return siteFinding(scale, estimatesOf(FAMILIES[scale.family].quantity), exceedance);
}

export function reportEstimates(estimated: Estimated, results: (Component | null)[]): AnalysisResult<null> {
  const { input, setting, estimates } = estimated;
  const { survey } = setting;
  const components = results.filter((component) => component !== null);
  const problem = estimates.problem ?? (components.length < results.length ? NO_MODE : null);
  const tiling = tilingOf(input, setting);
  const typicalRange = median(estimates.components, (covariance) => covariance.range) ?? 0;
  const warnings = [
    ...surveyDoubts(survey, input.data),
    ...approximationDoubts(survey),
    ...estimates.doubts,
    ...rangeDoubts(setting, typicalRange, input.options.method === 'mle' ? 'are poorly told apart' : undefined),
    ...tiling.warnings,
  ];

  const scale = { family: survey.family, thresholds: input.options.thresholds };
  const nuggets = components.map(({ covariance }) => covariance.nugget);
  const predictions: Table[] = [];
  if (components.length > 0) {
    const [atTargets, atSites] = (['targets', 'sites'] as const).map((key) =>
      components.map((component) => component[key]),
    );
    let first = 0;
    for (const tile of tiling.tiles) {
      predictions.push(predictionTable(tile, first, atTargets, nuggets, scale));
      first += tile.site.length;
    }
    const { id: site, x, y } = reportedSites(setting, input.data.sites);
    predictions.push(predictionTable({ site, x, y }, 0, atSites, nuggets, scale));
  }

  const values = residualsByPlace(setting, estimates.mode.coefficients);
  const draws = estimates.spread.map((covariance, k) => ({ covariance, values: k === 0 ? values : undefined }));
  const status = problem ? 'failed' : warnings.length > 0 ? 'warning' : 'ok';
  const fit = { ...estimates.fit, status, reason: problem ?? (warnings.join(' ') || null), n: survey.count.length };
  const findings = problem ? [] : [findingAt(predictions[predictions.length - 1], scale), ...estimates.findings];
  return {
    failure: problem ? { status: 'unconverged', reason: problem } : null,
    tables: {
      fits: new TableBuilder(SCHEMAS.fits).add(fit).build(),
      parameters: parameterTable(estimated, components),
      predictions: concatTables(SCHEMAS.predictions, predictions),
      ...(draws.length > 0 && {
        curves: variogramCurve(survey, draws, input.options.method === 'mle' ? estimates.components[0] : undefined),
      }),
    },
    description: {
      ...labels(survey, input.data.unit),
      grid: components.length > 0 ? tiling.grid : null,
      findings,
      warnings,
    },
    fitted: null,
  };
}
