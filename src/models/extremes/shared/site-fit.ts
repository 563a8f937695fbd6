// The whole analysis of one site's maxima or exceedances.
import { InputError } from '../../../contract/errors.js';
import { Random } from '../../../numerics/random.js';
import { bootstrap, REPLICATES, replicateCovariance } from './bootstrap.js';
import { type Bounds, isHeld } from './bounds.js';
import { sortedVariates, thresholdVariate } from './goodness-of-fit.js';
import { gevByLMoments } from './l-moments.js';
import { parametersAt, type Sample } from './likelihood.js';
import { poseRegression, type Regression, type Series, type Specification } from './regression.js';
import { climb, covarianceAt, findMaximum } from './search.js';
import { siteCurves } from './site-curves.js';
import { type FittedSite, type Frequency, levelEstimate, parameterEstimates, variateOfPeriod } from './site-levels.js';
import { lastMargin } from './site-margins.js';
import { refused, rescaled, type SiteResult, withoutError } from './site-result.js';
import { goodnessOfFit, likelihoodRatio } from './site-tests.js';
import { degeneracy, doubtsAbout, noMaximum, type Refusal, skipped } from './verdicts.js';

export interface SiteSettings extends Specification {
  estimator: 'mle' | 'lmoments';
  intervals: 'profile' | 'delta' | 'bootstrap';
  periods: number[];
  /** The most points of a curve. */
  curvePoints: number;
  seed: number;
  analysis: string;
}

export interface SiteSeries extends Series {
  id: string;
  frequency: Frequency;
  /** What is already known against the fit. */
  doubts: string[];
}

/** Rough CPU seconds. */
export function costOfFit(values: number, { intervals, terms }: SiteSettings): number {
  const fits = { delta: 4, profile: 12, bootstrap: REPLICATES }[intervals];
  return fits * (2e-5 + values * (terms.some((columns) => columns.length > 0) ? 1.5e-6 : 3e-7));
}

export function fitSite(series: SiteSeries, settings: SiteSettings): SiteResult {
  const n = series.values.length;
  const site = estimate(series, settings);
  if ('status' in site) return refused(site, n);
  const { regression, point, maximum } = site;
  const { sample, origin, unit } = regression;

  const lowest = thresholdVariate(sample, point) ?? -Infinity;
  const hasScale = parametersAt(sample, point, n).scale > 0;
  const knots = settings.periods.map((period) => {
    const variate = variateOfPeriod(sample.family, period, series.frequency.perYear);
    const level = hasScale && variate > lowest ? levelEstimate(site, variate, settings.intervals === 'profile') : null;
    return { variate, level: level && Number.isFinite(level[0] + level[1]) ? level : withoutError(Number.NaN) };
  });
  const known = knots.filter(({ level }) => !Number.isNaN(level[0]));
  const variates = sortedVariates(sample, point);

  const doubts = [...series.doubts, ...doubtsAboutFit(site, variates)];
  if (knots.some(({ variate }) => variate <= lowest)) {
    doubts.push(
      'A return level falls short of the threshold and is left out. Use a longer period or a milder threshold.',
    );
  } else if (known.length < knots.length) {
    doubts.push(
      'The fit gives no return level at the last time, where its scale is not positive or the level overflows.',
    );
  }
  if (known.some(({ level }) => Number.isNaN(level[2] + level[3]))) {
    doubts.push('The profile likelihood does not bound a return level, so that limit is left empty.');
  }
  const logLikelihood = (maximum?.at.value ?? Number.NaN) - n * Math.log(Math.abs(unit));
  return {
    status: doubts.length > 0 ? 'warning' : 'ok',
    reason: doubts.join(' ') || null,
    n,
    logLikelihood,
    aic: 2 * (maximum?.free.length ?? 0) - 2 * logLikelihood,
    parameters: parameterEstimates(site),
    levels: knots.map(({ level }) => rescaled(level, origin, unit)),
    ...(sample.family === 'gev' && { margin: lastMargin(site) }),
    tests: [goodnessOfFit(site, variates), likelihoodRatio(site)].filter((test) => test !== null),
    curves: hasScale ? siteCurves(site, variates, known, settings.curvePoints) : {},
  };
}

function doubtsAboutFit({ regression, point, replicates }: FittedSite, variates: Float64Array): string[] {
  const { sample, bounds, sorted } = regression;
  const isGiven = sample.offsets[3] - sample.offsets[2] === 1 && isHeld(bounds, sample.offsets[2]);
  const doubts = doubtsAbout(sorted, isGiven ? null : parametersAt(sample, point, sorted.length).shape);
  if (!variates.every(Number.isFinite)) doubts.push('Some values lie beyond the end of the fitted distribution.');
  if (replicates && replicates.length < 0.9 * REPLICATES) {
    doubts.push('Over a tenth of the bootstrap samples could not be fitted, so the intervals are too narrow.');
  }
  return doubts;
}

function estimate(series: SiteSeries, settings: SiteSettings): FittedSite | Refusal {
  const regression = pose(series, settings);
  if ('status' in regression) return regression;
  const { sample, bounds, sorted } = regression;
  const { frequency } = series;
  const random = (): Random => Random.keyed(settings.seed, settings.analysis, series.id);

  if (settings.estimator === 'lmoments') {
    const point = lMomentPoint(sorted, bounds);
    if (!point) return { status: 'failed', reason: 'No GEV distribution has these L-moments. Check for a wild value.' };
    const replicates = bootstrap(sample, point, (drawn) => lMomentPoint(drawn.values.sort(), bounds), random());
    return { regression, frequency, point, covariance: replicateCovariance(replicates, 3), maximum: null, replicates };
  }
  const { maximum, shape } = findMaximum(sample, bounds, sorted);
  if (!maximum) return noMaximum(shape);
  const { point } = maximum;
  const refit = (drawn: Sample): Float64Array | null => {
    const found = climb(drawn, bounds, point, 1, 1e-6);
    return found.converged ? found.point : null;
  };
  const replicates = settings.intervals === 'bootstrap' ? bootstrap(sample, point, refit, random()) : null;
  return { regression, frequency, point, covariance: covarianceAt(maximum), maximum, replicates };
}

function pose(series: Series, specification: Specification): Regression | Refusal {
  const ascending = series.values.slice().sort();
  try {
    return degeneracy(ascending) ?? poseRegression(specification, series, ascending);
  } catch (error) {
    // A covariate that is constant at one site must not stop the others.
    if (error instanceof InputError) return skipped(error.message);
    throw error;
  }
}

function lMomentPoint(sorted: Float64Array, bounds: Bounds): Float64Array | null {
  const { location, scale, shape } = gevByLMoments(sorted, isHeld(bounds, 2) ? bounds.lower[2] : undefined);
  return shape < 1 && Number.isFinite(location + Math.log(scale))
    ? Float64Array.of(location, Math.log(scale), shape)
    : null;
}
