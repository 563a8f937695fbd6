import { expect, test } from 'vitest';
import { fftLength, RealFft } from '../../src/numerics/fft.js';
import { Random } from '../../src/numerics/random.js';

const cas = (turns) => Math.cos(2 * Math.PI * turns) + Math.sin(2 * Math.PI * turns);

function plainTransform(values, from, to, torus) {
  return Array.from({ length: to.nx * to.ny }, (_, k) => {
    const [u, v] = [(k % to.nx) / torus.nx, Math.floor(k / to.nx) / torus.ny];
    const term = (value, j) => value * cas(u * (j % from.nx)) * cas(v * Math.floor(j / from.nx));
    return values.reduce((sum, value, j) => sum + term(value, j), 0) / Math.sqrt(torus.nx * torus.ny);
  });
}

test.each([
  [1, 1, 1, 1],
  [2, 3, 2, 3],
  [16, 32, 16, 32],
  [30, 25, 13, 7],
  [90, 8, 41, 1],
  [9, 100, 2, 50],
])('a torus of %i × %i with a corner of %i × %i matches the plain sums both ways', (nx, ny, cornerX, cornerY) => {
  const torus = { nx, ny };
  const corner = { nx: cornerX, ny: cornerY };
  const fft = new RealFft(torus, corner);
  const random = Random.keyed(1);
  const gap = (a, b) => Math.max(...a.map((value, k) => Math.abs(value - b[k])));

  fft.spectrum.set(fft.spectrum.map(() => random.normal()));
  expect(gap(plainTransform(fft.spectrum, torus, corner, torus), fft.toCells())).toBeLessThan(1e-12);
  expect(gap(plainTransform(fft.cells, corner, torus, torus), fft.toSpectrum())).toBeLessThan(1e-12);
});

test('a transform does not depend on the one before it', () => {
  const [used, fresh] = [0, 1].map(() => new RealFft({ nx: 9, ny: 20 }, { nx: 7, ny: 3 }));
  used.cells.fill(Number.NaN);
  used.toSpectrum();
  for (const { spectrum } of [used, fresh]) spectrum.set(spectrum.map((_, k) => Math.sin(k)));
  expect(used.toCells()).toEqual(fresh.toCells());
});

test('lengths are rounded up to even products of 2, 3 and 5', () => {
  expect([0, 7, 126, 129, 161].map(fftLength)).toEqual([2, 8, 128, 144, 162]);
});
