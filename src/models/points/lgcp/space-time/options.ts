// The key `time`, which turns lgcp into a model of space and time.
import { z } from 'zod';

const NOT_A_LENGTH = 'must be day, week, month, year, or a whole number of days or weeks such as 3d or 4w.';
const length = z.string().regex(/^([1-9]\d*[dw]|day|week|month|year)$/, NOT_A_LENGTH);
const count = z.number().int().positive();
const positive = z.number().positive();
const term = (what: string): z.ZodType<boolean | 'auto'> =>
  z
    .union([z.boolean(), z.literal('auto')])
    .default('auto')
    .describe(`Whether the baseline has ${what}; auto if the record is long enough`);

const time = z.strictObject({
  step: z
    .union([length, count], { error: NOT_A_LENGTH })
    .describe('The length of a step: day, week, month, year, such as 3d or 4w, or a number of days'),
  last: z
    .union([count, length], { error: 'must be a number of steps, or a length such as 8w.' })
    .default(8)
    .describe('How many of the latest steps to map, or a length such as 8w. Earlier cases give the baseline'),
  lag: z
    .number()
    .int()
    .min(0)
    .default(0)
    .describe('How many of the latest days to leave out, as not yet fully reported'),
  forecast: z.number().int().min(0).max(52).default(1).describe('How many steps to forecast'),
  baseline: z
    .enum(['population', 'cases'])
    .default('population')
    .describe('Where cases are expected: by population (or area without one), or where earlier cases were'),
  bandwidth: positive
    .optional()
    .describe('For baseline: cases, the standard deviation of their kernel; by default cross-validated'),
  trend: term('a log-linear trend'),
  season: term('a yearly cycle'),
  day_of_week: term('an effect of each day of the week'),
  importance: z
    .strictObject({
      start: z.record(z.string(), z.number()).default({}).describe('The parameters at which the fields are drawn'),
      paths: z.number().int().min(16).max(5000).default(400).describe('The most field paths to keep'),
    })
    .optional()
    .describe('Estimates the parameters by reweighting fields drawn once (Diggle et al.), in place of joint sampling'),
});

export type TimeOptions = z.infer<typeof time>;

export const timeKeys = {
  time: time.optional().describe('Maps risk step by step, such as {step: week, last: 8}'),
};
