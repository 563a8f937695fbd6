import { z } from 'zod';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';
import { blockKeys, returnPeriods, scaleLink } from '../shared/options.js';
import { abcSettings } from './abc/settings.js';
import { twoStepKeys } from './two-step/options.js';

const surface = (parameter: string): z.ZodDefault<typeof formula> =>
  formula.default(1).describe(`What the ${parameter} depends on: coordinates, covariates, time, or s(name) of one`);

const jointMargins = z.strictObject({
  location: surface('location'),
  scale: surface('scale'),
  shape: surface('shape'),
  scale_link: scaleLink,
});

export const options = z.strictObject({
  method: z
    .enum(['pairwise', 'two-step', 'abc'])
    .default('pairwise')
    .describe(
      'Maximum pairwise likelihood, margins from daily values first (two-step), or approximate Bayesian computation',
    ),
  family: z
    .enum(['brown-resnick', 'smith', 'schlather', 'extremal-t'])
    .default('brown-resnick')
    .describe('The max-stable process'),
  correlation: z
    .enum(['powered-exponential', 'matern', 'cauchy'])
    .default('powered-exponential')
    .describe('The correlation function of the schlather and extremal-t families'),
  margins: z
    .union([z.literal('per-site'), jointMargins])
    .default('per-site')
    .describe('A GEV for each site, or formulas that are fitted jointly with the dependence'),
  pairs: z
    .union([
      z.literal('all'),
      z.strictObject({ within: z.number().positive() }),
      z.strictObject({ nearest: z.number().int().positive() }),
    ])
    .default('all')
    .describe('The pairs of sites in the likelihood: all, {within: distance} or {nearest: count}'),
  ...blockKeys,
  return_periods: returnPeriods,
  conditional: z
    .strictObject({ site: z.union([z.string(), z.number()]), return_period: z.number().gt(1) })
    .optional()
    .describe('Also map return levels given that this site has its event of this period'),
  nested_in: z.string().optional().describe('A larger max-stable analysis to test this one against'),
  abc: abcSettings.optional().describe('The settings of method abc: its summary, its sampler and their sizes'),
  priors: samplerKeys.priors
    .unwrap()
    .optional()
    .describe('For method abc, priors in place of the defaults, such as {range: {family: exponential, mean: 50}}'),
  ...twoStepKeys,
  fixed,
  ...predictionKeys,
});

export type Options = z.infer<typeof options>;
export type JointMargins = z.infer<typeof jointMargins>;
export type Family = Options['family'];
