// Pipeline keys that the models of extremes share.
import { z } from 'zod';
import { columnsOf, type Formula, termsOf } from '../../shared/formula.js';
import { formula } from '../../shared/options.js';

const month = z.number().int().min(1).max(12);

export const tail = z
  .enum(['upper', 'lower'])
  .default('upper')
  .describe('Study high values (upper) or low ones (lower)');

export const blockKeys = {
  block: z
    .union([
      z.enum(['year', 'season', 'month', 'week']),
      z.strictObject({ start_month: month }),
      z.strictObject({ months: z.array(month).min(1) }),
    ])
    .default('year')
    .describe('The span of each maximum: year, season, month, week, {start_month} or {months}'),
  tail,
  min_coverage: z.number().min(0).max(1).default(0.8).describe('A block with a smaller share observed is dropped'),
  min_blocks: z.number().int().min(3).default(10).describe('A site with fewer blocks is skipped'),
};

export const returnPeriods = z
  .array(z.number().gt(1, 'A return period is in years, and must be over 1.'))
  .default([10, 100])
  .describe('Return periods, in years');

export const scaleLink = z
  .enum(['log', 'identity'])
  .default('log')
  .describe('Whether the formula for scale gives its logarithm or the scale itself');

export const intervals = z
  .enum(['profile', 'delta', 'bootstrap'])
  .default('profile')
  .describe('How the intervals of return levels are found');

/** The formula of one parameter of a per-site fit. */
export function siteFormula(parameter: string): z.ZodDefault<typeof formula> {
  return formula
    .refine(
      (text) => termsOf(text).every((term) => !term.smooth),
      'takes no s() term at a single site. Name the column.',
    )
    .default(1)
    .describe(`What the ${parameter} depends on: time, or columns of the observations`);
}

/** The names under which a formula finds the time in years. */
export const TIME_COLUMNS = ['time', 'year'];

/** The columns that per-site formulas need from the observations. */
export function rowCovariatesOf(...formulas: Formula[]): string[] {
  return columnsOf(...formulas).filter((name) => !TIME_COLUMNS.includes(name));
}
