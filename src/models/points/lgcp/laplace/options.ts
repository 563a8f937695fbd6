import { z } from 'zod';
import { InputError } from '../../../../contract/errors.js';

export const laplaceKeys = {
  stencil: z
    .number()
    .int()
    .min(1)
    .max(3)
    .optional()
    .describe(
      'For method laplace, a Markov field with neighbours up to this many cells away, in place of the exact one',
    ),
};

export function refuseLaplaceKeys({ method, stencil }: { method: string; stencil?: number }): void {
  if (method === 'laplace' || stencil === undefined) return;
  throw new InputError(`"stencil" does not apply to method ${method}.`, 'Remove it, or choose "method: laplace".');
}
