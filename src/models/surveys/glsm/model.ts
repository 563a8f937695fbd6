import { z } from 'zod';
import type { Samples } from '../../data.js';
import type { Model } from '../../model.js';
import { columnsOf } from '../../shared/formula.js';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';

const options = z.strictObject({
  method: z.enum(['mcmc']).default('mcmc').describe('The exact posterior, by Markov chain Monte Carlo'),
  family: z
    .enum(['poisson', 'binomial'])
    .optional()
    .describe('The law of the counts. By default binomial if the data have "trials", and otherwise poisson'),
  formula: formula.default(1).describe('Covariates of the log rate or log odds, joined by +'),
  correlation: z
    .enum(['exponential', 'matern', 'spherical', 'powered-exponential'])
    .default('exponential')
    .describe("How the field's correlation falls with distance"),
  smooth: z
    .number()
    .positive()
    .optional()
    .describe('The smoothness of matern or the power of powered-exponential. By default 1.5'),
  nugget: z.boolean().default(false).describe('Add an independent effect of each place to the field'),
  neighbours: z
    .union([z.enum(['auto', 'all']), z.number().int().min(1).max(60)])
    .default('auto')
    .describe('"all" for the exact field, or how many neighbours approximate it. "auto" is exact up to 400 places'),
  thresholds: z
    .array(z.number().positive())
    .default([])
    .describe('Rates or prevalences whose probability of being exceeded is mapped'),
  fixed,
  ...samplerKeys,
  ...predictionKeys,
});

export type GlsmOptions = z.infer<typeof options>;

export const glsm: Model<GlsmOptions, Samples> = {
  name: 'glsm',
  summary: 'Maps of a rate or a prevalence from counts at survey sites, by a generalised linear spatial model',
  kind: 'samples',
  version: 2,
  options,
  needs: ({ formula }) => ({ view: 'samples', covariates: columnsOf(formula) }),
  load: async () => (await import('./analysis.js')).implementation,
};
