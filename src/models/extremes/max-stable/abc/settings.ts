import { z } from 'zod';

const count = z.number().int();

export const abcSettings = z
  .strictObject({
    summary: z
      .enum(['triplets', 'quadruplets', 'pairwise', 'madogram'])
      .default('triplets')
      .describe('What simulated and observed datasets are compared by'),
    sampler: z.enum(['adaptive', 'rejection']).default('adaptive').describe('Rejection is the first stage alone'),
    stages: count.min(2).max(10).default(2).describe('The stages of the adaptive sampler'),
    simulations: count.min(100).max(10_000_000).default(100_000).describe('Datasets simulated in each stage'),
    particles: count.min(20).max(5000).default(500).describe('How many of the closest each stage keeps'),
    min_ess: z.number().positive().default(100).describe('The least number of effective particles that passes'),
    groups: count.min(1).max(500).optional().describe('Groups of similar tuples of sites; by default √(tuples/2)'),
    clustering: z.enum(['k-means', 'ward']).default('k-means').describe('How the groups are formed'),
    weighted: z.boolean().default(true).describe('Whether a group of triplets counts by the root of its size'),
    max_sites: count.min(4).max(300).default(50).describe('A larger network is represented by this many sites'),
  })
  .refine(
    ({ particles, simulations }) => particles <= simulations,
    'keeps more than it simulates. Raise "simulations", or lower "particles".',
  )
  .refine(
    ({ particles, min_ess }) => min_ess <= particles,
    'could never pass its check. Raise "particles", or lower "min_ess".',
  );

export type AbcSettings = z.infer<typeof abcSettings>;

export function settingsOf({ abc }: { abc?: AbcSettings }): AbcSettings {
  return abc ?? abcSettings.parse({});
}
