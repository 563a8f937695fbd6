import { z } from 'zod';
import type { BlockMaxima } from '../../data.js';
import type { Model } from '../../model.js';
import { termsOf } from '../../shared/formula.js';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';
import { blockKeys, returnPeriods, scaleLink } from '../shared/options.js';

function meanFormula(parameter: string): z.ZodDefault<typeof formula> {
  return formula
    .refine(
      (text) => termsOf(text).every((term) => !term.smooth),
      'takes no s() term: the field is already a smooth surface. Name the column.',
    )
    .default(1)
    .describe(`What the mean of the ${parameter} field depends on: coordinates, or columns of the sites`);
}

const options = z.strictObject({
  method: z.enum(['mcmc']).default('mcmc').describe('Posterior sampling'),
  block: blockKeys.block,
  tail: blockKeys.tail,
  min_coverage: blockKeys.min_coverage,
  location: meanFormula('location'),
  scale: meanFormula('scale'),
  shape: meanFormula('shape'),
  scale_link: scaleLink,
  fixed,
  ...samplerKeys,
  return_periods: returnPeriods,
  ...predictionKeys,
});

export type LatentGevOptions = z.infer<typeof options>;

export const latentGev: Model<LatentGevOptions, BlockMaxima> = {
  name: 'latent-gev',
  summary: 'Posterior return-level maps, with the GEV parameters as Gaussian fields that let sites borrow strength',
  kind: 'stations',
  version: 2,
  options,
  needs: ({ block, tail, min_coverage }) => ({
    view: 'block-maxima',
    block,
    tail,
    minCoverage: min_coverage,
    covariates: [],
  }),
  load: async () => (await import('./analysis.js')).implementation,
};
