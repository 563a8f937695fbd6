import { mean, range } from 'd3-array';
import { expect, test } from 'vitest';
import { fitError, momentsOf, overBlocks, payment, riskOf } from '../../../../src/models/extremes/pricing/contract.js';
import { edgesOf, emptyHistogram, record, riskOfHistogram } from '../../../../src/models/extremes/pricing/histogram.js';
import { covarianceShares } from '../../../../src/models/extremes/pricing/prices.js';
import { gevCdf, gevQuantile } from '../../../../src/models/extremes/shared/gev-distribution.js';

const gevOf = (shape) => ({ location: 30, scale: 8, shape });
const linear = (strike) => ({ payoff: 'linear', strike, limit: Infinity, rate: 1 });
const capped = (strike, limit, rate = 1) => ({ payoff: 'capped', strike, limit, rate });
const flat = (strike) => ({ ...linear(strike), payoff: 'flat', rate: 100 });
const midpoints = (count) => Float64Array.from(range(count), (k) => (k + 0.5) / count);

test.each([-0.6, -0.1, 0, 0.3, 1.2])(
  'the capped mean is the integral of the survival function at shape %d',
  (shape) => {
    const survival = mean(midpoints(20_000), (u) => 1 - gevCdf(10 + 50 * u, gevOf(shape)));
    expect(momentsOf(capped(10, 60, 7), gevOf(shape)).mean / (7 * 50 * survival)).toBeCloseTo(1, 6);
  },
);

// Γ(1 - shape) and Γ(1 - 2 shape).
test.each([
  [-0.5, 0.886226925453, 1],
  [0.25, 1.225416702465, 1.772453850906],
  [0.49, 1.738415068463, 49.442210163196],
])('a strike below every value gives the moments of the GEV at shape %d', (shape, first, second) => {
  const { mean, variance } = momentsOf(linear(-200), gevOf(shape));
  expect(mean).toBeCloseTo(230 + (8 * (first - 1)) / shape, 5);
  expect(variance / ((64 * (second - first ** 2)) / shape ** 2)).toBeCloseTo(1, 5);
});

test('moments that a heavy tail lacks are NaN, unless there is a limit', () => {
  expect(momentsOf(linear(40), gevOf(0.5))).toEqual({ mean: expect.toSatisfy(Number.isFinite), variance: Number.NaN });
  expect(momentsOf(linear(40), gevOf(1)).mean).toBeNaN();
  expect(momentsOf(capped(40, 1e6), gevOf(1)).variance).toBeGreaterThan(0);
});

test('a strike beyond the end costs nothing, and a layer below the start pays for certain', () => {
  expect(momentsOf(linear(50), gevOf(-0.5))).toEqual({ mean: 0, variance: 0 });
  expect(momentsOf(capped(0, 5), gevOf(0.5))).toEqual({ mean: 5, variance: 0 });
});

test.each([-0.2, 0, 0.2])('a year of 12 blocks has the 12th power of their distribution at shape %d', (shape) => {
  expect(gevCdf(55, overBlocks(gevOf(shape), 12))).toBeCloseTo(gevCdf(55, gevOf(shape)) ** 12, 12);
});

test.each([flat(45), linear(45), capped(45, 60)])('exact and tallied risk of a $payoff payoff agree', (terms) => {
  const losses = (count) => midpoints(count).map((u) => payment(terms, gevQuantile(u, gevOf(0.05))));
  const edges = edgesOf(losses(10_000));
  const histogram = emptyHistogram(edges);
  for (const loss of losses(200_000)) record(histogram, edges, loss);
  for (const p of [0.5, 0.9, 0.95, 0.99]) {
    const tallied = riskOfHistogram(histogram, edges, p);
    riskOf(terms, gevOf(0.05), p).forEach((exact, k) => {
      if (Number.isNaN(exact)) expect(tallied[k]).toBeNaN();
      else expect(Math.abs(tallied[k] - exact)).toBeLessThanOrEqual(1e-3 * exact);
    });
  }
});

test('a flat payoff separates the tail value at risk from the conditional tail expectation', () => {
  const terms = flat(gevQuantile(0.95, gevOf(0)));
  expect(riskOf(terms, gevOf(0), 0.9)).toEqual([0, 5, 50, 100, 100].map((value) => expect.closeTo(value, 9)));
  expect(riskOf(terms, gevOf(0), 0.99)).toEqual([100, 0, 100, Number.NaN, Number.NaN]);
});

test("covariance shares follow Erhardt's eq. 5.19 on the moments of his Table 6.1", () => {
  const last = [21_130, 87_674, 100_358, 211_635];
  const covariance = range(4).map((j) => range(4).map((k) => (j === 3 ? last[k] : k === 3 ? last[j] : 0)));
  expect(covarianceShares([14.804, 619.938, 211.762, 195.932], covariance)[3]).toBeCloseTo(389_498, -1);
});

test("a mean's error from the location is the chance of a payout times that of the location", () => {
  const covariance = Float64Array.of(4, 0, 0, 0, 0, 0, 0, 0, 0);
  const error = fitError((gev) => momentsOf(linear(45), gev).mean, gevOf(0.1), covariance);
  expect(error).toBeCloseTo(2 * (1 - gevCdf(45, gevOf(0.1))), 6);
});
