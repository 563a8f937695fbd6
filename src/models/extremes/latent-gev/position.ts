import type { Proposal } from '../../../inference/samplers/metropolis.js';
import type { Approximation, Window } from './approximation.js';
import type { FieldDraw } from './target.js';

export interface FieldState extends FieldDraw {
  /** Those of the sill and the range that are sampled, on the whole line. */
  coordinates: Float64Array;
  proposal: Proposal;
  /** The log of the share of fresh noise in a Crank-Nicolson move; 0 is an independent draw. */
  logStep: number;
}

/** A chain's state. */
export interface Position {
  fields: FieldState[];
  /** Of each place. */
  logLikelihoods: Float64Array;
  approximation: Approximation;
  window: Window;
}

export function valuesOf(fields: FieldDraw[]): Float64Array[] {
  return fields.map(({ values }) => values);
}
