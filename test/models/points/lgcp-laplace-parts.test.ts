import { max, range, sum } from 'd3-array';
import { inverse, LuDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { GaussianModel, withEffects } from '#dist/src/models/points/lgcp/laplace/gaussian.js';
import { Mixture } from '#dist/src/models/points/lgcp/laplace/marginals.js';
import { modeOf, propagate } from '#dist/src/models/points/lgcp/laplace/propagation.js';
import { scoreOf, spectra } from '#dist/src/models/points/lgcp/laplace/search.js';
import { matchSite } from '#dist/src/models/points/lgcp/laplace/sites.js';
import { fitStencil } from '#dist/src/models/points/lgcp/laplace/stencil.js';
import { poseProblem } from '#dist/src/models/points/lgcp/problem.js';
import { Random } from '#dist/src/numerics/random.js';
import { laplaceInput } from '#dist/validate/lgcp-laplace-runs.js';
import { hotSpot } from './cases.js';

function modelOn(nx, ny, keys = {}) {
  const { data, options } = laplaceInput(hotSpot(), { grid: { nx, ny }, formula: 'x', ...keys });
  const problem = poseProblem(data, options);
  const model = new GaussianModel(problem);
  const spectrumAt = spectra({ problem, stencil: null });
  return { problem, model, covarianceAt: (sigma, reach) => model.covarianceOf(spectrumAt(sigma, reach)) };
}

describe('normal observations, against dense algebra', () => {
  // One tile holds all of 4 × 4 cells. Of 14 × 11, it sees most in blocks.
  test.each([
    [4, 4, 1e-6],
    [14, 11, 5e-3],
  ])('on %i × %i cells the means are exact, and the rest within %f', (nx, ny, tolerance) => {
    const priors = { intercept: { family: 'normal', mean: 0, sd: 2 }, x: { family: 'normal', mean: 0, sd: 0.5 } };
    const { model, covarianceAt } = modelOn(nx, ny, { priors });
    const random = Random.keyed(1, 'normal data');
    const cells = range(nx * ny);
    const weight = Float64Array.from(cells, (cell) => (cell % 7 === 0 ? 0 : Math.exp(random.normal())));
    const sites = { weight, pull: weight.map((w) => w * random.normal()) };
    const [x, y] = [(k) => (10 * ((k % nx) + 0.5)) / nx, (k) => (8 * Math.floor(k / nx)) / ny];

    const compare = (sigma, reach) => {
      const covariance = covarianceAt(sigma, reach);
      const gaussian = model.condition(covariance, sites, 1e-20);
      const variance = withEffects(
        model.tiles.moments(covariance.blocks, weight, null).variance,
        gaussian,
        'predictor',
      );
      const field = (i, j) => sigma ** 2 * Math.exp(-Math.hypot(x(i) - x(j), y(i) - y(j)) / reach);
      const prior = new Matrix(cells.map((i) => cells.map((j) => field(i, j) + 4 + 0.25 * x(i) * x(j))));
      const precision = inverse(prior).add(Matrix.diag([...weight]));
      const posterior = inverse(precision);
      const mean = posterior.mmul(Matrix.columnVector([...sites.pull])).to1DArray();
      expect(max(cells, (k) => Math.abs(gaussian.predictor[k] - mean[k]))).toBeLessThan(1e-8);
      expect(max(cells, (k) => Math.abs(Math.sqrt(variance[k] / posterior.get(k, k)) - 1))).toBeLessThan(tolerance);

      const halfLogDeterminant = (matrix) =>
        sum(new LuDecomposition(matrix).upperTriangularMatrix.diag(), (value) => Math.log(Math.abs(value)) / 2);
      const exact =
        sum(cells, (k) => sites.pull[k] * mean[k]) / 2 - halfLogDeterminant(prior) - halfLogDeterminant(precision);
      return gaussian.logMass + sum(cells, (k) => mean[k] * (sites.pull[k] - (weight[k] * mean[k]) / 2)) - exact;
    };
    expect(Math.abs(compare(1.2, 2) - compare(0.7, 1))).toBeLessThan(20 * tolerance);
  });
});

test.each([
  [0, 1e-9, 0, 4],
  [0, 2, 1, 9],
  [1, 0.01, -1, 1],
  [7, 3, 0, 0.01],
  [4000, 2, -3, 2],
])('the site of %i cases on an exposure of %f has the moments of a fine sum', (count, exposure, mean, variance) => {
  const points = range(-25, 25, 0.002);
  const logs = points.map(
    (at) => count * Math.log(exposure) + count * at - exposure * Math.exp(at) - (at - mean) ** 2 / (2 * variance),
  );
  const top = max(logs);
  const total = (of) => sum(points, (at, k) => Math.exp(logs[k] - top) * of(at));
  const mass = total(() => 1);
  const centre = total((at) => at) / mass;
  const [spread, third] = [2, 3].map((power) => total((at) => (at - centre) ** power) / mass);

  const { weight, pull, bend, logMass } = matchSite(count, exposure, mean, variance);
  expect((weight + 1 / variance) * spread).toBeCloseTo(1, 3);
  expect(((pull + mean / variance) / (weight + 1 / variance) - centre) / Math.sqrt(spread)).toBeCloseTo(0, 3);
  expect(bend / (third / spread ** 3)).toBeCloseTo(1, 2);
  expect(logMass).toBeCloseTo(top + Math.log((0.002 * mass) / Math.sqrt(2 * Math.PI * variance)), 4);
});

test('the score in sigma is the slope of the evidence', () => {
  const { model, covarianceAt } = modelOn(10, 8);
  const start = modeOf(model, covarianceAt(0.5, 2), 0.1).sites;
  const at = (logSigma) => propagate(model, covarianceAt(0.5 * Math.exp(logSigma), 2), start, 1e-5);
  const evidence = (logSigma) => {
    const { logEvidence, sites } = at(logSigma);
    return logEvidence - model.correction(covarianceAt(0.5 * Math.exp(logSigma), 2).spectrum, sites.weight) / 2;
  };
  const slope = (evidence(0.01) - evidence(-0.01)) / 0.02;
  const { gradient } = scoreOf(model, covarianceAt(0.5, 2), at(0), [covarianceAt(0.5 * Math.SQRT2, 2)]);
  expect(gradient[0] / slope).toBeCloseTo(1, 2);
});

test('a mixture has the moments and quantiles that its tail probabilities imply', () => {
  const part = (mean, variance, third) => ({ mean: [mean], variance: [variance], third: [third] });
  const mixture = new Mixture([part(0, 1, -0.5), part(1, 2, -0.3)], [0.7, 0.3]).at(0);
  const points = range(-30, 15, 0.01);
  const masses = points.map((at) => mixture.above(at - 0.005) - mixture.above(at + 0.005));
  const expected = (of) => sum(points, (at, k) => masses[k] * of(at));
  expect(expected((at) => at)).toBeCloseTo(0.3, 4);
  expect(expected((at) => (at - 0.3) ** 2)).toBeCloseTo(mixture.sd ** 2, 3);
  expect(expected((at) => (at - 0.3) ** 3)).toBeCloseTo(0.7 * (-0.5 - 0.927) + 0.3 * (-0.3 + 4.543), 3);
  expect(mixture.above(mixture.quantile(-1.959964))).toBeCloseTo(0.975, 4);
  const [mean, sd] = mixture.exponentiated();
  expect(mean / expected(Math.exp)).toBeCloseTo(1, 3);
  expect(sd / Math.sqrt(expected((at) => (Math.exp(at) - mean) ** 2))).toBeCloseTo(1, 3);
});

test.each([
  [
    1,
    [
      [4.2, -0.9],
      [-0.9, -0.1],
    ],
  ],
  [
    2,
    [
      [9, -2.4, 0.3],
      [-2.4, 0.2, 0.05],
      [0.3, 0.05, -0.02],
    ],
  ],
])('a Markov field of radius %i is recovered with no loss', (radius, stencil) => {
  const side = 24;
  const lags = range(-radius, radius + 1);
  const wave = (lag, frequency) => Math.cos((2 * Math.PI * lag * frequency) / side);
  const target = Float64Array.from(range(side * side), (k) => {
    const row = (a) => sum(lags, (b) => stencil[Math.abs(a)][Math.abs(b)] * wave(b, k % side));
    return 1 / sum(lags, (a) => row(a) * wave(a, Math.floor(k / side)));
  });
  const { loss, spectrum } = fitStencil({ torus: { nx: side, ny: side }, dx: 1, dy: 1 }, target, radius);
  expect(loss).toBeLessThan(1e-20);
  expect(max(target, (value, k) => Math.abs(spectrum[k] / value - 1))).toBeLessThan(1e-8);
});
