import { z } from 'zod';
import type { Samples } from '../../data.js';
import type { Model } from '../../model.js';
import { columnsOf } from '../../shared/formula.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';

const options = z.strictObject({
  method: z.enum(['laplace']).default('laplace').describe('The Laplace approximation, at the most probable smoothness'),
  family: z
    .enum(['gaussian', 'poisson', 'negative-binomial'])
    .optional()
    .describe('The law of the values. By default negative-binomial if they are all counts, and otherwise gaussian'),
  formula: formula
    .default(1)
    .describe('Covariates joined by +, with s(name) for a smooth effect, such as age + s(elev)'),
  knots: z
    .number()
    .int()
    .min(3)
    .max(1000)
    .optional()
    .describe('Knots of the surface. By default a quarter of the places, between 20 and 150'),
  spline_knots: z.number().int().min(1).max(100).default(20).describe('Interior knots of each smooth effect'),
  correlation: z
    .enum(['exponential', 'matern', 'spherical', 'gaussian'])
    .default('exponential')
    .describe("How the surface's correlation falls with distance. matern has smoothness 1.5"),
  thresholds: z.array(z.number()).default([]).describe('Rates or means whose probability of being exceeded is mapped'),
  fixed,
  ...predictionKeys,
});

export type Options = z.infer<typeof options>;

export const geoadditive: Model<Options, Samples> = {
  name: 'geoadditive',
  summary: 'Smooth effects of covariates and the spatial pattern that remains, for any number of rows',
  kind: 'samples',
  version: 1,
  options,
  needs: (keys) => ({ view: 'samples', covariates: columnsOf(keys.formula) }),
  load: async () => (await import('./implementation.js')).implementation,
};
