// The keys that only the two-step method reads.
import { z } from 'zod';
import { type GpdOptions, peakKeys } from '../../gpd/model.js';

const site = z.union([z.string(), z.number()]);

export const twoStepKeys = {
  threshold: peakKeys.threshold
    .unwrap()
    .optional()
    .describe("For two-step: a value, {quantile} of each site's observations (default 0.95), or auto"),
  decluster: peakKeys.decluster
    .unwrap()
    .optional()
    .describe(
      'For two-step: fit only the peak of each cluster, which ends after this many steps without an exceedance',
    ),
  joint: z
    .array(z.tuple([site, site]))
    .optional()
    .describe('For two-step: the pairs of sites to give joint return levels for (default: nearest neighbours)'),
  simulate: z
    .union([z.enum(['blocks', 'days']), z.strictObject({ maximum_of: z.number().int().positive() })])
    .optional()
    .describe('For two-step: simulate the maxima of blocks (the default), days, or the {maximum_of} many blocks'),
};

export type TwoStepKeys = z.infer<z.ZodObject<typeof twoStepKeys>>;
export type PeakRule = Pick<GpdOptions, 'threshold' | 'decluster' | 'tail'>;

export function peakRule({ threshold, decluster, tail }: TwoStepKeys & Pick<PeakRule, 'tail'>): PeakRule {
  return { threshold: peakKeys.threshold.parse(threshold), decluster: peakKeys.decluster.parse(decluster), tail };
}
