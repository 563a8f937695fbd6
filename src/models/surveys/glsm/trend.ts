// The regression part of the linear predictor, with its priors.
import { mean, range, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { describePrior, type Prior } from '../../../inference/priors.js';
import { buildDesign, type Design, designRows, requireColumns } from '../../shared/design.js';
import { FAMILIES } from './families.js';
import type { GlsmOptions } from './model.js';
import type { Survey } from './survey.js';

/** On the scale of the linear predictor: about the pooled value, and for one standard deviation of a covariate. */
const INTERCEPT_SD = 5;
const EFFECT_SD = 2.5;

/** The free coefficients are sampled for standardised covariates. */
export interface Trend {
  names: string[];
  fixed: Record<string, number>;
  scaling: Omit<Design, 'size' | 'matrix'>;
  /** By rows, the matrix that turns standardised coefficients into the reported ones. */
  toOwnUnits: Float64Array;
  /** The standardised coefficients' log prior is shift·β − βᵀ precision β/2. */
  prior: { precision: Float64Array; shift: Float64Array; descriptions: string[] };
}

/** The trend at some points is `offset`, from the fixed coefficients, plus `matrix` times the free ones. */
export interface TrendRows {
  matrix: Float64Array;
  offset: Float64Array;
}

/** NaN where a covariate is unknown. */
export function trendRows(
  { fixed, scaling }: Pick<Trend, 'fixed' | 'scaling'>,
  columns: Columns,
  rows: number,
): TrendRows {
  const size = scaling.columns.length + 1;
  const matrix = designRows(scaling, columns, rows).filter((_, k) => k % size > 0 || !('intercept' in fixed));
  const terms = Object.entries(fixed);
  const offset = new Float64Array(rows).map((_, row) =>
    terms.reduce((total, [name, value]) => total + value * (name === 'intercept' ? 1 : columns[name]?.[row]), 0),
  );
  return { matrix, offset };
}

export function buildTrend(covariates: string[], columns: Columns, survey: Survey, options: GlsmOptions): Trend {
  requireColumns(covariates, Object.keys(columns));
  const all = ['intercept', ...covariates];
  const fixed = Object.fromEntries(Object.entries(options.fixed).filter(([name]) => all.includes(name)));
  const names = all.filter((name) => !(name in fixed));
  const free = covariates.filter((name) => !(name in fixed));
  const first = names.length - free.length;
  const { centres, spreads } = buildDesign(free, columns, survey.count.length, first > 0);
  const scaling = { columns: free, centres, spreads };
  const { offset } = trendRows({ fixed, scaling }, columns, survey.count.length);
  if (offset.some(Number.isNaN)) {
    throw new InputError('A covariate with a fixed coefficient has missing values.', 'Fill them in, or remove it.');
  }

  const p = names.length;
  const toOwnUnits = new Float64Array(p * p);
  if (first > 0) toOwnUnits.set([1, ...centres.map((centre, k) => -centre / spreads[k])]);
  for (const [k, spread] of spreads.entries()) toOwnUnits[(first + k) * (p + 1)] = 1 / spread;

  const pooled = FAMILIES[survey.family].crude(sum(survey.count), sum(survey.size)) - (mean(offset) ?? 0);
  const prior = { precision: new Float64Array(p * p), shift: new Float64Array(p), descriptions: [] };
  // Flat priors make the Gaussian family's predictor that of universal kriging.
  const isFlat = survey.family === 'gaussian' || options.method === 'mle';
  for (const [k, name] of names.entries()) {
    const own = toOwnUnits.subarray(k * p, (k + 1) * p);
    if (options.priors[name]) addPrior(prior, name, options.priors[name], own);
    else if (isFlat) addPrior(prior, name, { family: 'flat' }, own);
    else if (k >= first) addPrior(prior, name, { family: 'normal', mean: 0, sd: EFFECT_SD / spreads[k - first] }, own);
    else {
      const label = p > 1 ? 'intercept at the mean covariates' : name;
      addPrior(
        prior,
        label,
        { family: 'normal', mean: pooled, sd: INTERCEPT_SD },
        own.map((_, j) => Number(j === 0)),
      );
    }
  }
  return { names, fixed, scaling, toOwnUnits, prior };
}

/** Puts a prior on a `combination` of the standardised coefficients. */
function addPrior(total: Trend['prior'], name: string, prior: Prior, combination: Float64Array): void {
  total.descriptions.push(`${name} ${describePrior(prior)}`);
  if (prior.family === 'flat') return;
  if (prior.family !== 'normal') {
    throw new InputError(
      `The coefficient "${name}" cannot have a ${prior.family} prior.`,
      'Give it {family: normal, mean, sd} or {family: flat}.',
    );
  }
  const p = combination.length;
  for (const i of range(p)) {
    total.shift[i] += (combination[i] * prior.mean) / prior.sd ** 2;
    for (const j of range(p)) total.precision[i * p + j] += (combination[i] * combination[j]) / prior.sd ** 2;
  }
}
