import { bisectLeft } from 'd3-array';
import { expect, test } from 'vitest';
import { normalAbove, proposeFactor } from '../../src/inference/samplers/conditionals.js';
import { logNormalCdf } from '../../src/numerics/normal.js';
import { invarianceGap } from '../support/invariance.js';

test.each([-2, 0, 1.5, 40])('normal draws above %d have the truncated law', (bound) => {
  const probability = (x) => Math.exp(logNormalCdf(-x) - logNormalCdf(-bound));
  expect(invarianceGap({ draw: (random) => normalAbove(bound, random), move: (x) => x, probability })).toBeLessThan(
    1.95,
  );
});

test.each([
  [0, 3],
  [4, -5],
  [4, 0],
])('rescaling keeps the law x^%d exp(-x²/2 + %d x)', (power, linear) => {
  const [nodes, step] = [20_000, 5e-4];
  const cumulative = [0];
  for (let k = 0.5; k < nodes; k++) {
    cumulative.push(cumulative.at(-1) + (k * step) ** power * Math.exp(-((k * step) ** 2) / 2 + linear * k * step));
  }
  const probability = (x) => cumulative[Math.min(nodes, Math.round(x / step))] / cumulative[nodes];
  const draw = (random) => bisectLeft(cumulative, random.uniform() * cumulative[nodes]) * step;
  const move = (x, random) => {
    const { factor, logRatio } = proposeFactor(power, x * x, linear * x, random);
    return -random.exponential() < logRatio ? x * factor : x;
  };
  expect(invarianceGap({ draw, move, probability })).toBeLessThan(1.95);
});
