// What each method and the Gaussian family ask of the keys and the data.
import { sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { GlsmOptions } from './model.js';
import type { Survey } from './survey.js';

export function requireMethodKeys(options: GlsmOptions): void {
  const { method, priors, fixed, relative_nugget, full_scale } = options;
  const unsampled = { 'family: gaussian': options.family === 'gaussian', relative_nugget, full_scale };
  const [key] = Object.entries(unsampled).find(([, given]) => given) ?? [];
  if (method === 'mcmc' && key) {
    throw new InputError(`The method mcmc does not take "${key}".`, 'Set "method: laplace" or "method: mle".');
  }
  if (method === 'mle' && Object.keys(priors).length > 0) {
    throw new InputError('Maximum likelihood uses no priors.', 'Remove "priors", or set "method: laplace".');
  }
  if (full_scale && options.neighbours !== 'auto') {
    throw new InputError('"full_scale" and "neighbours" are two forms of the same field.', 'Remove one of them.');
  }
  if (relative_nugget && !options.nugget) {
    throw new InputError('"relative_nugget" is given, but the model has no nugget.', 'Set "nugget: true".');
  }
  if (relative_nugget && ('nugget' in fixed || 'nugget' in priors)) {
    throw new InputError(
      '"relative_nugget" ties the nugget to sigma, so it can have no value or prior of its own.',
      'Remove one of the two.',
    );
  }
}

export function requireSomethingToFit(survey: Survey, covariates: string[], options: GlsmOptions): void {
  const { family, count, size, places } = survey;
  const isByLikelihood = options.method === 'mle';
  const coefficients = ['intercept', ...covariates].filter((name) => !(name in options.fixed)).length;
  if ((isByLikelihood || family === 'gaussian') && count.length < coefficients + 2) {
    throw new InputError(
      `${count.length} samples are too few for ${coefficients} coefficients and a field.`,
      'Shorten "formula", or add samples.',
    );
  }
  if (family === 'gaussian') {
    if (count.every((value) => value === count[0])) {
      throw new InputError(`Every value is ${count[0]}, so there is nothing to map.`, 'Check the column of values.');
    }
    if (places.x.length === count.length || (options.nugget && options.fixed.nugget !== 0)) return;
    throw new InputError(
      'Some samples share a place, and without a nugget a place has only one value.',
      'Set "nugget: true", and do not fix it at 0.',
    );
  }
  const isOneSided = sum(count) === 0 || (family === 'binomial' && sum(count) === sum(size));
  if (isByLikelihood && isOneSided && !('intercept' in options.fixed)) {
    throw new InputError(
      `With ${sum(count) === 0 ? 'no' : 'only'} positive counts the likelihood has no maximum.`,
      'Set "method: mcmc", whose priors bound the map.',
    );
  }
}
