import { deviation, sum } from 'd3-array';
import { expect, test } from 'vitest';
import { advanceChain, startChain } from '../../../src/inference/sampling/chain.js';
import { sampleInMemory } from '../../../src/inference/sampling/posterior.js';
import { FieldDensity } from '../../../src/models/points/lgcp/density.js';
import { Padding } from '../../../src/models/points/lgcp/padding.js';
import { poseProblem } from '../../../src/models/points/lgcp/problem.js';
import { LgcpSampler, TOTAL_PROBE } from '../../../src/models/points/lgcp/sampler.js';
import { schemeFor } from '../../../src/models/points/lgcp/scheme.js';
import { logBaseAt } from '../../../src/models/points/lgcp/state.js';
import { Random } from '../../../src/numerics/random.js';
import { spectralRoots } from '../../../src/spatial/circulant.js';
import { decode, encode } from '../../../src/store/codec.js';
import { sampleLgcp } from '../../../validate/lgcp-runs.js';
import { hotSpot, inputOf } from './cases.js';

const problemOf = (keys = {}) => poseProblem(hotSpot(), inputOf(null, { grid: { nx: 9, ny: 7 }, ...keys }).options);

function crowded(problem, times) {
  return {
    ...problem,
    lattice: { ...problem.lattice, count: problem.lattice.count.map((cases) => times * (cases + 1)) },
  };
}

test.each([[{}], [{ formula: 'x', correlation: 'matern', fixed: { intercept: 0 } }], [{ fixed: { sigma: 0.7 } }]])(
  'the gradient matches finite differences with %j',
  (keys) => {
    const problem = problemOf(keys);
    const position = new LgcpSampler(problem).init(Random.keyed(1));
    const logBase = logBaseAt(problem, problem.lattice.exposure.map(Math.log), position.coefficients);
    const target = schemeFor(problem).joint.target(position, logBase);
    const point = position.point.map((value) => value + 0.1);
    const gradient = point.slice();
    target(point, gradient);
    const moved = (k, by) => target(point.with(k, point[k] + by), point.slice());
    for (const k of [0, 1, 17, 100, point.length - 3, point.length - 2, point.length - 1]) {
      expect(gradient[k]).toBeCloseTo((moved(k, 1e-5) - moved(k, -1e-5)) / 2e-5, 5);
    }
  },
);

test('the kernel gives the density that plain sums give, with the spectrum of a range between its nodes', () => {
  const problem = problemOf();
  const { count } = problem.lattice;
  const density = new FieldDensity(problem, 0.2);
  density.setCovariance(1.3, 1.77);
  const [root, shrinkage, exact] = [density.root(), density.shrinkage(), spectralRoots(problem.embedding)(1.77)];
  for (const [f, value] of exact.entries()) expect(root.roots[f] / (1.3 * value)).toBeCloseTo(1, 3);

  const random = Random.keyed(2);
  const point = shrinkage.map(() => random.normal());
  const whitened = point.map((z, f) => z * shrinkage[f]);
  const plain =
    root.times(whitened).reduce((sum, y, cell) => sum + count[cell] * y - Math.exp(y), 0) +
    whitened.reduce((sum, g, f) => sum - (g * g) / 2 + Math.log(shrinkage[f]), 0);
  expect(density.evaluate(point, point.slice(), new Float64Array(63), (total) => [-total, -1])).toBeCloseTo(plain, 8);
});

test('with a flat intercept the expected total is Gamma(n, 1)', () => {
  const keys = {
    grid: { nx: 8, ny: 6 },
    priors: { intercept: { family: 'flat' } },
    mcmc: { chains: 2, min_ess: 1000 },
  };
  const { mean, sd, mcse } = sampleLgcp(hotSpot(), keys).probes[TOTAL_PROBE];
  expect(Math.abs(mean - 120)).toBeLessThan(3.5 * mcse);
  expect(Math.abs(sd / Math.sqrt(120) - 1)).toBeLessThan(0.06);
});

test('redrawing the padding keeps the field where there is exposure, and leaves the prior invariant', () => {
  const problem = problemOf();
  const density = new FieldDensity(problem, 0.5);
  density.setCovariance(1.3, 2);
  const exposure = problem.lattice.exposure.with(20, 0);
  const [padding, shrinkage, random] = [new Padding(density, exposure), density.shrinkage(), Random.keyed(3)];
  const point = shrinkage.map((b) => random.normal() / b);
  const before = density.fieldAt(point).slice();
  const field = before.slice();
  const squares = () => sum(point, (z, f) => (z * shrinkage[f]) ** 2);
  const draws = Array.from({ length: 200 }, () => {
    padding.redraw({ point, field }, random);
    return squares();
  });
  for (const [cell, value] of field.entries()) expect(Math.abs(value - before[cell]) < 1e-3).toBe(cell !== 20);
  // What is redrawn adds a chi-squared on the frequencies less the 62 held cells.
  expect(Math.abs(deviation(draws) / Math.sqrt(2 * (density.size - 62)) - 1)).toBeLessThan(0.15);
});

test('sigma and range mix with thousands of cases in each cell', () => {
  const problem = crowded(problemOf(), 1000);
  const settings = { chains: 1, min_ess: 1e4, max_rhat: 1.01, max_draws: 600 };
  const { sigma, range } = sampleInMemory(new LgcpSampler(problem), settings, [1]).parameters;
  expect(Math.min(sigma.essBulk, range.essBulk)).toBeGreaterThan(50);
});

test.each([1, 50])(
  'a chain that is stored and resumed equals an unbroken one, with %i times the cases',
  async (times) => {
    const problem = crowded(problemOf({ formula: 'x' }), times);
    const sampler = new LgcpSampler(problem);
    const unbroken = startChain(sampler, [1]);
    advanceChain(sampler, unbroken, 20);

    let chain = startChain(new LgcpSampler(problem), [1]);
    for (const stop of [1, 15, 97, sampler.warmup, sampler.warmup + 7, Infinity]) {
      chain = await decode(await encode(chain));
      advanceChain(new LgcpSampler(problem), chain, 20, () => chain.iteration === stop);
    }
    expect(chain).toEqual(unbroken);
  },
);
