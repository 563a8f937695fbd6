import { range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { BlockMaxima } from '../../data.js';
import type { AnalysisInput, Implementation } from '../../model.js';
import { returnLevel } from '../shared/gev-distribution.js';
import { PARAMETERS, signOf, termsOfFormulas } from '../shared/regression.js';
import { costOfFit, fitSite, type SiteSettings } from '../shared/site-fit.js';
import { exactMargin, packMargins, type SiteMargins } from '../shared/site-margins.js';
import { commonSettings, describeLevels, sitePlan } from '../shared/site-plan.js';
import { refused, type SiteResult, withoutError } from '../shared/site-result.js';
import { checkSpecification, completeRows, rowsOfSite, type SiteRows, usesTime } from '../shared/site-rows.js';
import { skipped } from '../shared/verdicts.js';
import type { GevOptions } from './model.js';

type Input = AnalysisInput<GevOptions, BlockMaxima>;

interface Settings extends SiteSettings {
  minBlocks: number;
  blocksPerYear: number;
  /** 0 without a trend, so that a new block at some sites leaves the others' stored fits valid. */
  lastYear: number;
  /** True when there are no observations at all, and `fixed` states the whole distribution. */
  stated: boolean;
}

interface Maxima extends SiteRows {
  dropped: number;
}

function settingsOf(input: Input): Settings {
  const { options, data } = input;
  const settings: Settings = {
    ...commonSettings(input),
    family: 'gev',
    tail: options.tail,
    terms: termsOfFormulas(options.location, options.scale, options.shape),
    scaleLink: options.scale_link,
    fixed: options.fixed,
    estimator: options.method,
    intervals: options.method === 'lmoments' ? 'bootstrap' : options.intervals,
    minBlocks: options.min_blocks,
    blocksPerYear: data.blocksPerYear,
    lastYear: 0,
    stated: data.value.length === 0 && PARAMETERS.every((name) => name in options.fixed),
  };
  checkSpecification(settings, data);
  if (options.method === 'lmoments') checkLMoments(settings);
  return usesTime(settings) ? { ...settings, lastYear: data.blocks.year.at(-1) ?? 0 } : settings;
}

function checkLMoments({ terms, fixed }: Settings): void {
  if (terms.flat().length > 0) {
    throw new InputError('L-moments cannot fit a formula.', 'Use "method: mle", or remove the formulas.');
  }
  if (Object.keys(fixed).some((name) => name !== 'shape') || fixed.shape >= 1) {
    throw new InputError(
      'L-moments can fix only the shape, and only below 1.',
      'Use "method: mle", or change "fixed".',
    );
  }
}

function statedResult({ fixed, tail, periods, blocksPerYear }: Settings): SiteResult {
  const sign = signOf(tail);
  const gev = { location: sign * fixed.location, scale: fixed.scale, shape: fixed.shape };
  return {
    ...refused(skipped(''), 0),
    status: 'warning',
    reason: 'There are no observations, so the distribution is as "fixed" states it, unchecked.',
    parameters: Object.fromEntries(PARAMETERS.map((name) => [name, withoutError(fixed[name])])),
    levels: periods.map((period) => {
      const level = sign * returnLevel(period, gev, blocksPerYear);
      return [level, 0, level, level];
    }),
    margin: exactMargin(gev),
  };
}

function maximaOfSite({ data }: Input, site: number, settings: Settings): Maxima {
  const rows = rowsOfSite(data, site, settings);
  // Only a site that may be refused is told of its dropped blocks, so that a new year's first days refit no other.
  const mayBeShort = rows.values.length < settings.minBlocks || settings.terms.flat().length > 0;
  return { ...rows, dropped: mayBeShort ? data.dropped[site] : 0 };
}

function fitMaxima(site: Maxima, settings: Settings): SiteResult {
  if (settings.stated) return statedResult(settings);
  const { values, columns, doubts } = completeRows(site, range(site.values.length), settings.lastYear);
  const n = values.length;
  if (n < settings.minBlocks) {
    const shortfall =
      n === 0 ? 'There are no usable blocks.' : `Too few blocks: ${n}, where "min_blocks" is ${settings.minBlocks}.`;
    const dropped = site.dropped > 0 ? [`Blocks dropped for falling under "min_coverage": ${site.dropped}.`] : [];
    return refused(skipped([shortfall, ...dropped, ...doubts].join(' ')), n);
  }
  const frequency = { perYear: settings.blocksPerYear, logVariance: 0 };
  return fitSite({ id: site.id, values, columns, doubts, threshold: null, years: 0, frequency }, settings);
}

export const implementation: Implementation<GevOptions, BlockMaxima, SiteMargins> = {
  check(input) {
    const settings = settingsOf(input);
    const { sites, offsets } = input.data;
    const long = sites.id.filter((_, site) => offsets[site + 1] - offsets[site] >= settings.minBlocks).length;
    const what = `block ${settings.tail === 'lower' ? 'minima' : 'maxima'}`;
    const how = settings.estimator === 'mle' ? 'maximum likelihood' : 'L-moments';
    return [
      `Fit a GEV to each site's ${what} by ${how}. Sites with at least ${settings.minBlocks} blocks: ${long} of ${sites.id.length}.`,
      ...describeLevels(settings),
    ];
  },
  plan: () =>
    sitePlan<Input, Settings, Maxima, SiteMargins>({
      settings: settingsOf,
      part: maximaOfSite,
      cost: (site, settings) => costOfFit(site.values.length, settings),
      fit: fitMaxima,
      fitted: ({ options }, results) => ({
        sign: signOf(options.tail),
        steady: termsOfFormulas(options.location, options.scale, options.shape).flat().length === 0,
        packed: packMargins(results.map(({ margin }) => margin)),
      }),
      lastTime: ({ data }) => data.blocks.start[data.blocks.start.length - 1],
    }),
};
