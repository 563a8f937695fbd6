// Standard errors and intervals of one site's parameters and return levels.
import type { Maximum } from '../../../inference/newton.js';
import { Z_95 } from '../../../numerics/normal.js';
import { bootstrapInterval, type Replicate } from './bootstrap.js';
import { fromGumbel, type Gev, growthCurve, returnVariate } from './gev-distribution.js';
import { type Family, levelFunction, parametersAt } from './likelihood.js';
import { profileLimit, varianceOf } from './profile.js';
import type { Regression } from './regression.js';
import { type Estimate, withoutError } from './site-result.js';

/** How often the fitted values occur. */
export interface Frequency {
  /** Blocks or exceedances in a year; 1 for the point process, whose parameters are annual. */
  perYear: number;
  /** The sampling variance of its logarithm. */
  logVariance: number;
}

export interface FittedSite {
  regression: Regression;
  frequency: Frequency;
  point: Float64Array;
  covariance: Float64Array;
  /** Null for L-moments. */
  maximum: Maximum | null;
  /** Null unless the intervals are the bootstrap's. */
  replicates: Replicate[] | null;
}

/** A GPD level is exceeded once in the period on average (Coles 2001, eq. 4.13); the others are annual quantiles. */
export function variateOfPeriod(family: Family, period: number, perYear: number): number {
  return family === 'gpd' ? Math.log(period * perYear) : returnVariate(period, perYear);
}

export function periodOfVariate(family: Family, variate: number, perYear: number): number {
  return family === 'gpd' ? Math.exp(variate) / perYear : -1 / Math.expm1(-perYear * Math.exp(-variate));
}

export function normalInterval(estimate: number, stdError: number): Estimate {
  return [estimate, stdError, estimate - Z_95 * stdError, estimate + Z_95 * stdError];
}

export function parameterEstimates({
  regression,
  point,
  covariance,
  replicates,
}: FittedSite): Record<string, Estimate> {
  const { names, bounds, sample } = regression;
  const draws = replicates?.map((replicate) => regression.report(replicate.point));
  const estimates: Record<string, Estimate> = {};
  regression.report(point).forEach((estimate, k) => {
    if (k === 0 && sample.family === 'gpd') return;
    if (bounds.lower[k] === bounds.upper[k]) estimates[names[k]] = withoutError(estimate);
    else if (draws)
      estimates[names[k]] = [
        estimate,
        ...bootstrapInterval(
          estimate,
          draws.map((draw) => draw[k]),
        ),
      ];
    else
      estimates[names[k]] = normalInterval(
        estimate,
        Math.sqrt(varianceOf(regression.reportGradient(point, k), covariance)),
      );
  });
  return estimates;
}

const steadyGradient = new Float64Array([1, 0, 0]);

/** As `levelFunction` without covariates or second derivatives, since a curve asks for hundreds of levels. */
function steadyLevel(
  { location, scale, shape }: Gev,
  variate: number,
  logLink: boolean,
): { value: number; gradient: Float64Array } {
  const [growth, slope] = growthCurve(variate, shape);
  steadyGradient[1] = logLink ? growth * scale : growth;
  steadyGradient[2] = scale * slope;
  return { value: location + scale * growth, gradient: steadyGradient };
}

/** The standardised level at a variate, with the delta method's error, which counts that of the rate. */
export function deltaLevel(
  { regression: { sample }, point, covariance, frequency }: FittedSite,
  variate: number,
): Estimate {
  const gev = parametersAt(sample, point, sample.values.length);
  const { value, gradient } = sample.rows
    ? levelFunction(sample, variate)(point)
    : steadyLevel(gev, variate, sample.logLink);
  let variance = varianceOf(gradient, covariance);
  if (frequency.logVariance > 0) variance += (gev.scale * Math.exp(gev.shape * variate)) ** 2 * frequency.logVariance;
  return normalInterval(value, Math.sqrt(variance));
}

/** The standardised level at a variate. The profile holds the rate at its estimate. */
export function levelEstimate(site: FittedSite, variate: number, profile: boolean): Estimate {
  const { maximum, covariance, replicates } = site;
  const { sample, bounds } = site.regression;
  const delta = deltaLevel(site, variate);
  if (replicates) {
    const draws = replicates.map(({ point, logRate }) =>
      fromGumbel(variate + logRate, parametersAt(sample, point, sample.values.length)),
    );
    return [delta[0], ...bootstrapInterval(delta[0], draws)];
  }
  if (!profile || !maximum || maximum.free.length === 0) return delta;
  const problem = { sample, bounds, maximum, covariance, level: levelFunction(sample, variate) };
  return [delta[0], delta[1], profileLimit(problem, -1), profileLimit(problem, 1)];
}
