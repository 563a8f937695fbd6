import { z } from 'zod';
import type { Exceedances, ExceedancesRequest } from '../../data.js';
import type { Model } from '../../model.js';
import { fixed, predictionKeys } from '../../shared/options.js';
import { intervals, returnPeriods, rowCovariatesOf, scaleLink, siteFormula, tail } from '../shared/options.js';

const run = z.number().int().min(0);

export const peakKeys = {
  threshold: z
    .union([z.number(), z.strictObject({ quantile: z.number().gt(0).lt(1) }), z.literal('auto')])
    .default({ quantile: 0.95 })
    .describe("A value, {quantile} of each site's observations, or auto"),
  decluster: z
    .union([run, z.strictObject({ run }), z.boolean()])
    .default(false)
    .describe(
      'Fit only the peak of each cluster. A cluster ends after this many steps without an exceedance; true is 1',
    ),
};

const options = z.strictObject({
  method: z
    .enum(['mle', 'point-process'])
    .default('mle')
    .describe('Report the distribution of excesses (mle), or the GEV of the annual maximum (point-process)'),
  ...peakKeys,
  tail,
  scale: siteFormula('scale'),
  shape: siteFormula('shape'),
  scale_link: scaleLink,
  fixed,
  return_periods: returnPeriods,
  intervals,
  ...predictionKeys,
});

export type GpdOptions = z.infer<typeof options>;

/** The share of the observations beyond the mildest threshold that `auto` tries. */
export const AUTO_SHARE = 0.1;

/** The share of the observations beyond a quantile. For the lower tail, 0.05 and 0.95 both mean the lowest 5%. */
export function tailShare(quantile: number, side: GpdOptions['tail']): number {
  return side === 'lower' ? Math.min(quantile, 1 - quantile) : 1 - quantile;
}

/** The steps without an exceedance that end a cluster. 0 keeps every exceedance. */
export function runLength(decluster: GpdOptions['decluster']): number {
  return typeof decluster === 'object' ? decluster.run : Number(decluster);
}

/** Twice a quantile's share is kept, so that the stability curves show both sides of the threshold. */
export function rowsToKeep({ threshold, tail }: Pick<GpdOptions, 'threshold' | 'tail'>): ExceedancesRequest['keep'] {
  if (typeof threshold === 'number') return { value: threshold };
  return { share: threshold === 'auto' ? AUTO_SHARE : Math.min(1, 2 * tailShare(threshold.quantile, tail)) };
}

export const gpd: Model<GpdOptions, Exceedances> = {
  name: 'gpd',
  summary: "Return levels from each site's peaks over a threshold, by the generalised Pareto distribution",
  kind: 'stations',
  version: 2,
  options,
  needs: (chosen) => ({
    view: 'exceedances',
    tail: chosen.tail,
    keep: rowsToKeep(chosen),
    covariates: rowCovariatesOf(chosen.scale, chosen.shape),
  }),
  load: async () => (await import('./analysis.js')).implementation,
};
