import { median } from 'd3-array';
import type { Grid } from '../../../contract/geometry.js';
import type { Description } from '../../../contract/manifest.js';
import { concatTables, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import type { Samples } from '../../data.js';
import type { AnalysisInput, AnalysisResult } from '../../model.js';
import { samplerTables, summaryRow, verdictOn } from '../../shared/posterior-tables.js';
import { rounded } from '../../shared/rounded.js';
import { FAMILIES } from './families.js';
import { extentOf, fieldParameterNames } from './field-parameters.js';
import type { GlsmOptions } from './model.js';
import { predictSites, type Scale } from './predictions.js';
import type { Problem } from './problem.js';
import type { Snapshot } from './sampler.js';
import { reportedSites } from './sites.js';
import { type Survey, surveyDoubts } from './survey.js';
import { variogramCurve } from './variogram.js';

export interface Sampled {
  input: AnalysisInput<GlsmOptions, Samples>;
  problem: Problem;
  posterior: Posterior<Snapshot>;
}

/** The predictions away from the sites. */
export interface Mapped {
  tables: Table[];
  grid: Grid | null;
  warnings: string[];
}

export function reportFit(sampled: Sampled, mapped: Mapped): AnalysisResult<null> {
  const { input, problem, posterior } = sampled;
  const { options, data } = input;
  const { survey } = problem;
  const typicalRange = median(posterior.snapshots, ({ covariance }) => covariance.range) ?? 0;
  const { linked, exceedance } = posterior.fields.predictor;
  const doubts = [...surveyDoubts(survey, data), ...rangeDoubts(problem, typicalRange), ...mapped.warnings];
  const { failure, fit, findings, warnings } = verdictOn(posterior.convergence, doubts);

  const parameters = new TableBuilder(SCHEMAS.parameters);
  for (const parameter of ['intercept', ...problem.covariates, ...fieldParameterNames(options)]) {
    const summary = posterior.parameters[parameter];
    parameters.add({ parameter, ...(summary ? summaryRow(summary) : { estimate: options.fixed[parameter] }) });
  }
  const scale = { family: survey.family, thresholds: options.thresholds };
  const atSites = predictSites(reportedSites(problem, data.sites), posterior.fields, scale);
  const tables = {
    fits: new TableBuilder(SCHEMAS.fits).add({ ...fit, n: survey.count.length }).build(),
    parameters: parameters.build(),
    predictions: concatTables(SCHEMAS.predictions, [...mapped.tables, atSites]),
    curves: variogramCurve(survey, posterior.snapshots),
    ...samplerTables(posterior, options.fixed),
  };
  const description = {
    ...labels(survey, data.unit),
    grid: mapped.grid,
    findings: [siteFinding(scale, linked?.mean ?? new Float64Array(0), exceedance), ...findings],
    warnings,
  };
  return { failure, tables, description, fitted: null };
}

export function labels(survey: Survey, unit: string | null): Pick<Description, 'quantities' | 'curves'> {
  const { quantity, predictorTitle } = FAMILIES[survey.family];
  const title = { rate: 'Rate', prevalence: 'Prevalence', value: 'Value' }[quantity];
  const predictorUnit = quantity === 'value' ? unit : null;
  return {
    quantities: {
      [quantity]: { title, unit: quantity === 'prevalence' ? null : unit, scale: 'sequential' },
      exceedance_probability: {
        title: `Probability that the ${quantity} exceeds {level}`,
        unit: null,
        scale: 'probability',
      },
      linear_predictor: { title: predictorTitle, unit: predictorUnit, scale: 'sequential' },
      field: { title: 'Spatial field', unit: predictorUnit, scale: 'signed' },
    },
    curves: {
      semivariogram: {
        title: 'Semivariogram of the field',
        x: survey.geographic ? 'Distance (km)' : 'Distance',
        y: 'Semivariance',
      },
    },
  };
}

/** `exceedance` holds the sites' probabilities for each threshold. */
export function siteFinding(
  { family, thresholds }: Scale,
  estimates: Float64Array,
  exceedance: Float64Array[],
): string {
  const { quantity } = FAMILIES[family];
  const means = estimates.toSorted();
  const spread = `from ${rounded(means[0])} to ${rounded(means[means.length - 1])}`;
  const likely = thresholds.map((level, k) => {
    const count = exceedance[k].filter((probability) => probability > 0.9).length;
    return `At ${count} of the sites it exceeds ${level} with a probability above 90%.`;
  });
  return [`The estimated ${quantity} at the ${means.length} sites runs ${spread}.`, ...likely].join(' ');
}

export function rangeDoubts({ survey, field }: Problem, typical: number, so = 'lean on their priors'): string[] {
  // The spherical correlation ends at its range, where the others have only begun to fall.
  const reach = survey.shape.name === 'spherical' ? typical / 3 : typical;
  if (reach <= extentOf(survey) || !field.free.some(({ name }) => name === 'range')) return [];
  return [
    `The range (about ${rounded(typical)}) is long beside the whole survey, so it and sigma ${so}. ` +
      'A trend in the coordinates or a covariate may explain the pattern better.',
  ];
}
