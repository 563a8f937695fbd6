import { z } from 'zod';
import type { AlertRule } from '../contract/changes.js';
import { suggest } from '../contract/suggest.js';
import type { Problem } from './problems.js';

export const alertRule = z
  .strictObject({
    analysis: z.string().optional().describe('The analysis to watch; by default all that predict the quantity'),
    quantity: z.string().min(1).describe('A quantity of the predictions table, such as exceedance_probability'),
    level: z.number().optional().describe("The quantity's return period or threshold; by default any"),
    above: z.number().optional().describe('Raise the alert where the estimate is above this'),
    below: z.number().optional().describe('Raise the alert where the estimate is below this'),
  })
  .refine(({ above, below }) => (above === undefined) !== (below === undefined), 'needs one of "above" and "below".')
  .refine(({ quantity, above, below }) => {
    const bound = above ?? below ?? 0;
    return quantity !== 'exceedance_probability' || (bound >= 0 && bound <= 1);
  }, 'compares a probability with a number outside 0 to 1. Write 90% as 0.9.');

export function alertProblems(rules: AlertRule[], analyses: string[]): Problem[] {
  return rules.flatMap(({ analysis }, k) =>
    analysis === undefined || analyses.includes(analysis)
      ? []
      : [{ path: ['alerts', k, 'analysis'], complaint: `names no analysis. ${suggest(analysis, analyses)}` }],
  );
}
