import { Random } from '../../src/numerics/random.js';

/** √n times the Kolmogorov-Smirnov distance of values from the uniform law. The 0.1% critical value is 1.95. */
export function uniformityGap(values: ArrayLike<number>) {
  const sorted = Float64Array.from(values).sort();
  const distance = sorted.reduce((worst, u, k) => Math.max(worst, Math.abs(u - (k + 0.5) / sorted.length)), 0);
  return distance * Math.sqrt(sorted.length);
}

/**
 * Starts many chains from exact draws, moves each, and measures how far `probability` of the end points is from
 * uniform. A kernel that leaves its target invariant keeps it uniform.
 */
export function invarianceGap({ draw, move, probability, chains = 20_000 }) {
  const random = Random.keyed(1, 'invariance');
  return uniformityGap(Array.from({ length: chains }, () => probability(move(draw(random), random))));
}
