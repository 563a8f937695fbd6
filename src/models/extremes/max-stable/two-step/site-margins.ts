// Step one for per-site margins: a point process at each site.
import { mean, sum } from 'd3-array';
import { Matrix } from 'ml-matrix';
import { concatDoubles } from '../../../../contract/tables.js';
import type { GevEstimate } from '../../gev/fit.js';
import { MIN_PEAKS } from '../../gpd/fit.js';
import { openBounds } from '../../shared/bounds.js';
import { growthCurve, toGumbel } from '../../shared/gev-distribution.js';
import type { Sample } from '../../shared/likelihood.js';
import { covarianceAt, findMaximum } from '../../shared/search.js';
import { degeneracy, doubtsAbout, noMaximum, type Refusal, skipped } from '../../shared/verdicts.js';
import { MAX_LOG_Z } from '../margin-terms.js';
import { blockTerm, CONSTANT_OFFSETS, inUnitsOf, type SitePeaks } from './peaks.js';
import { crossProducts, type Rows } from './stacked.js';

export const OUTSIDE_SUPPORT =
  'The maximum of some block is impossible under the tail fitted above the threshold. Use longer blocks or a milder "threshold".';

export interface SiteMargin {
  /** Its covariance is the sandwich over blocks, which allows for clusters within them. */
  gev: GevEstimate;
  /** How far each block moves the location, the log scale and the shape. */
  influence: Rows;
}

export function fitSiteMargin(peaks: SitePeaks, maxima: Float64Array, width: number): SiteMargin | Refusal {
  const excesses = concatDoubles(peaks.blocks.map((block) => block.excesses)).sort();
  if (excesses.length < MIN_PEAKS)
    return skipped(`Too few peaks: ${excesses.length}, where a fit needs ${MIN_PEAKS}. Choose a milder threshold.`);
  const refusal = degeneracy(excesses);
  if (refusal) return refusal;
  const unit = mean(excesses) ?? 1;
  const values = excesses.map((excess) => excess / unit);
  const years = sum(peaks.blocks, ({ coverage }) => coverage);
  const sample: Sample = {
    family: 'point-process',
    values,
    offsets: CONSTANT_OFFSETS,
    rows: null,
    logLink: true,
    years,
  };
  const { maximum, shape } = findMaximum(sample, openBounds(sample), values);
  if (!maximum) return noMaximum(shape);

  const { point, at } = maximum;
  const fitted = { location: peaks.threshold + unit * point[0], scale: unit * Math.exp(point[1]), shape: point[2] };
  if (!maxima.every((value) => Math.abs(toGumbel(value, fitted)) < MAX_LOG_Z))
    return { status: 'failed', reason: OUTSIDE_SUPPORT };
  const scores = Matrix.zeros(3, width);
  for (const block of peaks.blocks)
    scores.setColumn(block.block, blockTerm(inUnitsOf(unit, block), point, true).gradient);
  const moves = Matrix.from1DArray(3, 3, covarianceAt(maximum)).mmul(scores).mulRow(0, unit);
  const influence = moves.to2DArray();
  const doubts = [...peaks.doubts, ...doubtsAbout(values, fitted.shape)];
  const gev: GevEstimate = {
    ...fitted,
    status: doubts.length > 0 ? 'warning' : 'ok',
    reason: doubts.join(' ') || null,
    logLikelihood: at.value - values.length * Math.log(unit),
    covariance: Float64Array.from(crossProducts(moves.mulRow(1, fitted.scale).to2DArray()).to1DArray()),
  };
  return { gev, influence };
}

/** The derivatives of each u = log z in the location, the log scale and the shape. Zero where u is missing. */
export function slopesOfSite(logZ: Float64Array, { scale, shape }: GevEstimate): Float64Array[] {
  const slopes = [0, 1, 2].map(() => new Float64Array(logZ.length));
  logZ.forEach((u, block) => {
    if (Number.isNaN(u)) return;
    const [growth, byShape] = growthCurve(u, shape);
    for (const [k, rise] of [1 / scale, growth, byShape].entries()) slopes[k][block] = -rise * Math.exp(-shape * u);
  });
  return slopes;
}
