import type { Random } from '../../numerics/random.js';

/** Many values, such as the cells of a map, that are summarised as they stream and never stored. */
export interface FieldSpec {
  length: number;
  /** Also summarise the values through this inverse link, such as a rate from its logarithm. */
  inverseLink?: 'exp' | 'logistic';
  /** Count how often each value exceeds each of these, which are on the values' own scale. */
  thresholds?: number[];
}

export interface Observation {
  /** In the order of `parameters`, then `probes`. */
  scalars: ArrayLike<number>;
  fields: Record<string, ArrayLike<number>>;
}

/**
 * A Markov chain's moves. `Position` is plain data that holds all that a step depends on, its adaptation included.
 * The sampler may cache, but only what it would compute again, bit for bit, from the position.
 */
export interface Sampler<Position, Snapshot = never> {
  /** Scalar parameters: checked, and written to the `draws` table. One that is fixed does not belong here. */
  parameters: string[];
  /** Further values to check, such as a spread of field cells, named for the messages that blame them. */
  probes: string[];
  fields: Record<string, FieldSpec>;
  /** Iterations to adapt in and discard. */
  warmup: number;
  /** A start that is more dispersed than the posterior. */
  init(random: Random): Position;
  /** Moves `position` in place, adapting only while `iteration < warmup`. True if the move diverged. */
  step(position: Position, random: Random, iteration: number): boolean;
  /** The arrays are read before the next call, so they can be reused. */
  observe(position: Position, random: Random): Observation;
  /** Keeps a copy of between `count / 2` and `count` evenly spaced draws of each chain, for predictive checks. */
  snapshots?: { count: number; take(position: Position): Snapshot };
}

export interface McmcSettings {
  chains: number;
  min_ess: number;
  max_rhat: number;
  /** For each chain, after warm-up. */
  max_draws: number;
  /** Seconds. */
  max_time?: number;
}
