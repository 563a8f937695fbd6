// Whether fitted functions can be the covariances of Gaussian fields: their spectra must make a positive semi-definite
// matrix at every frequency (Møller et al. 1998, §4 and eq. 11).

import besselJ0 from '@stdlib/math-base-special-besselj0';
import { min, range } from 'd3-array';
import { EigenvalueDecomposition } from 'ml-matrix';
import { type CorrelationShape, reachOf, unitCorrelation } from '../../../../spatial/correlation-shape.js';
import type { PairCorrelation } from './contrast.js';
import { covarianceOf, type Term } from './multitype.js';

const FREQUENCIES = 40;
const NODES = { least: 2000, most: 40_000, perRadian: 4 };
/** Spectra under this share of their value at frequency 0 are lost in the error of the integral. */
export const SPECTRAL_NOISE = 1e-6;
/** The spectral ratio is about this accurate. */
export const RATIO_TOLERANCE = 1e-3;

/** The Hankel transform (1/2π)∫J₀(at) c(a) a da of a function that is negligible beyond `end`, by Simpson's rule. */
function spectrum(covariance: (distance: number) => number, end: number, frequency: number): number {
  const nodes = 2 * Math.ceil(Math.max(NODES.least, NODES.perRadian * end * frequency) / 2);
  let sum = 0;
  for (let k = 1; k < nodes; k++) {
    const distance = (end * k) / nodes;
    sum += (k % 2 ? 4 : 2) * besselJ0(distance * frequency) * covariance(distance) * distance;
  }
  return (sum * end) / nodes / (6 * Math.PI);
}

/**
 * The least value of the spectrum of log g, as a share of that at frequency 0. If it is negative, no log-Gaussian Cox
 * process has this pair correlation. `reach` is the distance at which clustering has all but ended.
 */
export function leastSpectrum(g: PairCorrelation, reach: number): number {
  const at = (frequency: number): number => spectrum((distance) => Math.log(g(distance)), 4 * reach, frequency);
  return (min(range(1, 121), (k) => at(k / (4 * reach))) as number) / at(0);
}

/**
 * For two types, the largest C₁₂²/(C₁₁C₂₂) over frequencies. For more, the square of the factor by which all cross-spectra
 * would have to shrink. The covariances are valid if it is at most 1.
 */
export function spectralRatio(terms: Term[][][], correlation: CorrelationShape): number {
  const at = unitCorrelation(correlation);
  const reaches = terms.flat(2).map((term) => term.range * reachOf(correlation));
  // Long tails have no transform. A Gaussian taper gives them one, and keeps valid covariances valid.
  const taper = 20 * Math.max(...reaches);
  const parts = terms.map((row) =>
    row.map((some) => {
      const covariance = covarianceOf(some, at);
      const longest = Math.max(...some.map((term) => term.range));
      let end = longest;
      while (end < 4 * taper && Math.abs(at(end / longest)) > 1e-9) end *= 1.2;
      return {
        end,
        tapered: (distance: number): number => covariance(distance) * Math.exp(-((distance / taper) ** 2)),
      };
    }),
  );
  const affordable = NODES.most / NODES.perRadian / Math.max(...parts.flat().map(({ end }) => end));
  const [lowest, highest] = [10 / taper, Math.min(affordable, 60 / Math.min(...reaches))];
  const frequencies = [0, ...range(FREQUENCIES).map((k) => lowest * (highest / lowest) ** (k / (FREQUENCIES - 1)))];
  const floors = parts.map((row, i) => SPECTRAL_NOISE * spectrum(row[i].tapered, row[i].end, 0) + Number.MIN_VALUE);
  const ratios = frequencies.map((frequency) => {
    const lower = parts.map((row, i) =>
      row.slice(0, i + 1).map(({ tapered, end }) => spectrum(tapered, end, frequency)),
    );
    const roots = lower.map((row, i) => Math.sqrt(Math.max(row[i], floors[i])));
    const coherence = roots.map((a, i) =>
      roots.map((b, j) => (i === j ? 0 : lower[Math.max(i, j)][Math.min(i, j)] / a / b)),
    );
    return Math.min(...new EigenvalueDecomposition(coherence, { assumeSymmetric: true }).realEigenvalues) ** 2;
  });
  return Math.max(...ratios);
}
