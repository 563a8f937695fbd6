import gammainc from '@stdlib/math-base-special-gammainc';
import { isHeld } from './bounds.js';
import { andersonDarling, andersonDarlingP, type NullCase, thresholdVariate } from './goodness-of-fit.js';
import { parametersAt } from './likelihood.js';
import { findMaximum } from './search.js';
import type { FittedSite } from './site-levels.js';
import type { SiteTest } from './site-result.js';

export function goodnessOfFit(site: FittedSite, variates: Float64Array): SiteTest {
  const { sample } = site.regression;
  const n = variates.length;
  const statistic = andersonDarling(variates, thresholdVariate(sample, site.point));
  const nullCase = nullCaseOf(site);
  const { shape } = parametersAt(sample, site.point, n >> 1);
  const isKnown = nullCase !== null && Number.isFinite(statistic);
  return {
    test: 'anderson_darling',
    statistic: Number.isFinite(statistic) ? statistic : Number.NaN,
    df: Number.NaN,
    p_value: isKnown ? andersonDarlingP(statistic, nullCase, shape, n) : Number.NaN,
  };
}

/** Null where the statistic's distribution has not been simulated. */
function nullCaseOf({ regression: { sample, bounds }, maximum }: FittedSite): NullCase | null {
  const [, scaleAt, shapeAt] = sample.offsets;
  if (isHeld(bounds, scaleAt) || (sample.family !== 'gpd' && isHeld(bounds, 0))) return null;
  if (!maximum) return isHeld(bounds, shapeAt) ? null : 'gev-lmoments';
  const family = sample.family === 'gev' ? 'gev' : 'gpd';
  return isHeld(bounds, shapeAt) ? `${family}-fixed-shape` : family;
}

/** Against the fit without covariates. Null when that is not nested in this one, or has no maximum. */
export function likelihoodRatio({ regression: { sample, bounds, sorted }, maximum }: FittedSite): SiteTest | null {
  if (!sample.rows || !maximum) return null;
  const stationary = { lower: [...bounds.lower], upper: [...bounds.upper] };
  let df = 0;
  for (let k = 0; k < sample.offsets[3]; k++) {
    if (sample.offsets.includes(k)) continue;
    if (isHeld(bounds, k) && bounds.lower[k] !== 0) return null;
    if (!isHeld(bounds, k)) df++;
    stationary.lower[k] = 0;
    stationary.upper[k] = 0;
  }
  const nested = df > 0 ? findMaximum(sample, stationary, sorted).maximum : null;
  if (!nested) return null;
  const statistic = Math.max(0, 2 * (maximum.at.value - nested.at.value));
  return { test: 'likelihood_ratio', statistic, df, p_value: gammainc(statistic / 2, df / 2, true, true) };
}
