import { z } from 'zod';
import type { BlockMaxima } from '../../data.js';
import type { Model } from '../../model.js';
import { fixed, predictionKeys } from '../../shared/options.js';
import { blockKeys, intervals, returnPeriods, rowCovariatesOf, scaleLink, siteFormula } from '../shared/options.js';

const options = z.strictObject({
  method: z
    .enum(['mle', 'lmoments'])
    .default('mle')
    .describe('Maximum likelihood, or L-moments with bootstrap intervals'),
  ...blockKeys,
  location: siteFormula('location'),
  scale: siteFormula('scale'),
  shape: siteFormula('shape'),
  scale_link: scaleLink,
  fixed,
  return_periods: returnPeriods,
  intervals,
  ...predictionKeys,
});

export type GevOptions = z.infer<typeof options>;

export const gev: Model<GevOptions, BlockMaxima> = {
  name: 'gev',
  summary: "Return levels from each site's block maxima, by the generalised extreme value distribution",
  kind: 'stations',
  version: 2,
  options,
  needs: ({ block, tail, min_coverage, location, scale, shape }) => ({
    view: 'block-maxima',
    block,
    tail,
    minCoverage: min_coverage,
    covariates: rowCovariatesOf(location, scale, shape),
  }),
  load: async () => (await import('./analysis.js')).implementation,
};
