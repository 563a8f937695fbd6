import { z } from 'zod';
import { predictionKeys } from '../../shared/options.js';

const id = z.union([z.string().min(1), z.number()]);

const contract = z
  .strictObject({
    name: id.optional().describe("By default the site's id"),
    site: id.describe('A site of the data, or a place of predict_at'),
    payoff: z.enum(['flat', 'linear', 'capped']).optional().describe('By default capped with a limit, else linear'),
    strike: z.number().describe("The level of the year's extreme at which payment starts"),
    limit: z.number().optional().describe('The level at which a capped payment stops growing'),
    rate: z.number().positive().default(1).describe('The flat payment, or that for each unit beyond the strike'),
  })
  .superRefine(({ payoff, limit }, context) => {
    if (payoff === undefined || (payoff === 'capped') === (limit !== undefined)) return;
    const message =
      limit === undefined
        ? 'is missing. A capped payoff needs the level at which it stops growing.'
        : `has no meaning for a ${payoff} payoff. Remove it, or use "payoff: capped".`;
    context.addIssue({ code: 'custom', path: ['limit'], message });
  });

const lambda = z.number().min(0);

export const options = z.strictObject({
  method: z.enum(['simulation']).default('simulation').describe('Exact single contracts, and simulated portfolios'),
  from: z.string().describe('The gev or max-stable analysis to price from'),
  contracts: z
    .array(contract)
    .max(200)
    .default([])
    .describe('The portfolio: a list of {site, strike, limit, rate, payoff, name}'),
  loading: z
    .union([lambda, z.strictObject({ variance: lambda }), z.strictObject({ sd: lambda })])
    .default(0)
    .describe('The charge for risk: {variance: λ}, or just λ, or {sd: λ}'),
  probabilities: z
    .array(z.number().gt(0).max(0.999))
    .min(1)
    .default([0.9, 0.95, 0.99])
    .describe('The probabilities of the risk table'),
  exposed_area: z
    .strictObject({ thresholds: z.array(z.number()).min(1).max(20), column: z.string().optional() })
    .optional()
    .describe("Also find how much area the year's extreme reaches each of {thresholds} in; {column} holds the areas"),
  plug_in: z.boolean().default(false).describe('Use the centre of a posterior, instead of a draw from it each year'),
  simulations: z
    .number()
    .int()
    .min(10_000)
    .max(100_000_000)
    .optional()
    .describe('Years to simulate. By default a million, and fewer above ten places'),
  predict_at: predictionKeys.predict_at.describe('A file of ungauged places that contracts and areas may lie at'),
});

export type Options = z.infer<typeof options>;

/** Unnamed contracts take their site's id, followed by their number in the list where it has several. */
export function contractNames(contracts: Options['contracts']): string[] {
  return contracts.map(({ name, site }, k) => {
    const isAlone = contracts.filter((other) => String(other.site) === String(site)).length === 1;
    return String(name ?? (isAlone ? site : `${site}-${k + 1}`));
  });
}
