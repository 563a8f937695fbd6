import { z } from 'zod';
import type { Events } from '../../data.js';
import type { Model } from '../../model.js';
import { columnsOf } from '../../shared/formula.js';
import { samplerKeys } from '../../shared/mcmc-options.js';
import { fixed, formula, predictionKeys } from '../../shared/options.js';

const positive = z.number().positive();

const derivation = z.union([
  z.strictObject({ product: z.array(z.string()).min(2) }),
  z.strictObject({ log: z.string() }),
  z.strictObject({ distance_to: z.tuple([z.number(), z.number()]) }),
]);

const selection = z.strictObject({
  criterion: z.enum(['dic', 'lpml']).default('dic').describe('What ranks the candidates'),
  keep: z.array(z.string()).default([]).describe('Covariates that every candidate has'),
  resolutions: z.array(positive).default([]).describe('Pixel sizes to compare, in the unit of distance'),
});

const options = z.strictObject({
  method: z.enum(['mle', 'mcmc']).default('mle').describe('Maximum likelihood, or the posterior by sampling'),
  formula: formula.default(1).describe('Covariates of the log intensity, such as elev + grad'),
  derived: z
    .record(z.string(), derivation)
    .default({})
    .describe('Further covariates by name: {product: [x, y]}, {log: elev} or {distance_to: [x, y]}'),
  resolution: positive
    .optional()
    .describe('Averages the covariates over pixels of this size, in the unit of distance. By default their own cells'),
  select: z
    .union([z.boolean(), selection])
    .default(false)
    .describe(
      "Ranks every subset of the formula's covariates and fits the best: true, or {criterion, keep, resolutions}",
    ),
  population_smoothing: positive
    .optional()
    .describe('Spreads the population by a Gaussian kernel with this standard deviation, in the unit of distance'),
  fixed,
  ...samplerKeys,
  ...predictionKeys,
});

export type Options = z.infer<typeof options>;
export type Derivation = z.infer<typeof derivation>;
export type Selection = z.infer<typeof selection>;

export function selectionOf({ select }: Options): Selection | null {
  return select === true ? selection.parse({}) : select || null;
}

/** The columns of the data that the formula's covariates are, or are derived from. */
export function sourceColumns(keys: Options): string[] {
  const sources = columnsOf(keys.formula).flatMap((name) => {
    if (!Object.hasOwn(keys.derived, name)) return [name];
    const rule = keys.derived[name];
    return 'product' in rule ? rule.product : 'log' in rule ? [rule.log] : [];
  });
  return [...new Set(sources)];
}

export const poissonProcess: Model<Options, Events> = {
  name: 'poisson-process',
  summary: 'Which covariates explain where cases occur, and at which resolution: Poisson process regression',
  kind: 'events',
  version: 1,
  options,
  needs: (keys) => ({ view: 'events', covariates: sourceColumns(keys) }),
  load: async () => (await import('./implementation.js')).implementation,
};
