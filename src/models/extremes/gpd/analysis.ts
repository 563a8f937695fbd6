import { max } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { CurveLabel } from '../../../contract/manifest.js';
import type { Exceedances } from '../../data.js';
import type { AnalysisInput, Implementation } from '../../model.js';
import { termsOfFormulas } from '../shared/regression.js';
import { costOfFit } from '../shared/site-fit.js';
import { commonSettings, describeLevels, sitePlan } from '../shared/site-plan.js';
import { checkSpecification, rowsOfSite, usesTime } from '../shared/site-rows.js';
import { withUnit } from '../shared/site-tables.js';
import { fitPeaks, type GpdSettings, type SiteTail } from './fit.js';
import { type GpdOptions, runLength, tailShare } from './model.js';

type Input = AnalysisInput<GpdOptions, Exceedances>;

function settingsOf(input: Input): GpdSettings {
  const { options, data } = input;
  const settings: GpdSettings = {
    ...commonSettings(input),
    family: options.method === 'mle' ? 'gpd' : 'point-process',
    tail: options.tail,
    terms: termsOfFormulas(1, options.scale, options.shape),
    scaleLink: options.scale_link,
    fixed: options.fixed,
    estimator: 'mle',
    intervals: options.intervals,
    threshold: options.threshold,
    run: runLength(options.decluster),
    lastYear: 0,
  };
  checkSpecification(settings, data);
  if (settings.family === 'point-process' && settings.terms.flat().length > 0) {
    throw new InputError('The point-process form takes no formula.', 'Use "method: mle", or remove the formulas.');
  }
  return usesTime(settings) ? { ...settings, lastYear: lastYearOf(data) } : settings;
}

/** The start of the last calendar year that holds a kept value. */
function lastYearOf(data: Exceedances): number {
  return Math.floor(max(data.year) ?? 0);
}

function tailOfSite({ data }: Input, site: number, settings: GpdSettings): SiteTail {
  return {
    ...rowsOfSite(data, site, settings),
    step: data.step.slice(data.offsets[site], data.offsets[site + 1]),
    count: data.count[site],
    perYear: data.perYear[site],
    regular: data.regular[site],
  };
}

export function describeThreshold({ threshold, tail }: Pick<GpdOptions, 'threshold' | 'tail'>): string {
  if (threshold === 'auto') return 'a threshold chosen by goodness of fit';
  if (typeof threshold === 'number') return `${threshold}`;
  return `the threshold that leaves ${Number((100 * tailShare(threshold.quantile, tail)).toPrecision(6))}% of them`;
}

function stabilityLabels(unit: string | null): Record<string, CurveLabel> {
  const x = withUnit('Threshold', unit);
  return {
    shape_stability: { title: 'Shape by threshold', x, y: 'Shape' },
    scale_stability: { title: 'Modified scale by threshold', x, y: withUnit('Scale - shape × threshold', unit) },
    mean_excess: { title: 'Mean excess by threshold', x, y: withUnit('Mean excess', unit) },
  };
}

export const implementation: Implementation<GpdOptions, Exceedances, null> = {
  check(input) {
    const settings = settingsOf(input);
    const what = settings.family === 'gpd' ? 'a generalised Pareto distribution' : 'a point process';
    const side = settings.tail === 'lower' ? 'below' : 'above';
    return [
      `Fit ${what} to each site's values ${side} ${describeThreshold(settings)}. Sites: ${input.data.sites.id.length}.`,
      ...(settings.run > 0 ? [`Keep the peak of each cluster, with a run length of ${settings.run}.`] : []),
      ...describeLevels(settings),
    ];
  },
  plan: () =>
    sitePlan<Input, GpdSettings, SiteTail>({
      settings: settingsOf,
      part: tailOfSite,
      cost: ({ values }, settings) => costOfFit(values.length, settings) + 2e-6 * values.length,
      fit: fitPeaks,
      fitted: () => null,
      lastTime: ({ data }) => new Date(0).setUTCFullYear(lastYearOf(data)),
      curves: stabilityLabels,
    }),
};
