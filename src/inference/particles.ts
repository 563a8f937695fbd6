// Approximate Bayesian computation: keeping the closest simulations, and the population step of Beaumont, Cornuet,
// Marin and Robert (2009). A particle is a vector of unconstrained coordinates.
import { bisectRight, cumsum, range, sum } from 'd3-array';
import { choleskyInPlace, solveLower } from '../numerics/cholesky.js';
import type { Random } from '../numerics/random.js';

/** Simulated particles, one after another, and how far each one's dataset was from the data. */
export interface Trials {
  coordinates: Float64Array;
  distances: Float64Array;
}

/** From the closest to the farthest. The weights sum to 1. */
export interface Population extends Trials {
  weights: Float64Array;
}

/** A mixture of normals, one on each particle of a population. */
export interface Proposal extends Population {
  /** The Cholesky factor of their common covariance. */
  factor: Float64Array;
}

export function particleAt({ coordinates, distances }: Trials, particle: number): Float64Array {
  const size = coordinates.length / distances.length;
  return coordinates.subarray(particle * size, (particle + 1) * size);
}

/** The `count` closest of all, in order. Of two that tie the earlier comes first, and a NaN comes last. */
export function closest(batches: Trials[], count: number): Trials {
  const all = batches.flatMap((batch) =>
    Array.from(batch.distances, (distance, k) => ({
      batch,
      k,
      distance: Number.isNaN(distance) ? Infinity : distance,
    })),
  );
  const kept = all.sort((a, b) => a.distance - b.distance || 0).slice(0, count);
  return {
    coordinates: Float64Array.from(kept.flatMap(({ batch, k }) => [...particleAt(batch, k)])),
    distances: Float64Array.from(kept, ({ distance }) => distance),
  };
}

/** The covariance is twice the population's. */
export function proposalFrom(population: Population): Proposal {
  const { weights } = population;
  const particles = range(weights.length).map((k) => particleAt(population, k));
  const size = particles[0].length;
  const centre = range(size).map((i) => sum(particles, (particle, k) => weights[k] * particle[i]));
  const factor = Float64Array.from(range(size * size), (cell) => {
    const [i, j] = [Math.floor(cell / size), cell % size];
    const covariance = sum(particles, (at, k) => weights[k] * (at[i] - centre[i]) * (at[j] - centre[j]));
    // The small ridge serves a population whose weight has gathered on too few particles to span the space.
    return 2 * covariance + (i === j ? 1e-8 : 0);
  });
  choleskyInPlace(factor, size);
  return { ...population, factor };
}

/** Draws from a proposal. The caller discards what the prior excludes, which changes the density by a constant. */
export function proposer(proposal: Proposal): (random: Random) => Float64Array {
  const cumulative = cumsum(proposal.weights);
  return (random) => {
    const ancestor = bisectRight(cumulative, random.uniform(), 0, cumulative.length - 1);
    const particle = particleAt(proposal, ancestor).slice();
    for (let j = 0; j < particle.length; j++) {
      const normal = random.normal();
      for (let i = j; i < particle.length; i++) particle[i] += proposal.factor[i * particle.length + j] * normal;
    }
    return particle;
  };
}

/** Weights in proportion to prior/proposal; equal ones for trials that came from the prior. */
export function weigh(
  trials: Trials,
  proposal: Proposal | null,
  logPrior: (particle: Float64Array) => number,
): Population {
  const count = trials.distances.length;
  if (!proposal) return { ...trials, weights: new Float64Array(count).fill(1 / count) };
  const whiten = (particle: Float64Array): Float64Array => {
    const white = particle.slice();
    solveLower(proposal.factor, white.length, white);
    return white;
  };
  const ancestors = Array.from(proposal.weights, (_, k) => whiten(particleAt(proposal, k)));
  const logWeights = trials.distances.map((_, k) => {
    const white = whiten(particleAt(trials, k));
    let density = 0;
    for (let ancestor = 0; ancestor < ancestors.length; ancestor++) {
      let square = 0;
      for (let i = 0; i < white.length; i++) square += (white[i] - ancestors[ancestor][i]) ** 2;
      density += proposal.weights[ancestor] * Math.exp(-square / 2);
    }
    return logPrior(particleAt(trials, k)) - Math.log(density);
  });
  const largest = logWeights.reduce((a, b) => Math.max(a, b));
  const weights = logWeights.map((value) => Math.exp(value - largest));
  const total = sum(weights);
  return { ...trials, weights: weights.map((weight) => weight / total) };
}

/** Kish's (1965) effective sample size. */
export function effectiveParticles(weights: Float64Array): number {
  return sum(weights) ** 2 / sum(weights, (weight) => weight * weight);
}

export interface WeightedSummary {
  mean: number;
  sd: number;
  /** The central 95%. */
  lower: number;
  upper: number;
  /** The Monte Carlo standard error of the mean. */
  mcse: number;
}

/** Of the first particles, as many as there are `values`. */
export function weightedSummary(values: ArrayLike<number>, weights: Float64Array): WeightedSummary {
  const order = range(values.length).sort((a, b) => values[a] - values[b]);
  const cumulative = cumsum(order, (k: number) => weights[k]);
  const total = cumulative[order.length - 1];
  const mean = sum(order, (k) => weights[k] * values[k]) / total;
  const quantile = (share: number): number => values[order[bisectRight(cumulative, share * total)]];
  return {
    mean,
    sd: Math.sqrt(sum(order, (k) => weights[k] * (values[k] - mean) ** 2) / total),
    lower: quantile(0.025),
    upper: quantile(0.975),
    mcse: Math.sqrt(sum(order, (k) => (weights[k] * (values[k] - mean)) ** 2)) / total,
  };
}
