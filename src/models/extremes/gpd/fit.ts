// One site's peaks over a threshold.
import { signOf } from '../shared/regression.js';
import { fitSite, type SiteSettings } from '../shared/site-fit.js';
import { normalInterval } from '../shared/site-levels.js';
import { type Estimate, refused, type SiteResult, withoutError } from '../shared/site-result.js';
import { completeRows, type SiteRows } from '../shared/site-rows.js';
import { isUsable } from '../shared/site-tables.js';
import { degeneracy, skipped } from '../shared/verdicts.js';
import { intervalsExtremalIndex, peaksOver, type TailRecord } from './clusters.js';
import { AUTO_SHARE, type GpdOptions, tailShare } from './model.js';
import { type Candidate, candidateFits, forwardStop, stabilityCurves, upperQuantile } from './threshold.js';

export const MIN_PEAKS = 10;

export interface GpdSettings extends SiteSettings {
  threshold: GpdOptions['threshold'];
  /** 0 keeps every exceedance. */
  run: number;
  /** 0 without a trend. */
  lastYear: number;
}

export interface SiteTail extends SiteRows, TailRecord {
  /** All the site's observations, kept or not. */
  count: number;
  perYear: number;
  regular: boolean;
}

export function fitPeaks(site: SiteTail, settings: GpdSettings): SiteResult {
  if (site.count === 0) return refused(skipped('There are no usable values.'), 0);
  if (!(site.perYear > 0 && site.perYear < Infinity)) return refused(skipped('The observations span no time.'), 0);
  const ascending = site.values.slice().sort();
  const constant = ascending.length === site.count && site.count >= MIN_PEAKS ? degeneracy(ascending) : null;
  if (constant) return refused(constant, 0);

  const candidates = candidateFits(site, ascending, settings.run);
  const { threshold, doubts } = chooseThreshold(site, ascending, candidates, settings);
  const peaks = peaksOver(site, threshold, settings.run);
  const rows = completeRows(site, peaks, settings.lastYear);
  const n = rows.values.length;
  if (n < MIN_PEAKS) {
    const shortfall = `Too few ${settings.run > 0 ? 'clusters' : 'exceedances'}: ${n}, where a fit needs ${MIN_PEAKS}.`;
    return refused(skipped([shortfall, 'Choose a milder threshold.', ...rows.doubts].join(' ')), n);
  }
  if (!site.regular) {
    doubts.push('The times follow no regular step, so the yearly rate assumes that no part of the record is missing.');
  }

  const rate = peaks.length / site.count;
  // The binomial variance of the rate (Coles 2001, §4.3.3), relative to its square.
  const logVariance = (1 - rate) / peaks.length;
  const frequency =
    settings.family === 'gpd' ? { perYear: rate * site.perYear, logVariance } : { perYear: 1, logVariance: 0 };
  const series = { ...rows, id: site.id, threshold, years: site.count / site.perYear, frequency };
  const result = fitSite({ ...series, doubts: [...doubts, ...rows.doubts] }, settings);
  const sign = signOf(settings.tail);
  const curves = { ...result.curves, ...stabilityCurves(candidates, sign) };
  if (!isUsable(result)) return { ...result, curves };
  const parameters = {
    threshold: withoutError(sign * threshold + 0),
    ...result.parameters,
    rate: normalInterval(rate, rate * Math.sqrt(logVariance)),
    extremal_index: extremalIndex(site, threshold, settings.run),
  };
  return { ...result, parameters, curves };
}

export function chooseThreshold(
  site: Pick<SiteTail, 'count'>,
  ascending: Float64Array,
  candidates: Candidate[],
  { threshold, tail }: Pick<GpdOptions, 'threshold' | 'tail'>,
): { threshold: number; doubts: string[] } {
  if (typeof threshold === 'number') return { threshold: signOf(tail) * threshold, doubts: [] };
  if (threshold !== 'auto') {
    return { threshold: upperQuantile(ascending, site.count, tailShare(threshold.quantile, tail)), doubts: [] };
  }
  if (candidates.length === 0) {
    const doubt = 'There are too few peaks to compare thresholds, so the mildest was taken.';
    return { threshold: upperQuantile(ascending, site.count, AUTO_SHARE), doubts: [doubt] };
  }
  const rejected = forwardStop(candidates.map(({ pValue }) => pValue()));
  if (rejected < candidates.length) return { threshold: candidates[rejected].threshold, doubts: [] };
  const doubt =
    'The fit was rejected at every threshold tried, so the most extreme was taken. See the stability curves.';
  return { threshold: candidates[rejected - 1].threshold, doubts: [doubt] };
}

function extremalIndex(site: SiteTail, threshold: number, run: number): Estimate {
  const exceedances = peaksOver(site, threshold, 0);
  if (run > 0) return withoutError(peaksOver(site, threshold, run).length / exceedances.length);
  return withoutError(intervalsExtremalIndex(exceedances.map((row) => site.step[row])));
}
