import { sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { suggest } from '../../../contract/suggest.js';
import type { Samples } from '../../data.js';
import { termsOf } from '../../shared/formula.js';
import { siteColumns } from '../../shared/targets.js';
import { type FieldParameters, fieldParameterNames, fieldParameters } from './field-parameters.js';
import type { GlsmOptions } from './model.js';
import { readSurvey, type Survey } from './survey.js';
import { buildTrend, type Trend, type TrendRows, trendRows } from './trend.js';

/** The model as the data and the options state it, whatever the method. */
export interface Problem {
  survey: Survey;
  covariates: string[];
  trend: Trend;
  rows: TrendRows;
  field: FieldParameters;
}

const RESERVED = ['intercept', 'sigma', 'range', 'nugget', 'chain', 'draw'];

export function stateProblem(data: Samples, options: GlsmOptions): Problem {
  const survey = readSurvey(data, options);
  const covariates = covariatesOf(options);
  requireKnownParameters(['intercept', ...covariates, ...fieldParameterNames(options)], options);
  requireProperPosterior(survey, options);
  const columns = siteColumns(data.sites, data);
  const trend = buildTrend(covariates, columns, survey, options);
  const rows = trendRows(trend, columns, survey.count.length);
  return { survey, covariates, trend, rows, field: fieldParameters(survey, options) };
}

function covariatesOf({ formula }: GlsmOptions): string[] {
  return termsOf(formula).map(({ column, smooth }) => {
    if (smooth) throw new InputError(`glsm has no smooth terms such as s(${column}).`, `Write "${column}" alone.`);
    if (!RESERVED.includes(column)) return column;
    throw new InputError(`The covariate "${column}" has a name that the results use.`, 'Rename the column.');
  });
}

function requireKnownParameters(names: string[], options: GlsmOptions): void {
  for (const key of ['priors', 'fixed'] as const) {
    const unknown = Object.keys(options[key]).find((name) => !names.includes(name));
    if (unknown === undefined) continue;
    const cures: Record<string, string> = {
      nugget: 'Set "nugget: true", or remove it.',
      smooth: 'Set it with the key "smooth", beside "correlation".',
    };
    throw new InputError(
      `"${key}" names "${unknown}", which is not a parameter of this model.`,
      cures[unknown] ?? suggest(unknown, names),
    );
  }
}

function requireProperPosterior({ family, count, size }: Survey, { priors, fixed }: GlsmOptions): void {
  const total = sum(count);
  const oneSided = total === 0 || (family === 'binomial' && total === sum(size));
  if (!oneSided || priors.intercept?.family !== 'flat' || 'intercept' in fixed) return;
  throw new InputError(
    `With ${total === 0 ? 'no' : 'only'} positive counts, a flat prior on "intercept" leaves no proper posterior.`,
    'Remove it, or give a normal prior.',
  );
}
