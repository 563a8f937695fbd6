// sigma, range and nugget: their priors, and the unbounded coordinates in which they are moved.
import { InputError } from '../../../contract/errors.js';
import { coordinateOf, type Prior, positiveAt } from '../../../inference/priors.js';
import type { CovarianceParameters } from '../../../spatial/covariance.js';
import { boundsOf, unitLengths } from '../../../spatial/grid.js';
import type { GlsmOptions } from './model.js';
import type { Survey } from './survey.js';

type Name = keyof CovarianceParameters;

export interface FieldParameters {
  /** In the order sigma, range, nugget. */
  free: { name: Name; prior: Prior }[];
  /** The fixed values, and usual ones for the rest. */
  usual: CovarianceParameters;
  /** nugget/sigma, if that is held. */
  nuggetRatio: number | null;
}

export function fieldParameterNames({ nugget }: GlsmOptions): Name[] {
  return nugget ? ['sigma', 'range', 'nugget'] : ['sigma', 'range'];
}

/** The diagonal of the box round the places. */
export function extentOf({ places, geographic }: Survey): number {
  const bounds = boundsOf(places);
  const [east, north] = unitLengths(bounds, geographic);
  return Math.hypot(east * (bounds.xMax - bounds.xMin), north * (bounds.yMax - bounds.yMin));
}

export function fieldParameters(survey: Survey, options: GlsmOptions): FieldParameters {
  const { scale } = survey;
  const usual = { sigma: 0.7 * scale, range: extentOf(survey) / 10, nugget: options.nugget ? 0.3 * scale : 0 };
  const nuggetRatio = options.relative_nugget === undefined ? null : Math.sqrt(options.relative_nugget);
  // Exponential priors on standard deviations shrink towards no field at all (Simpson et al. 2017).
  const defaults: Record<Name, Prior> = {
    sigma: { family: 'exponential', mean: scale },
    range: { family: 'log-normal', median: usual.range, log_sd: 1.25 },
    nugget: { family: 'exponential', mean: scale },
  };
  const free: FieldParameters['free'] = [];
  for (const name of fieldParameterNames(options)) {
    if (name === 'nugget' && nuggetRatio !== null) continue;
    const value: number | undefined = options.fixed[name];
    if (value === undefined) free.push({ name, prior: usablePrior(name, options.priors[name] ?? defaults[name]) });
    else if (value > 0 || (value === 0 && name === 'nugget')) usual[name] = value;
    else throw new InputError(`"${name}" is fixed at ${value}.`, 'Give a positive value.');
  }
  return { free, usual, nuggetRatio };
}

function usablePrior(name: Name, prior: Prior): Prior {
  if (prior.family === 'flat' && name === 'range') {
    throw new InputError('A flat prior on "range" leaves no proper posterior.', 'Give a uniform prior with bounds.');
  }
  if (prior.family === 'uniform' && prior.upper <= 0) {
    throw new InputError(`The prior of "${name}" allows no positive value.`, 'Raise its "upper".');
  }
  return prior;
}

/** The data tell the total variance far better than its split, so those are the coordinates when both parts are free. */
function isSplit({ free }: FieldParameters): boolean {
  return free.length > 1 && free[0].name === 'sigma' && free[free.length - 1].name === 'nugget';
}

/** log √(1 + e^(2 logRatio)), by which the total's logarithm exceeds sigma's. The shear has a Jacobian of 1. */
function excess(logRatio: number): number {
  return Math.max(0, logRatio) + Math.log1p(Math.exp(-2 * Math.abs(logRatio))) / 2;
}

export function tieNugget({ nuggetRatio }: FieldParameters, covariance: CovarianceParameters): void {
  if (nuggetRatio !== null) covariance.nugget = nuggetRatio * covariance.sigma;
}

export function covarianceAt(
  parameters: FieldParameters,
  point: Float64Array,
): { covariance: CovarianceParameters; logPrior: number } {
  const coordinates = Array.from(point);
  const result = { covariance: { ...parameters.usual }, logPrior: 0 };
  if (isSplit(parameters)) {
    // Either part may be nearly nothing, and the sinh draws in the long tails that this gives the log ratio.
    const logRatio = Math.sinh(point[point.length - 1]);
    coordinates[0] -= excess(logRatio);
    coordinates[point.length - 1] = coordinates[0] + logRatio;
    result.logPrior = Math.log(Math.hypot(1, logRatio));
  }
  for (const [k, { name, prior }] of parameters.free.entries()) {
    const { value, logPrior } = positiveAt(prior, coordinates[k]);
    result.covariance[name] = value;
    result.logPrior += logPrior;
  }
  tieNugget(parameters, result.covariance);
  return result;
}

/** The coordinates of the usual values, kept well inside any bounds of their priors. */
export function usualPoint(parameters: FieldParameters): Float64Array {
  const point = Float64Array.from(parameters.free, ({ name, prior }) => {
    const coordinate = coordinateOf(prior, parameters.usual[name]);
    return prior.family === 'uniform' ? Math.max(-6, Math.min(2, coordinate)) : coordinate;
  });
  if (isSplit(parameters)) {
    const logRatio = point[point.length - 1] - point[0];
    point[0] += excess(logRatio);
    point[point.length - 1] = Math.asinh(logRatio);
  }
  return point;
}
