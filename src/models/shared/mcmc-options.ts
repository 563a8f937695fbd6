// The pipeline keys of every sampler.
import { z } from 'zod';
import { secondsOf } from '../../contract/time.js';

const positive = z.number().positive();

const duration = z.union([
  positive,
  z
    .string()
    .refine((text) => secondsOf(text) > 0, 'is not a duration. Give seconds, or text such as 90s, 10m or 2h.')
    .transform(secondsOf),
]);

const prior = z.discriminatedUnion('family', [
  z.strictObject({ family: z.literal('flat') }),
  z
    .strictObject({ family: z.literal('uniform'), lower: z.number(), upper: z.number() })
    .refine(({ lower, upper }) => lower < upper, 'is empty. Make "lower" less than "upper".'),
  z.strictObject({ family: z.literal('normal'), mean: z.number(), sd: positive }),
  z.strictObject({ family: z.literal('log-normal'), median: positive, log_sd: positive }),
  z.strictObject({ family: z.literal('half-normal'), scale: positive }),
  z.strictObject({ family: z.literal('half-cauchy'), scale: positive }),
  z.strictObject({ family: z.literal('exponential'), mean: positive }),
  z.strictObject({ family: z.literal('gamma'), shape: positive, scale: positive }),
  z.strictObject({ family: z.literal('inverse-gamma'), shape: positive, scale: positive }),
]);

export const samplerKeys = {
  priors: z
    .record(z.string(), prior)
    .default({})
    .describe('Priors in place of the defaults, by parameter, such as {sigma: {family: half-normal, scale: 1}}'),
  mcmc: z
    .strictObject({
      chains: z.number().int().min(1).max(64).default(4).describe('Independent chains'),
      min_ess: positive.default(400).describe('The least bulk and tail effective sample size that passes'),
      max_rhat: z.number().gt(1).default(1.01).describe('The largest R-hat that passes'),
      max_draws: z.number().int().min(8).default(20_000).describe('The most draws of each chain, after warm-up'),
      max_time: duration.optional().describe('The longest time to sample for: seconds, or such as 10m'),
    })
    .prefault({})
    .describe('The convergence check and its budget: chains, min_ess, max_rhat, max_draws, max_time'),
};
