import type { BlockMaxima } from '../../data.js';
import type { Model } from '../../model.js';
import { rowsToKeep } from '../gpd/model.js';
import { rowCovariatesOf } from '../shared/options.js';
import { type Options, options } from './options.js';
import { peakRule } from './two-step/options.js';

export const maxStable: Model<Options, BlockMaxima> = {
  name: 'max-stable',
  summary: 'Return levels across a network of stations, and how far extremes spread',
  kind: 'stations',
  version: 4,
  options,
  needs: ({ block, tail, min_coverage, margins, method, threshold }) => ({
    view: 'block-maxima',
    block,
    tail,
    minCoverage: min_coverage,
    covariates: margins === 'per-site' ? [] : rowCovariatesOf(margins.location, margins.scale, margins.shape),
    ...(method === 'two-step' && { keep: rowsToKeep(peakRule({ threshold, tail })) }),
  }),
  dependsOn: ({ nested_in }) => (nested_in === undefined ? [] : [nested_in]),
  load: async () => (await import('./implementation.js')).implementation,
};
