import { mean, range, sum } from 'd3-array';
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { advanceChain, startChain } from '#dist/src/inference/sampling/chain.js';
import { sampleInMemory } from '#dist/src/inference/sampling/posterior.js';
import { PathDensity } from '#dist/src/models/points/lgcp/space-time/density.js';
import { PathPrior } from '#dist/src/models/points/lgcp/space-time/importance/paths.js';
import { ImportanceSampler } from '#dist/src/models/points/lgcp/space-time/importance/sampler.js';
import { poseTimedProblem } from '#dist/src/models/points/lgcp/space-time/problem.js';
import { PathSampler } from '#dist/src/models/points/lgcp/space-time/sampler.js';
import { drawTimedCases } from '#dist/src/models/points/lgcp/space-time/simulator.js';
import { Random } from '#dist/src/numerics/random.js';
import { spectralRoots } from '#dist/src/spatial/circulant.js';
import { decode, encode } from '#dist/src/store/codec.js';
import { timedOptions } from '#dist/validate/lgcp-time-runs.js';
import { background, eventsOf, QUICK } from './cases.js';

const problemOf = (keys = {}, rows = background(90)) =>
  poseTimedProblem(eventsOf(rows), timedOptions({ grid: { nx: 5, ny: 3 }, time: { step: '2d', last: 3 }, ...keys }));
const normals = (length, random) => new Float64Array(length).map(() => random.normal());

test.each([
  [{}],
  [{ formula: 'x + y', priors: { y: { family: 'uniform', lower: -1, upper: 2 } } }],
  [{ formula: 'x', fixed: { intercept: -4, range: 2 }, priors: { x: { family: 'half-normal', scale: 1 } } }],
  [{ fixed: { sigma: 0.7, decay: 0.1 }, priors: { intercept: { family: 'uniform', lower: -6, upper: -2 } } }],
])('the gradient matches finite differences with %j', (keys) => {
  const sampler = new PathSampler(problemOf(keys));
  const { density } = sampler;
  const { point, coordinates } = sampler.init(Random.keyed(1));
  point.set(coordinates, density.size);
  const at = (trial, into = trial.slice()) => density.evaluate(trial, trial.subarray(density.size), into);
  const gradient = point.slice();
  at(point, gradient);
  for (const k of [0, 7, density.spatial.size + 1, ...range(density.size - 1, point.length)]) {
    const difference = at(point.with(k, point[k] + 1e-5)) - at(point.with(k, point[k] - 1e-5));
    expect(gradient[k]).toBeCloseTo(difference / 2e-5, 4);
  }
});

describe('the covariance at a lag of t days is R·exp(-decay·t)', () => {
  const values = { intercept: -20, sigma: 1.3, range: 3, decay: 0.2 };
  const problem = problemOf({ fixed: values }, []);
  // Cells are 2 units wide and steps 2 days long.
  const wanted = (cells, steps) => 1.3 ** 2 * Math.exp((-2 * cells) / 3 - 0.2 * 2 * steps);
  const lags = [0, 1, 2].flatMap((cells) => [0, 1, 2].map((steps) => [cells, steps]));

  test('exactly, in the posterior', () => {
    const density = new PathDensity(problem);
    const columns = range(density.size).map((k) => {
      density.forward(new Float64Array(density.size).fill(1, k, k + 1), new Float64Array(0));
      return density.path.slice();
    });
    for (const [cells, steps] of lags) {
      const covariance = sum(columns, (path) => path[30] * path[30 - 15 * steps + cells]);
      expect(covariance).toBeCloseTo(wanted(cells, steps), 3);
    }
  });

  test('in the forecast', () => {
    const sampler = new PathSampler(problem);
    const random = Random.keyed(2);
    const draws = range(4000).map(() => sampler.observe(sampler.init(random), random).fields.field.slice());
    for (const [cells, steps] of lags) {
      const covariance = mean(draws, (path) => path[45] * path[45 - 15 * steps + cells]);
      expect(Math.abs(covariance - wanted(cells, steps))).toBeLessThan(0.12);
    }
  });

  test('in simulation', () => {
    const { fields } = drawTimedCases({ problem, values }, Random.keyed(3), 8000);
    for (const [cells, steps] of lags) {
      const covariance = mean(fields.slice(2), (field, t) => field[0] * fields[t + 2 - steps][cells]);
      expect(Math.abs(covariance - wanted(cells, steps))).toBeLessThan(0.12);
    }
  });
});

test('with a flat intercept the expected total is Gamma(n, 1)', () => {
  const problem = problemOf({ priors: { intercept: { family: 'flat' } } });
  const settings = { ...QUICK.mcmc, min_ess: 800, max_draws: 5000 };
  const total = sampleInMemory(new PathSampler(problem), settings, [1]).probes['expected cases'];
  const cases = sum(problem.counts);
  expect(Math.abs(total.mean - cases)).toBeLessThan(4 * total.mcse);
  expect(total.sd / Math.sqrt(cases)).toBeCloseTo(1, 0.7);
});

test('a chain that is stored and resumed equals an unbroken one', async () => {
  const problem = problemOf();
  const whole = startChain(new PathSampler(problem), [1]);
  advanceChain(new PathSampler(problem), whole, 10);
  const part = startChain(new PathSampler(problem), [1]);
  advanceChain(new PathSampler(problem), part, 10, () => part.iteration === 170);
  const resumed = await decode(await encode(part));
  advanceChain(new PathSampler(problem), resumed, 10);
  expect(resumed).toEqual(whole);
});

describe('importance weights', () => {
  const start = { intercept: -4, sigma: 1, range: 2, decay: 0.3 };

  test('use the normal density of the whole path on the torus', () => {
    const problem = problemOf({ grid: { nx: 3, ny: 2 }, fixed: { range: 2 } });
    const { nx, ny } = problem.embedding.torus;
    const size = nx * ny;
    const roots = spectralRoots(problem.embedding)(2);
    const cas = (a, b, n) => Math.cos((2 * Math.PI * a * b) / n) + Math.sin((2 * Math.PI * a * b) / n);
    const basis = (cell, f) => cas(cell % nx, f % nx, nx) * cas(Math.floor(cell / nx), Math.floor(f / nx), ny);
    const root = new Matrix(range(size).map((c) => range(size).map((f) => (basis(c, f) * roots[f]) / Math.sqrt(size))));
    const overTime = (decay) =>
      new Matrix(range(3).map((s) => range(3).map((t) => Math.exp(-2 * decay * Math.abs(s - t)))));
    const innovations = normals(3 * size, Random.keyed(1));
    const path = new CholeskyDecomposition(overTime(start.decay)).lowerTriangularMatrix
      .kroneckerProduct(root)
      .mmul(Matrix.columnVector(innovations))
      .add(start.intercept);
    const dense = ({ intercept, sigma, decay }) => {
      const covariance = overTime(decay)
        .kroneckerProduct(root.mmul(root.transpose()))
        .mul(sigma ** 2);
      const factor = new CholeskyDecomposition(covariance);
      const centred = Matrix.sub(path, intercept);
      return -sum(factor.lowerTriangularMatrix.diag(), Math.log) - centred.dot(factor.solve(centred)) / 2;
    };
    const prior = new PathPrior(problem);
    for (const at of [start, { ...start, intercept: -3.2, sigma: 1.4, decay: 0.1 }]) {
      expect(prior.logDensities([prior.sumsOf(innovations, start)], at)[0]).toBeCloseTo(dense(at), 6);
    }
  });

  test('always equal the normalised ratios of the densities now and at the start', () => {
    const problem = problemOf();
    const prior = new PathPrior(problem);
    const { nx, ny } = problem.embedding.torus;
    const random = Random.keyed(1);
    const paths = range(20).map(() => prior.sumsOf(normals(3 * nx * ny, random), start));
    const sampler = new ImportanceSampler({ problem, start, paths });
    const position = sampler.init(random);
    const before = prior.logDensities(paths, start);
    const visited = new Set();
    for (let iteration = 0; iteration < 200; iteration++) {
      sampler.step(position, random, iteration);
      const { values } = sampler.parametersAt(position.coordinates);
      const ratios = prior.logDensities(paths, values).map((now, j) => Math.exp(now - before[j]));
      const gaps = ratios.map((ratio, j) => Math.abs(ratio / sum(ratios) - Math.exp(position.logWeights[j])));
      expect(Math.max(...gaps)).toBeLessThan(1e-9);
      visited.add(values.sigma);
    }
    expect(visited.size).toBeGreaterThan(10);
  });
});
