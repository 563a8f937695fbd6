import { z } from 'zod';
import type { Events } from '../../data.js';
import type { Model } from '../../model.js';
import { columnsOf } from '../../shared/formula.js';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';
import { contrastKeys } from './contrast/options.js';
import { laplaceKeys } from './laplace/options.js';
import { timeKeys } from './space-time/options.js';

const positive = z.number().positive();

const options = z.strictObject({
  method: z.enum(['mcmc', 'laplace', 'contrast']).default('mcmc').describe('How to fit'),
  formula: formula.default(1).describe('Covariates of the log intensity, such as elev + grad'),
  correlation: z
    .enum([
      'exponential',
      'matern',
      'gaussian',
      'spherical',
      'powered-exponential',
      'hyperbolic',
      'damped-bessel',
      'cardinal-sine',
    ])
    .default('exponential')
    .describe('The correlation function of the field'),
  smooth: positive
    .optional()
    .describe('The smoothness of matern (by default 1), or the power of powered-exponential (by default 0.5)'),
  thresholds: z
    .array(positive)
    .default([2])
    .describe('Relative risks for which to map the probability that they are exceeded'),
  population_smoothing: positive
    .optional()
    .describe('Spreads the population by a Gaussian kernel with this standard deviation, in the unit of distance'),
  ...laplaceKeys,
  ...contrastKeys,
  ...timeKeys,
  fixed,
  ...samplerKeys,
  ...predictionKeys,
});

export type Options = z.infer<typeof options>;

export const lgcp: Model<Options, Events> = {
  name: 'lgcp',
  summary: 'Where the risk of cases is raised, and how surely: a log-Gaussian Cox process',
  kind: 'events',
  version: 2,
  options,
  load: async () => (await import('./implementation.js')).implementation,
  needs: (keys) => ({ view: 'events', covariates: columnsOf(keys.formula), ...(keys.time && { timed: true }) }),
};
