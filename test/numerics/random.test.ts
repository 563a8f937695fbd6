import gammainc from '@stdlib/math-base-special-gammainc';
import { expect, test } from 'vitest';
import { normalCdf } from '../../src/numerics/normal.js';
import { Random } from '../../src/numerics/random.js';
import { uniformityGap } from '../support/invariance.js';

const DRAWS = 200_000;

test.each([
  ['uniform', (random) => random.uniform(), (x) => x],
  ['normal', (random) => random.normal(), normalCdf],
  ['exponential', (random) => random.exponential(), (x) => -Math.expm1(-x)],
  ['gamma(0.3)', (random) => random.gamma(0.3), (x) => gammainc(x, 0.3)],
  ['gamma(4)', (random) => random.gamma(4), (x) => gammainc(x, 4)],
])('%s draws pass the Kolmogorov-Smirnov test at one in a thousand', (name, draw, cdf) => {
  const random = Random.keyed(1, name);
  expect(uniformityGap(Array.from({ length: DRAWS }, () => cdf(draw(random))))).toBeLessThan(1.95);
});

test('the normal tails beyond the ziggurat have the right weight', () => {
  const random = Random.keyed(1, 'tails');
  const draws = 5_000_000;
  let far = 0;
  for (let k = 0; k < draws; k++) if (Math.abs(random.normal()) > 3.6) far++;
  const expected = 2 * draws * normalCdf(-3.6);
  expect(Math.abs(far - expected)).toBeLessThan(3.3 * Math.sqrt(expected));
});

test('a copy of the state continues the stream, and other keys give another', () => {
  const random = Random.keyed(1, 'a', 1);
  random.normal();
  expect(new Random(random.state.slice()).normal()).toBe(random.normal());
  expect(Random.keyed(1, 'a', 11).uniform()).not.toBe(Random.keyed(1, 'a1', 1).uniform());
});
