import { expect, test } from 'vitest';
import { besselK } from '../../src/numerics/bessel.js';
import { logStudentCdf, logStudentDensity } from '../../src/numerics/student-t.js';

test.each([1e-8, 0.01, 0.7, 5, 40, 400])('Bessel K of half-integer order has its closed form at %f', (x) => {
  const half = Math.sqrt(Math.PI / (2 * x)) * Math.exp(-x);
  const out = new Float64Array(6);
  besselK(0.5)(x, out);
  expect(out[0] / half).toBeCloseTo(1, 11);
  besselK(2.5)(x, out);
  expect(out[0] / (half * (1 + 3 / x + 3 / x ** 2))).toBeCloseTo(1, 11);
});

test.each([-1e6, -30, -1.5, -0.2, 0, 0.4, 8])('the t cdf with one degree of freedom is Cauchy at %f', (t) => {
  expect(logStudentCdf(t, 1)).toBeCloseTo(Math.log(Math.atan2(1, -t) / Math.PI), 12);
});

test('the t density is the slope of the cdf, even where both underflow', () => {
  for (const t of [-1e5, -40, -2, 1]) {
    const step = 1e-5 * Math.abs(t);
    const slope = (logStudentCdf(t + step, 90) - logStudentCdf(t - step, 90)) / (2 * step);
    expect(Math.exp(logStudentDensity(t, 90) - logStudentCdf(t, 90)) / slope).toBeCloseTo(1, 6);
  }
});
