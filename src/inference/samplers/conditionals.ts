// Moves for the full conditionals that normal models give their latent values and scales.
import type { Random } from '../../numerics/random.js';

/** A standard normal draw above `bound`: by rejection near the centre, and from Robert's (1995) exponential beyond. */
export function normalAbove(bound: number, random: Random): number {
  if (bound < 0) {
    for (;;) {
      const x = random.normal();
      if (x > bound) return x;
    }
  }
  const rate = (bound + Math.sqrt(bound * bound + 4)) / 2;
  if (!Number.isFinite(rate)) throw new RangeError(`No normal draw lies above ${bound}.`);
  for (;;) {
    const x = bound + random.exponential() / rate;
    if (2 * random.exponential() >= (x - rate) ** 2) return x;
  }
}

/**
 * A factor c > 0 by which to rescale something whose density along that ray is c^power exp(−square·c²/2 + linear·c).
 * c² is proposed from the gamma law with the same mode and curvature, which is exact when `linear` is 0 and `power`
 * at least ½. The proposal is the same from anywhere on the ray. Accept with the probability exp(`logRatio`).
 */
export function proposeFactor(
  power: number,
  square: number,
  linear: number,
  random: Random,
): { factor: number; logRatio: number } {
  const fitted = Math.max(0.5, power);
  const root = Math.sqrt(linear * linear + 4 * square * fitted);
  const mode = linear > 0 ? (linear + root) / (2 * square) : (2 * fitted) / (root - linear);
  const ownSquare = (fitted / (mode * mode) + square) / 2;
  const ownPower = ownSquare * mode * mode;
  const factor = Math.sqrt((2 * random.gamma((ownPower + 1) / 2)) / ownSquare);
  const logRatio =
    (power - ownPower) * Math.log(factor) - ((square - ownSquare) * (factor * factor - 1)) / 2 + linear * (factor - 1);
  return { factor, logRatio };
}
