// Pipeline keys that several models share. `model`, `data` and `shards` belong to src/config.
import { z } from 'zod';
import { formulaProblem } from './formula.js';

const count = z.number().int().positive();

export const formula = z.union([z.string(), z.literal(1)]).superRefine((text, context) => {
  const problem = formulaProblem(text);
  if (problem) context.addIssue({ code: 'custom', message: problem });
});

export const fixed = z
  .record(z.string(), z.number())
  .default({})
  .describe('Parameters held at a stated value, by their reported names');

export const predictionKeys = {
  grid: z
    .union([z.strictObject({ nx: count, ny: count }), z.strictObject({ cell: z.number().positive() })])
    .optional()
    .describe('The map grid: {nx, ny}, or {cell} in the unit of distance. By default 64 cells on the longer side'),
  predict_at: z.string().optional().describe('A file of further locations to predict at'),
};

export type GridOption = z.infer<typeof predictionKeys.grid>;
