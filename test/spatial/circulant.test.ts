import { expect, test } from 'vitest';
import { RealFft } from '../../src/numerics/fft.js';
import { embed, NEGLIGIBLE_CLIPPING, spectralRoots } from '../../src/spatial/circulant.js';
import { reachOf, unitCorrelation } from '../../src/spatial/correlation-shape.js';

const cells = { nx: 13, ny: 7, dx: 1, dy: 1.4 };

test.each([
  ['exponential', 0],
  ['gaussian', 0],
  ['spherical', 0],
  ['hyperbolic', 0],
  ['damped-bessel', 0],
  ['powered-exponential', 0.5],
  ['matern', 1.5],
])('the %s embedding has the dense covariance, even when it reaches across the grid', (name, smooth) => {
  const correlation = { name, smooth };
  const range = 16 / reachOf(correlation);
  const embedding = embed({ ...cells, correlation }, [range]);
  expect(embedding.clipped).toBeLessThan(NEGLIGIBLE_CLIPPING);

  const [fft, roots] = [new RealFft(embedding.torus, cells), spectralRoots(embedding)(range)];
  for (const from of [0, 30, 90]) {
    fft.cells.fill(0).fill(1, from, from + 1);
    fft.spectrum.set(fft.toSpectrum().map((value, k) => value * roots[k] ** 2));
    for (const [to, covariance] of fft.toCells().entries()) {
      const distance = Math.hypot((to % 13) - (from % 13), 1.4 * (Math.floor(to / 13) - Math.floor(from / 13)));
      expect(Math.abs(covariance - unitCorrelation(correlation)(distance / range))).toBeLessThan(
        embedding.clipped + 1e-12,
      );
    }
  }
});

test('the damped Bessel correlation vanishes at the first zero of J0', () => {
  expect(unitCorrelation({ name: 'damped-bessel', smooth: 0 })(2.404825557695773)).toBeCloseTo(0, 14);
});

test('a longer range gets a larger torus, and one that cannot embed reports its clipping', () => {
  const field = { ...cells, correlation: { name: 'gaussian', smooth: 0 } };
  expect(embed(field, [1]).torus).toEqual({ nx: 24, ny: 12 });
  expect(embed(field, [8]).torus.nx).toBeGreaterThan(24);
  expect(embed(field, [80]).clipped).toBeGreaterThan(NEGLIGIBLE_CLIPPING);
});
