import { expect, test } from 'vitest';
import { correlationFunction } from '../../src/spatial/correlation.js';

test.each([
  ['powered-exponential', 1.5, (x) => Math.exp(-(x ** 1.5))],
  ['cauchy', 0.7, (x) => (1 + x * x) ** -0.7],
  ['matern', 0.5, (x) => Math.exp(-x)],
  ['matern', 1.5, (x) => (1 + x) * Math.exp(-x)],
])('%s with smooth %f has its closed form', (name, smooth, expected) => {
  const correlation = correlationFunction(name, 20, smooth);
  for (const distance of [0, 1e-6, 3, 20, 150, 1e5])
    expect(correlation(distance)).toBeCloseTo(expected(distance / 20), 11);
});
