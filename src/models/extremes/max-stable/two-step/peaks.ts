// Each site's peaks over its threshold, block by block, and what they add to the point-process likelihood.
import { range } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import type { Curvature } from '../../../../inference/newton.js';
import type { BlockMaxima, BlockTails } from '../../../data.js';
import { peaksOver } from '../../gpd/clusters.js';
import { chooseThreshold } from '../../gpd/fit.js';
import { runLength } from '../../gpd/model.js';
import { candidateFits } from '../../gpd/threshold.js';
import { logLikelihood } from '../../shared/likelihood.js';
import { signOf } from '../../shared/regression.js';
import type { PeakRule } from './options.js';

export interface BlockPeaks {
  block: number;
  /** The share of the block that was observed. */
  coverage: number;
  /** How far each peak lies beyond the threshold. */
  excesses: Float64Array;
}

/** Of negated values for minima. */
export interface SitePeaks {
  threshold: number;
  doubts: string[];
  blocks: BlockPeaks[];
}

/** Throws an InputError unless some site has several values in a block. */
export function tailsOf({ tails, offsets }: BlockMaxima): BlockTails {
  if (tails?.count.some((count, site) => count > 2 * (offsets[site + 1] - offsets[site]))) return tails;
  throw new InputError(
    'The two-step method needs the records behind the maxima, and these data have about one value in each block.',
    'Give daily values, or use "method: pairwise".',
  );
}

/** A cluster that spans two blocks belongs to the block of its peak. */
export function peaksOfSite(data: BlockMaxima, tails: BlockTails, rule: PeakRule, site: number): SitePeaks {
  const [from, to] = [tails.offsets[site], tails.offsets[site + 1]];
  const sign = signOf(rule.tail);
  const record = { values: tails.value.slice(from, to).map((value) => sign * value), step: tails.step.slice(from, to) };
  const run = runLength(rule.decluster);
  const ascending = record.values.slice().sort();
  const candidates = rule.threshold === 'auto' ? candidateFits(record, ascending, run) : [];
  const { threshold, doubts } = chooseThreshold({ count: tails.count[site] }, ascending, candidates, rule);
  if (!tails.regular[site]) doubts.push('The times follow no regular step, so every block is taken as fully observed.');

  const rows = range(data.offsets[site], data.offsets[site + 1]);
  const excesses = rows.map((): number[] => []);
  for (const peak of peaksOver(record, threshold, run))
    excesses[tails.maximum[from + peak] - rows[0]].push(record.values[peak] - threshold);
  const blocks = rows.map((row, k) => ({
    block: data.block[row],
    coverage: tails.coverage[row],
    excesses: new Float64Array(excesses[k]),
  }));
  return { threshold, doubts, blocks };
}

export function inUnitsOf(unit: number, peaks: BlockPeaks): BlockPeaks {
  return { ...peaks, excesses: peaks.excesses.map((excess) => excess / unit) };
}

export const CONSTANT_OFFSETS = [0, 1, 2, 3];

/**
 * One site's term for one block (Shang, Yan and Zhang 2015, eq. 3), whose expected number of peaks is scaled by its
 * coverage. The point is the location above the threshold, the scale or its logarithm, and the shape.
 */
export function blockTerm({ excesses, coverage }: BlockPeaks, point: Float64Array, logLink: boolean): Curvature {
  return logLikelihood(
    { family: 'point-process', values: excesses, offsets: CONSTANT_OFFSETS, rows: null, logLink, years: coverage },
    point,
  );
}
