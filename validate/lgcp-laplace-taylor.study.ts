// The comparison of Taylor and Diggle (2014, §6), with the parameters known. They do not state the number of cases.
import { cross, mean, range, sum } from 'd3-array';
import type { Raster } from '../src/contract/geometry.js';
import { GaussianModel } from '../src/models/points/lgcp/laplace/gaussian.js';
import { type Cumulants, Mixture } from '../src/models/points/lgcp/laplace/marginals.js';
import { modeOf } from '../src/models/points/lgcp/laplace/propagation.js';
import { spectra } from '../src/models/points/lgcp/laplace/search.js';
import type { Problem } from '../src/models/points/lgcp/problem.js';
import { LgcpSampler } from '../src/models/points/lgcp/sampler.js';
import { Random } from '../src/numerics/random.js';
import { approximateLgcp, simulateLgcp } from './lgcp-laplace-runs.js';
import type { Finding } from './studies.js';

const SIDE = 64;
const CASES = 1000;
const DRAWS = 500;
const LEVELS = [0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];
const METHODS = ['mcmc', 'mode', 'laplace'] as const;

/** For each cell, the posterior mean, and the posterior probability of a value below the truth. */
type Estimate = Record<'mean' | 'below', Float64Array>;

/** A kernel estimate from 200 uniform points, scaled to add up to 1. */
function baseline(bandwidth: number): Raster {
  const random = Random.keyed(1, 'baseline', bandwidth);
  const points = range(200).map(() => [SIDE * random.uniform(), SIDE * random.uniform()]);
  const heights = new Float64Array(SIDE * SIDE).map((_, cell) => {
    const [x, y] = [(cell % SIDE) + 0.5, Math.floor(cell / SIDE) + 0.5];
    return sum(points, ([u, v]) => Math.exp(-((x - u) ** 2 + (y - v) ** 2) / (2 * (SIDE * bandwidth) ** 2)));
  });
  const total = sum(heights);
  const grid = { xMin: 0, yMin: 0, dx: 1 / SIDE, dy: 1 / SIDE, nx: SIDE, ny: SIDE };
  return { grid, layers: { population: heights.map((height) => height / total) } };
}

function sampled(problem: Problem, truth: Float64Array, random: Random): Estimate {
  const sampler = new LgcpSampler(problem);
  const position = sampler.init(random);
  const estimate = { mean: new Float64Array(truth.length), below: new Float64Array(truth.length) };
  for (let iteration = 0; iteration < sampler.warmup + DRAWS; iteration++) {
    sampler.step(position, random, iteration);
    for (let cell = 0; iteration >= sampler.warmup && cell < truth.length; cell++) {
      estimate.mean[cell] += position.field[cell] / DRAWS;
      estimate.below[cell] += Number(position.field[cell] < truth[cell]) / DRAWS;
    }
  }
  return estimate;
}

function approximated(field: Cumulants, truth: Float64Array): Estimate {
  const mixture = new Mixture([field], [1]);
  return { mean: field.mean, below: truth.map((value, cell) => 1 - mixture.at(cell).above(value)) };
}

/** Laplace's approximation with no correction: normal about the mode. */
function aboutMode(problem: Problem, sigma: number, reach: number): Cumulants {
  const model = new GaussianModel(problem);
  const covariance = model.covarianceOf(spectra({ problem, stencil: null })(sigma, reach));
  const { sites, gaussian } = modeOf(model, covariance, 0.01);
  return { mean: gaussian.field, ...model.tiles.moments(covariance.blocks, sites.weight, null) };
}

function compare(sigma: number): Finding[] {
  const runs = cross([0.02, 0.04, 0.06], [0.04, 0.1]).map(([reach, bandwidth]) => {
    const random = Random.keyed(1, 'Taylor', sigma, reach, bandwidth);
    const fixed = { intercept: Math.log(CASES) - (sigma * sigma) / 2, sigma, range: reach };
    const keys = { grid: { nx: SIDE, ny: SIDE }, fixed };
    const { events, field: truth } = simulateLgcp(keys, random, { population: baseline(bandwidth) });
    const { problem, nodes } = approximateLgcp(events, keys);
    return {
      truth,
      variance: nodes[0].field.variance,
      mcmc: sampled(problem, truth, random),
      mode: approximated(aboutMode(problem, sigma, reach), truth),
      laplace: approximated(nodes[0].field, truth),
    };
  });
  const scores = (score: (estimate: Estimate, run: (typeof runs)[0]) => number | undefined): number[] =>
    METHODS.map((method) => mean(runs, (run) => score(run[method], run)) as number);
  const listed = (values: number[], digits: number): string =>
    METHODS.map((method, k) => `${method} ${values[k].toFixed(digits)}`).join(', ');

  const errors = scores((estimate, { truth }) => mean(truth, (value, cell) => (estimate.mean[cell] - value) ** 2));
  // The paper's formula squares each indicator's error, which gives about 0.136 for any calibrated method.
  const misses = scores(({ below }) =>
    mean(LEVELS, (level) => (level - (mean(below, (p) => Number(p <= level)) as number)) ** 2),
  ).map(Math.sqrt);
  const gaps = scores((estimate, { mcmc, variance }) =>
    mean(variance, (value, cell) => (estimate.mean[cell] - mcmc.mean[cell]) ** 2 / value),
  ).map(Math.sqrt);
  return [
    {
      what: `sigma ${sigma}, mean squared error of the field in ${runs.length} scenarios`,
      measured: listed(errors, 3),
      target: 'laplace within 1% of mcmc',
      holds: errors[2] < 1.01 * errors[0],
    },
    {
      what: `sigma ${sigma}, root mean square error of 13 probability levels`,
      measured: listed(misses, 4),
      target: 'laplace within 0.005 of mcmc',
      holds: misses[2] < misses[0] + 0.005,
    },
    { what: `sigma ${sigma}, distance from the sampler's means, in standard deviations`, measured: listed(gaps, 3) },
  ];
}

export async function run(): Promise<Finding[]> {
  return [0.5, 1, 2].flatMap(compare);
}
