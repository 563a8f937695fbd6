import { z } from 'zod';
import type { Samples } from '../../data.js';
import type { Model } from '../../model.js';
import { columnsOf } from '../../shared/formula.js';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';

const keys = z.strictObject({
  method: z
    .enum(['mcmc', 'laplace', 'mle'])
    .optional()
    .describe(
      'The sampled posterior, its quick approximation, or maximum likelihood. By default mcmc; laplace if gaussian',
    ),
  family: z
    .enum(['poisson', 'binomial', 'gaussian'])
    .optional()
    .describe('The law of the values. By default binomial if the data have "trials", and otherwise poisson'),
  formula: formula.default(1).describe('Covariates of the log rate, the log odds or the mean, joined by +'),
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
  relative_nugget: z.number().positive().optional().describe('Holds nugget² at this multiple of sigma². Not for mcmc'),
  neighbours: z
    .union([z.enum(['auto', 'all']), z.number().int().min(1).max(60)])
    .default('auto')
    .describe('"all" for the exact field, or how many neighbours approximate it. "auto" is exact up to 400 places'),
  full_scale: z
    .strictObject({
      knots: z.number().int().min(1).max(400).default(64).describe('How many places carry the long-range part'),
      taper: z
        .union([z.literal('auto'), z.number().min(0)])
        .default('auto')
        .describe('The distance up to which the rest is kept'),
    })
    .optional()
    .describe('Approximate the field by {knots, taper} in place of neighbours. Not for mcmc'),
  thresholds: z
    .array(z.number())
    .default([])
    .describe('Rates, prevalences or values whose probability of being exceeded is mapped'),
  fixed,
  ...samplerKeys,
  ...predictionKeys,
});

const options = keys.overwrite((given) => ({
  ...given,
  method: given.method ?? (given.family === 'gaussian' ? 'laplace' : 'mcmc'),
}));

export type GlsmOptions = z.infer<typeof options>;

export const glsm: Model<GlsmOptions, Samples> = {
  name: 'glsm',
  summary: 'Maps of a rate, a prevalence or a measurement from survey sites, by a generalised linear spatial model',
  kind: 'samples',
  version: 3,
  options,
  needs: ({ formula }) => ({ view: 'samples', covariates: columnsOf(formula) }),
  load: async () => (await import('./implementation.js')).implementation,
};
