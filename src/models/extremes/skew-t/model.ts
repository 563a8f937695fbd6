import { z } from 'zod';
import type { StationSeries } from '../../data.js';
import type { Model } from '../../model.js';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';
import { rowCovariatesOf } from '../shared/options.js';

const probability = z.number().gt(0).lt(1);
const censor = z.union([z.number(), z.strictObject({ quantile: z.number().min(0).lt(1) }), z.literal('none')]);
const knots = z.number().int().min(1).max(30);

const options = z.strictObject({
  method: z.enum(['mcmc']).default('mcmc').describe('Posterior sampling'),
  family: z
    .enum(['skew-t', 't', 'gaussian'])
    .optional()
    .describe('The process. By default skew-t, or t when more than half of the values are censored'),
  formula: formula.default(1).describe('Covariates of the location, joined by +'),
  censor: z
    .union([censor, z.array(censor).min(1)])
    .default('none')
    .describe('The level below which only "below" counts: a value, {quantile} or none. A list is cross-validated'),
  knots: z
    .union([knots, z.array(knots).min(1)])
    .default(1)
    .describe('The number of random regions that have extremes of their own at each time. A list is cross-validated'),
  temporal: z.boolean().default(false).describe('Let the regions, their scales and their lifts persist in time'),
  folds: z.number().int().min(2).max(20).default(2).describe('The groups of sites that cross-validation holds out'),
  thresholds: z.array(z.number()).default([]).describe('Values whose probability of being exceeded is mapped'),
  quantiles: z.array(probability).default([0.95]).describe('Probabilities whose quantiles are mapped'),
  fixed,
  ...samplerKeys,
  ...predictionKeys,
});

export type SkewTOptions = z.infer<typeof options>;
export type Censor = z.infer<typeof censor>;

export const skewT: Model<SkewTOptions, StationSeries> = {
  name: 'skew-t',
  summary: 'The chance that unmonitored places exceed a limit, from daily values, by a space-time skew-t process',
  kind: 'stations',
  version: 1,
  options,
  needs: ({ formula }) => ({ view: 'series', covariates: rowCovariatesOf(formula) }),
  load: async () => (await import('./analysis.js')).implementation,
};
