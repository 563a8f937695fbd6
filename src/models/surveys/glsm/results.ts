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
import { predictSites } from './predictions.js';
import type { Problem } from './problem.js';
import type { Snapshot } from './sampler.js';
import { reportedSites } from './sites.js';
import { surveyDoubts } from './survey.js';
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
  const doubts = [...surveyDoubts(survey, data), ...rangeDoubts(sampled), ...mapped.warnings];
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
    ...labels(sampled),
    grid: mapped.grid,
    findings: [...findingsOf(sampled), ...findings],
    warnings,
  };
  return { failure, tables, description, fitted: null };
}

function labels({ problem: { survey }, input }: Sampled): Pick<Description, 'quantities' | 'curves'> {
  const { quantity, predictorTitle } = FAMILIES[survey.family];
  const isRate = quantity === 'rate';
  return {
    quantities: {
      [quantity]: { title: isRate ? 'Rate' : 'Prevalence', unit: isRate ? input.data.unit : null, scale: 'sequential' },
      exceedance_probability: {
        title: `Probability that the ${quantity} exceeds {level}`,
        unit: null,
        scale: 'probability',
      },
      linear_predictor: { title: predictorTitle, unit: null, scale: 'sequential' },
      field: { title: 'Spatial field', unit: null, scale: 'signed' },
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

function findingsOf({ problem: { survey }, posterior, input }: Sampled): string[] {
  const { quantity } = FAMILIES[survey.family];
  const { linked, exceedance } = posterior.fields.predictor;
  const means = linked?.mean.toSorted() ?? [];
  const spread = `from ${rounded(means[0])} to ${rounded(means[means.length - 1])}`;
  const likely = input.options.thresholds.map((level, k) => {
    const count = exceedance[k].filter((probability) => probability > 0.9).length;
    return `At ${count} of the sites it exceeds ${level} with a probability above 90%.`;
  });
  return [[`The estimated ${quantity} at the ${means.length} sites runs ${spread}.`, ...likely].join(' ')];
}

function rangeDoubts({ problem: { survey, field }, posterior }: Sampled): string[] {
  const typical = median(posterior.snapshots, ({ covariance }) => covariance.range) ?? 0;
  // The spherical correlation ends at its range, where the others have only begun to fall.
  const reach = survey.shape.name === 'spherical' ? typical / 3 : typical;
  if (reach <= extentOf(survey) || !field.free.some(({ name }) => name === 'range')) return [];
  return [
    `The range (about ${rounded(typical)}) is long beside the whole survey, so it and sigma lean on their priors. ` +
      'A trend in the coordinates or a covariate may explain the pattern better.',
  ];
}
