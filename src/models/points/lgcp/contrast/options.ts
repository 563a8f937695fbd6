import { z } from 'zod';

const positive = z.number().positive();

const settings = z.strictObject({
  process: z
    .enum(['lgcp', 'thomas', 'matern-cluster'])
    .default('lgcp')
    .describe('The process that is fitted and simulated'),
  rivals: z
    .array(z.enum(['poisson', 'lgcp', 'thomas', 'matern-cluster']))
    .default(['poisson'])
    .describe('Other processes to fit and compare with'),
  statistic: z.enum(['K', 'pair-correlation']).default('K').describe('The curve that the fit is brought close to'),
  power: positive.max(2).optional().describe('The power of that curve: by default 0.25 of K, or 0.5 of log g'),
  min_distance: z.number().min(0).optional().describe('The shortest distance that is fitted'),
  max_distance: positive.optional().describe("The longest one. By default a quarter of the window's shorter side"),
  distances: z.array(positive).min(1).max(1000).optional().describe('Where to report K, L and the pair correlation'),
  bandwidth: positive.optional().describe("The half-width of the pair correlation's kernel"),
  correction: z
    .enum(['isotropic', 'translation', 'none'])
    .default('isotropic')
    .describe('The edge correction for pairs'),
  triplet_correction: z.enum(['rotation', 'border']).default('rotation').describe('The edge correction for triplets'),
  renormalise: z.boolean().default(true).describe("Scale an uneven intensity's K by area over the sum of 1/intensity"),
  by_type: z.boolean().optional().describe('Also fit the types of case jointly. By default, if they allow it'),
  factors: z.number().int().min(1).max(4).optional().describe('Build the types from this many shared fields'),
  simulations: z
    .number()
    .int()
    .max(9999)
    .refine((count) => count === 0 || count >= 39, 'is too few for 95% intervals. Give at least 39, or 0 for none.')
    .default(199)
    .describe('Patterns drawn from each fit, for envelopes and intervals'),
  conditional: z.boolean().default(false).describe('Give every simulated pattern the observed number of cases'),
  max_cases: z.number().int().min(100).default(5000).describe('Larger patterns are thinned at random to this many'),
});

export type Settings = z.infer<typeof settings>;

export const contrastKeys = {
  contrast: settings.optional().describe('The settings of method contrast: its curves, rivals and simulations'),
};

export function settingsOf({ contrast }: { contrast?: Settings }): Settings {
  return contrast ?? settings.parse({});
}
