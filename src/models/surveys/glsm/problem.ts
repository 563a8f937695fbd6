import { sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { describePrior } from '../../../inference/priors.js';
import type { Samples } from '../../data.js';
import { linearCovariates, requireKnownParameters } from '../../shared/parameter-names.js';
import { siteColumns } from '../../shared/targets.js';
import { type FieldParameters, fieldParameterNames, fieldParameters } from './field-parameters.js';
import { requireMethodKeys, requireSomethingToFit } from './method-checks.js';
import type { GlsmOptions } from './model.js';
import { oneSidedPlaces, readSurvey, type Survey } from './survey.js';
import { buildTrend, type Trend, type TrendRows, trendRows } from './trend.js';

/** The model as the data and the options state it, whatever the method. */
export interface Problem {
  survey: Survey;
  covariates: string[];
  trend: Trend;
  rows: TrendRows;
  field: FieldParameters;
}

const CURES = {
  nugget: 'Set "nugget: true", or remove it.',
  smooth: 'Set it with the key "smooth", beside "correlation".',
};

export function stateProblem(data: Samples, options: GlsmOptions): Problem {
  requireMethodKeys(options);
  const survey = readSurvey(data, options);
  const covariates = linearCovariates('glsm', options.formula, ['intercept', 'sigma', 'range', 'nugget']);
  requireKnownParameters(options, ['intercept', ...covariates, ...fieldParameterNames(options)], { cures: CURES });
  requireSomethingToFit(survey, covariates, options);
  requireProperPosterior(survey, options);
  requireBoundedSpread(survey, options);
  const columns = siteColumns(data.sites, data);
  const trend = buildTrend(covariates, columns, survey, options);
  const rows = trendRows(trend, columns, survey.count.length);
  return { survey, covariates, trend, rows, field: fieldParameters(survey, options) };
}

export function priorSentences({ trend, field }: Problem): string[] {
  const priors = [
    ...trend.prior.descriptions,
    ...field.free.map(({ name, prior }) => `${name} ${describePrior(prior)}`),
  ];
  return priors.length > 0 ? [`Priors: ${priors.join('; ')}.`] : [];
}

function requireProperPosterior({ family, count, size }: Survey, { priors, fixed }: GlsmOptions): void {
  if (family === 'gaussian') return;
  const total = sum(count);
  const oneSided = total === 0 || (family === 'binomial' && total === sum(size));
  if (!oneSided || priors.intercept?.family !== 'flat' || 'intercept' in fixed) return;
  throw new InputError(
    `With ${total === 0 ? 'no' : 'only'} positive counts, a flat prior on "intercept" leaves no proper posterior.`,
    'Remove it, or give a normal prior.',
  );
}

/** As the field's spread grows, the likelihood falls as its inverse for each place that is bounded on both sides. */
function requireBoundedSpread(survey: Survey, { priors, fixed }: GlsmOptions): void {
  const flat = ['sigma', 'nugget'].find((name) => priors[name]?.family === 'flat' && !(name in fixed));
  if (!flat || survey.places.x.length - oneSidedPlaces(survey).length > 1) return;
  throw new InputError(
    `With none or all positive at each place, a flat prior on "${flat}" leaves no proper posterior.`,
    'Remove it, or give a half-normal prior.',
  );
}
