import { expect, test } from 'vitest';
import { sliceMove } from '../../src/inference/samplers/slice.js';
import { invarianceGap } from '../support/invariance.js';

test.each([0.05, 1, 30])('a slice move of width %d leaves the exponential law invariant', (width) => {
  const gap = invarianceGap({
    draw: (random) => random.exponential(),
    move: (x, random) => x + sliceMove((move) => (x + move > 0 ? -x - move : Number.NaN), width, random),
    probability: (x) => -Math.expm1(-x),
  });
  expect(gap).toBeLessThan(1.95);
});
