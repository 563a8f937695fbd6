// The highest point of the covariance parameters' posterior, or of the likelihood.
import { greatest } from 'd3-array';
import type { Maximum } from '../../../../inference/newton.js';
import type { CovarianceParameters } from '../../../../spatial/covariance.js';
import { covarianceAt, extentOf, type FieldParameters, tieNugget, usualPoint } from '../field-parameters.js';
import { climb } from './climb.js';
import { Conditional, type Start } from './conditional.js';
import { isLarge, type Setting, smootherOf } from './setting.js';

/** The searches start from these multiples of the usual range: the surface can have several peaks. */
const START_RANGES = [1, 0.25, 3];
/** A correlation that ends at its range makes the surface ripple. */
const SPHERICAL_RANGES = [...START_RANGES, 1.7, 5, 8];

/** For maximum likelihood of counts, the point goes on with the standardised coefficients. */
export interface Peak extends Maximum {
  mode: Start;
  /** The factor of the coefficients' precision given the covariance parameters. */
  factor: Float64Array;
}

export function startingRanges(setting: Setting): number[] {
  const { free, usual } = setting.field;
  const isSearched = free.some(({ name }) => name === 'range') && !isLarge(setting);
  const multiples = setting.survey.shape.name === 'spherical' ? SPHERICAL_RANGES : START_RANGES;
  return (isSearched ? multiples : [1]).map((multiple) => multiple * usual.range);
}

/** A gain too small to matter goes to the earlier start. */
export function highest(peaks: Peak[]): Peak {
  return greatest(peaks.entries(), ([k, { at }]) => at.value - 1e-6 * k)?.[1] ?? peaks[0];
}

/** A large survey's objective has more rounding in it, and is closer to a quadratic. */
function fineness(setting: Setting): { stride: number; tolerance: number } {
  return isLarge(setting) ? { stride: 0.15, tolerance: 1e-4 } : { stride: 0.03, tolerance: 1e-7 };
}

export function logPosterior(field: FieldParameters, conditional: Conditional, point: Float64Array): number {
  const { covariance, logPrior } = covarianceAt(field, point);
  return logPrior + conditional.logEvidence(covariance);
}

export function posteriorPeak(range: number, setting: Setting): Peak {
  const { field } = setting;
  const conditional = new Conditional(setting, smootherOf(setting));
  const objective = (point: Float64Array): number => logPosterior(field, conditional, point);
  const start = usualPoint({ ...field, usual: { ...field.usual, range } });
  const peak = climb(objective, start, 0.2, { tolerance: 0.01 });
  objective(peak.point);
  return { ...peak, mode: conditional.mode, factor: conditional.factor };
}

/** Maximum likelihood moves the logarithms of the free parameters. */
export function covarianceOfLogs(field: FieldParameters, point: Float64Array): CovarianceParameters {
  const covariance = { ...field.usual };
  for (const [k, { name }] of field.free.entries()) covariance[name] = Math.exp(point[k]);
  tieNugget(field, covariance);
  return covariance;
}

/** Far beyond what data can tell from zero or infinity. */
export function logBounds({ survey, field }: Setting): Record<'lower' | 'upper', number[]> {
  const [extent, { scale }] = [extentOf(survey), survey];
  const spread = [1e-6 * scale, (survey.family === 'gaussian' ? 1e4 : 30) * scale];
  const limits = { sigma: spread, nugget: spread, range: [1e-7 * extent, 100 * extent] };
  const [lower, upper] = [0, 1].map((side) => field.free.map(({ name }) => Math.log(limits[name][side])));
  return { lower, upper };
}

/**
 * First the coefficients follow the field to their joint mode, which is their maximum for measurements. For counts
 * the determinant moves them a little, so a second search is over all parameters.
 */
export function likelihoodPeak(range: number, setting: Setting): Peak {
  const { field, survey, trend } = setting;
  const conditional = new Conditional(setting, smootherOf(setting));
  const { stride, tolerance } = fineness(setting);
  const [d, bounds] = [field.free.length, logBounds(setting)];
  const objective = (point: Float64Array): number =>
    conditional.logLikelihood(covarianceOfLogs(field, point), point.length > d ? point.subarray(d) : undefined);
  const isProfiled = survey.family === 'gaussian' || trend.names.length === 0;
  const start = Float64Array.from(field.free, ({ name }) => Math.log(name === 'range' ? range : field.usual[name]));
  let peak = climb(objective, start, stride, { ...bounds, tolerance: isProfiled ? tolerance : 0.1 });
  if (!isProfiled && Number.isFinite(objective(peak.point))) {
    peak = climb(objective, Float64Array.of(...peak.point, ...conditional.mode.coefficients), stride, {
      ...bounds,
      tolerance,
    });
  }
  objective(peak.point);
  return { ...peak, mode: conditional.mode, factor: conditional.factor };
}
