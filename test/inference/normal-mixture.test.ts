import { deviation, mean, quantile } from 'd3-array';
import { expect, test } from 'vitest';
import { INVERSE_LINKS } from '../../src/inference/sampling/field-tally.js';
import {
  linkedSummary,
  mixtureEffectiveSize,
  mixtureExceedance,
  summariseMixture,
} from '../../src/inference/sampling/normal-mixture.js';
import { Random } from '../../src/numerics/random.js';

test.each([
  ['exp', 0.5],
  ['logistic', 2],
  ['logistic', 0],
])('a skewed mixture through %s, with spreads up to %f, is summarised as its draws are', (link, spread) => {
  const random = Random.keyed(1);
  const means = new Float64Array(2000).map(() => -0.5 * random.exponential());
  const mixture = { mean: means, sd: means.map(() => spread * random.uniform()) };
  const draws = new Float64Array(400_000).map((_, k) => means[k % 2000] + mixture.sd[k % 2000] * random.normal());
  const summaryOf = (values) => ({
    estimate: expect.closeTo(mean(values), 2),
    std_error: expect.closeTo(deviation(values), 2),
    lower: expect.closeTo(quantile(values, 0.025), 1),
    upper: expect.closeTo(quantile(values, 0.975), 1),
  });
  const plain = summariseMixture(mixture);
  expect(plain).toEqual(summaryOf(draws));
  expect(linkedSummary(mixture, plain, link)).toEqual(summaryOf(draws.map((value) => INVERSE_LINKS[link](value))));
  expect(mixtureExceedance(mixture, -1)).toBeCloseTo(
    mean(draws, (value) => Number(value > -1)),
    2,
  );
});

test('draws that each come four times count once', () => {
  const random = Random.keyed(2);
  const distinct = new Float64Array(1600).map(() => random.normal());
  const repeated = new Float64Array(6400).map((_, k) => distinct[k >> 2]);
  expect(Math.abs(mixtureEffectiveSize({ mean: repeated, sd: repeated }) / 1600 - 1)).toBeLessThan(0.3);
});
