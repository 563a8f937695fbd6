import type { Samples } from '../../data.js';
import type { Implementation } from '../../model.js';
import { mcmc } from './analysis.js';
import { laplace, mle } from './laplace/analysis.js';
import type { GlsmOptions } from './model.js';

const METHODS = { mcmc, laplace, mle };

export const implementation: Implementation<GlsmOptions, Samples, null> = {
  check: (input) => METHODS[input.options.method ?? 'mcmc'].check(input),
  plan: (options) => METHODS[options.method ?? 'mcmc'].plan(options),
};
