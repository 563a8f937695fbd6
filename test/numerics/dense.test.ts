import { expect, test } from 'vitest';
import { choleskyInPlace, solveLower, solveLowerTransposed } from '../../src/numerics/cholesky.js';
import { DenseWorkspace } from '../../src/numerics/dense.js';
import { Random } from '../../src/numerics/random.js';

const gap = (a, b) => a.reduce((worst, value, k) => Math.max(worst, Math.abs(value - b[k])), 0);
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

function factored(n) {
  const random = Random.keyed(n);
  const dense = new DenseWorkspace(n, { matrix: n * n, rows: 7 * n, out: 7 * n });
  const { matrix, rows } = dense.arrays;
  const places = Array.from({ length: n }, () => random.uniform());
  matrix.set(matrix.map((_, k) => Math.exp(-Math.abs(places[k % n] - places[Math.floor(k / n)]) * 9)));
  rows.set(rows.map(() => random.normal()));
  const plain = matrix.slice();
  expect([dense.cholesky(matrix, n), choleskyInPlace(plain, n)]).toEqual([true, true]);
  return { dense, plain, ...dense.arrays };
}

const SIZES = [1, 2, 3, 4, 5, 8, 31, 70];

test.each(SIZES)('a factor of order %i and its determinant equal the plain ones', (n) => {
  const { dense, matrix, plain } = factored(n);
  expect(gap(matrix, plain)).toBeLessThan(1e-11);
  const pivots = Array.from({ length: n }, (_, i) => 2 * Math.log(plain[i * n + i]));
  expect(dense.logDeterminant(matrix, n)).toBeCloseTo(
    pivots.reduce((a, b) => a + b),
    8,
  );
});

test.each(SIZES)('solves of order %i equal the plain ones, and products undo them', (n) => {
  const { dense, matrix, rows } = factored(n);
  for (const [name, plainSolve, undo] of [
    ['solveLower', solveLower, 'multiplyLower'],
    ['solveLowerTransposed', solveLowerTransposed, 'multiplyLowerTransposed'],
  ] as const) {
    const [before, expected] = [rows.slice(), rows.slice()];
    plainSolve(matrix, n, expected);
    dense[name](matrix, n, rows);
    expect(gap(rows, expected)).toBeLessThan(1e-10);
    dense[undo](matrix, n, rows);
    expect(gap(rows, before)).toBeLessThan(1e-10);
  }
  const expected = rows.slice();
  for (let row = 0; row < 6; row++) solveLower(matrix, n, expected.subarray(row * n));
  dense.solveLowerRows(matrix, n, rows, 6);
  expect(gap(rows, expected)).toBeLessThan(1e-10);
});

test.each(SIZES)('products and exponentials of width %i equal the plain ones', (n) => {
  const { dense, matrix, rows, out } = factored(n);
  const row = (values, i) => values.subarray(i * n, (i + 1) * n);
  dense.multiplyRows(out, rows, 7, matrix, n, n);
  const products = out.map((_, k) => dot(row(rows, Math.floor(k / n)), row(matrix, k % n)));
  expect(gap(out, products)).toBeLessThan(1e-12);
  expect(dense.dot(rows, matrix, n)).toBeCloseTo(products[0], 12);
  dense.exp(out, rows, -0.5, n);
  dense.addMultiple(out, rows, 2, n);
  const expected = products.map((product, k) => (k < n ? Math.exp(-0.5 * rows[k]) + 2 * rows[k] : product));
  expect(gap(out, expected)).toBeLessThan(1e-12);
});

test('an indefinite matrix is refused, and so is an array from elsewhere', () => {
  const dense = new DenseWorkspace(2, { matrix: 4 });
  dense.arrays.matrix.set([1, 2, 2, 1]);
  expect(dense.cholesky(dense.arrays.matrix, 2)).toBe(false);
  expect(() => dense.cholesky(new Float64Array(4), 2)).toThrow(/of this workspace/);
});
