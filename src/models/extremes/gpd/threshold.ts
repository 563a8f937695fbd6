// Choosing a threshold, and the curves that show how much the choice matters.
import { bisectRight, range } from 'd3-array';
import { openBounds } from '../shared/bounds.js';
import { andersonDarling, andersonDarlingP, sortedVariates } from '../shared/goodness-of-fit.js';
import type { Sample } from '../shared/likelihood.js';
import { varianceOf } from '../shared/profile.js';
import { covarianceAt, findMaximum } from '../shared/search.js';
import { normalInterval } from '../shared/site-levels.js';
import { CURVE_COLUMNS, type Estimate } from '../shared/site-result.js';
import { degeneracy } from '../shared/verdicts.js';
import { peaksOver, type TailRecord } from './clusters.js';

const CANDIDATES = 10;
const MIN_CANDIDATE_PEAKS = 20;
const FALSE_DISCOVERY_RATE = 0.05;

/** The stationary fit above one threshold. */
export interface Candidate {
  threshold: number;
  shape: Estimate;
  /** scale - shape × threshold, which is constant above a valid threshold (Coles 2001, §4.3.4). */
  modifiedScale: Estimate;
  meanExcess: Estimate;
  /** Of the Anderson-Darling test, which costs more than the fit and serves only `auto`. */
  pValue(): number;
}

/** The type 7 quantile that has `share` of all `count` observations above it, from the largest of them, ascending. */
export function upperQuantile(largest: Float64Array, count: number, share: number): number {
  const exact = (count - 1) * share;
  // Rounding must not put the threshold just under a value, which would then count as an exceedance.
  const fromTop = Math.abs(exact - Math.round(exact)) < 1e-7 ? Math.round(exact) : exact;
  const position = Math.max(0, largest.length - 1 - fromTop);
  const below = largest[Math.floor(position)];
  return below + (position - Math.floor(position)) * (largest[Math.ceil(position)] - below);
}

/**
 * Fits above thresholds that leave 100%, 90%, … 10% of the kept values, lowest first. Each lies halfway between two
 * recorded values, which keeps the rounding of the record from biasing the excesses.
 */
export function candidateFits(record: TailRecord, ascending: Float64Array, run: number): Candidate[] {
  const firstAbove = range(CANDIDATES).map((k) =>
    bisectRight(ascending, ascending[Math.floor((k * ascending.length) / CANDIDATES)]),
  );
  return [...new Set(firstAbove)]
    .filter((index) => index < ascending.length)
    .map((index) => {
      const threshold = (ascending[index - 1] + ascending[index]) / 2;
      return fitAbove(run === 0 ? ascending.subarray(index) : sortedPeaks(record, threshold, run), threshold);
    })
    .filter((candidate) => candidate !== null);
}

function sortedPeaks(record: TailRecord, threshold: number, run: number): Float64Array {
  return new Float64Array(peaksOver(record, threshold, run).map((row) => record.values[row])).sort();
}

function fitAbove(peaks: Float64Array, threshold: number): Candidate | null {
  const n = peaks.length;
  const values = new Float64Array(n);
  let total = 0;
  for (let i = 0; i < n; i++) {
    values[i] = peaks[i] - threshold;
    total += values[i];
  }
  if (n < MIN_CANDIDATE_PEAKS || degeneracy(values)) return null;
  const mean = total / n;
  let squares = 0;
  for (let i = 0; i < n; i++) {
    squares += (values[i] - mean) ** 2;
    values[i] /= mean;
  }
  const sample: Sample = { family: 'gpd', values, offsets: [0, 1, 2, 3], rows: null, logLink: true, years: 0 };
  const { maximum } = findMaximum(sample, openBounds(sample), values);
  if (!maximum) return null;
  const [scale, shape] = [mean * Math.exp(maximum.point[1]), maximum.point[2]];
  const covariance = covarianceAt(maximum);
  const modifiedVariance = varianceOf(Float64Array.of(0, scale, -threshold), covariance);
  return {
    threshold,
    shape: normalInterval(shape, Math.sqrt(covariance[8])),
    modifiedScale: normalInterval(scale - shape * threshold, Math.sqrt(modifiedVariance)),
    meanExcess: normalInterval(mean, Math.sqrt(squares / (n - 1) / n)),
    pValue: () => andersonDarlingP(andersonDarling(sortedVariates(sample, maximum.point), 0), 'gpd', shape, n),
  };
}

/** How many of the ordered hypotheses ForwardStop rejects (Bader, Yan and Zhang 2018; G'Sell et al. 2016). */
export function forwardStop(pValues: number[]): number {
  let total = 0;
  let rejected = 0;
  pValues.forEach((p, k) => {
    total -= Math.log1p(-p);
    if (total / (k + 1) <= FALSE_DISCOVERY_RATE) rejected = k + 1;
  });
  return rejected;
}

/** `sign` puts the thresholds back on the data's own side. */
export function stabilityCurves(candidates: Candidate[], sign: number): Record<string, Float64Array> {
  const ordered = sign < 0 ? candidates.toReversed() : candidates;
  const curve = (key: 'shape' | 'modifiedScale' | 'meanExcess'): Float64Array => {
    const rows = new Float64Array(CURVE_COLUMNS.length * ordered.length);
    for (const [row, { threshold, [key]: estimate }] of ordered.entries()) {
      rows.set([sign * threshold, Number.NaN, estimate[0], estimate[2], estimate[3]], CURVE_COLUMNS.length * row);
    }
    return rows;
  };
  return { shape_stability: curve('shape'), scale_stability: curve('modifiedScale'), mean_excess: curve('meanExcess') };
}
