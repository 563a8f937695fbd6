import { deviation, mean, range, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { numbers } from '../../../../../src/contract/tables.js';
import { implementation } from '../../../../../src/models/extremes/max-stable/implementation.js';
import { withParticle } from '../../../../../src/models/extremes/max-stable/process.js';
import { inputOf, runMaxStable, scatter, simulate } from '../../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../../validate/site-views.js';
import { rowsOf } from '../../../../support/tables.js';

const sites = scatter(9, 100);
const gev = { location: 30, scale: 8, shape: 0.1 };
const stations = simulate(sites, { fixed: { range: 30, smooth: 1, ...gev } }, 60);
const small = { simulations: 2000, particles: 100, min_ess: 20 };
const keysOf = (keys) => ({ method: 'abc', return_periods: [], ...keys, abc: { ...small, ...keys.abc } });
const run = (keys = {}, from = stations) => runMaxStable(blockMaxima(from), keysOf(keys));
const parameter = ({ tables }, name) => rowsOf(tables.parameters, { site: null, parameter: name })[0];
const networkFit = ({ tables }) => rowsOf(tables.fits, { site: null })[0];
const expectRecovered = (result, truth) => {
  for (const [name, value] of Object.entries(truth)) {
    const { estimate, std_error } = parameter(result, name);
    expect(Math.abs(estimate - value), name).toBeLessThan(3 * std_error);
  }
};
const maps = { return_periods: [100], grid: { nx: 4, ny: 4 }, conditional: { site: 's0', return_period: 50 } };
const usual = run(maps);

describe('the posterior', () => {
  test.each([
    [{}],
    [{ summary: 'quadruplets', clustering: 'ward', weighted: false }],
    [{ summary: 'pairwise' }],
    [{ summary: 'madogram', sampler: 'rejection', simulations: 4000 }],
  ])('closes in on the truth with %j', (abc) => {
    const result = run({ abc });
    expectRecovered(result, { range: 30, smooth: 1 });
    const { lower, upper } = parameter(result, 'range');
    // The prior's interval spans a factor of 360.
    expect(upper / lower).toBeLessThan(6);
  });

  test.each([
    [{ family: 'smith' }, { cov11: 900, cov12: -600, cov22: 700 }],
    [
      { family: 'schlather', correlation: 'cauchy' },
      { range: 30, smooth: 0.8 },
    ],
    [{ family: 'extremal-t' }, { range: 80, smooth: 1.2, dof: 3 }],
  ])('recovers %j', (keys, truth) => {
    const result = run(keys, simulate(sites, { ...keys, fixed: { ...truth, ...gev } }, 80));
    expectRecovered(result, truth);
    if (keys.family === 'smith') expect(parameter(result, 'cov12').upper).toBeLessThan(0);
    else expect(rowsOf(result.tables.curves, { curve: 'correlation' })[0]).toMatchObject({ x: 0, lower: 1 });
  });

  test.each(['rejection', 'adaptive'])('is the prior when the %s sampler keeps everything', (sampler) => {
    const priors = {
      cov11: { family: 'uniform', lower: 100, upper: 300 },
      cov22: { family: 'gamma', shape: 9, scale: 20 },
    };
    const abc = { sampler, simulations: 1000, particles: 1000, summary: 'pairwise' };
    const result = run({ family: 'smith', priors, abc }, stations.slice(0, 3));
    // cov12 is a uniform correlation times √(cov11·cov22).
    const moments = { cov11: [200, 200 / Math.sqrt(12)], cov22: [180, 60], cov12: [0, Math.sqrt((200 * 180) / 3)] };
    for (const [name, [centre, sd]] of Object.entries(moments)) {
      expect(Math.abs(parameter(result, name).estimate - centre)).toBeLessThan(
        4 * rowsOf(result.tables.diagnostics, { name })[0].mcse,
      );
      expect(Math.abs(parameter(result, name).std_error / sd - 1)).toBeLessThan(0.1);
    }
  });

  test('does not depend on the unit of the coordinates', () => {
    const moved = run(
      {},
      stations.map((station) => ({ ...station, x: 1000 * station.x + 6e5, y: 1000 * station.y })),
    );
    expect(parameter(moved, 'range').estimate / parameter(usual, 'range').estimate).toBeCloseTo(1000, 2);
  });

  test('is the same whether the margins are stated or fitted', () => {
    expect(run({ fixed: gev }).tables.draws).toEqual(usual.tables.draws);
  });

  test('holds a fixed parameter', () => {
    const result = run({ fixed: { smooth: 1 } });
    expect(parameter(result, 'smooth')).toMatchObject({ estimate: 1, std_error: null, ess_bulk: null });
    expect(new Set(numbers(result.tables.draws, 'smooth'))).toEqual(new Set([1]));
    expectRecovered(result, { range: 30 });
  });
});

describe('the results', () => {
  const pairwise = runMaxStable(blockMaxima(stations), maps);
  const levels = ({ tables }, quantity) => rowsOf(tables.predictions, { quantity });

  test('summarise the weighted particles', () => {
    const draws = rowsOf(usual.tables.draws);
    expect(Object.keys(draws[0])).toEqual(['chain', 'draw', 'range', 'smooth', 'weight', 'distance']);
    expect(sum(draws, ({ weight }) => weight)).toBeCloseTo(1, 12);
    expect(parameter(usual, 'range').estimate).toBeCloseTo(
      sum(draws, (draw) => draw.weight * draw.range),
      9,
    );
    expect(parameter(usual, 'range').ess_bulk).toBeCloseTo(1 / sum(draws, ({ weight }) => weight ** 2), 9);
  });

  test('have the return levels of the pairwise fit, and much the same conditional ones', () => {
    expect(levels(usual, 'return_level')).toEqual(levels(pairwise, 'return_level'));
    const [ours, theirs] = [usual, pairwise].map((result) => levels(result, 'conditional_return_level'));
    expect(ours.length).toBe(theirs.length);
    ours.forEach((row, k) => {
      expect(Math.abs(row.estimate - theirs[k].estimate)).toBeLessThan(0.5 * theirs[k].std_error);
      expect(Math.abs(row.std_error / theirs[k].std_error - 1)).toBeLessThan(0.2);
    });
  });

  test('give each simulated replicate a particle, by weight', () => {
    const { process, particles } = usual.fitted;
    const two = { points: particles.points.slice(0, 2), weights: Float64Array.of(0.8, 0.2) };
    const firsts = range(1000).map(
      (replicate) => +(withParticle(process, two, { seed: 1, replicate }).point === two.points[0]),
    );
    expect(Math.abs(mean(firsts) - 0.8)).toBeLessThan((4 * deviation(firsts)) / Math.sqrt(1000));
    const together = { points: [Float64Array.of(14, 0.69)], weights: Float64Array.of(1) };
    const fitted = { process: { ...process, margins: process.margins.map(() => [gev]) }, particles: together };
    expect(
      deviation(numbers(implementation.simulator.draw(fitted, { seed: 1, replicate: 0, blocks: 1 }), 'value')),
    ).toBeLessThan(0.01);
  });
});

describe('the check', () => {
  test('passes an ordinary fit', () => {
    expect([usual.failure, networkFit(usual).status]).toEqual([null, 'ok']);
  });

  test('fails too few effective particles, after two more stages', () => {
    const result = run({ abc: { simulations: 300, min_ess: 100 } });
    expect(result.failure).toMatchObject({
      status: 'unconverged',
      reason: expect.stringMatching(/After 4 stages.*"min_ess" is 100/),
    });
    expect([networkFit(result).status, result.tables.draws.length]).toEqual(['failed', 100]);
  });

  test.each([
    [
      { priors: { range: { family: 'uniform', lower: 0, upper: 8 } }, fixed: { smooth: 1 } },
      /"range" presses on its prior: \d+% of it is above 7.8/,
    ],
    [{ abc: { sampler: 'rejection', simulations: 200, particles: 200 } }, /closest quarter.*"sampler: adaptive"/],
    [{ abc: { particles: 20, min_ess: 5 } }, /Monte Carlo error of .* is over 15%/],
  ])('doubts %j', (keys, words) => {
    expect(networkFit(run(keys))).toMatchObject({ status: 'warning', reason: expect.stringMatching(words) });
  });

  test('states the plan with its priors', () => {
    expect(implementation.check(inputOf(blockMaxima(stations), { method: 'abc' })).join(' ')).toMatch(
      /84 triplets of 9 sites in 60 blocks.*100000 datasets in each of 2 stages.*range ~ log-normal.*smooth ~ uniform/,
    );
  });

  test.each([
    [{ margins: { location: 'x' } }, /cannot use "margins"/],
    [{ pairs: { nearest: 3 } }, /cannot use "pairs"/],
    [{ priors: { rnge: { family: 'exponential', mean: 1 } } }, /"rnge", which is not a parameter/],
    [{ priors: { range: { family: 'flat' } } }, /flat prior/],
    [{ priors: { smooth: { family: 'uniform', lower: 3, upper: 4 } } }, /Almost nothing that the priors allow/],
    [{ fixed: { range: 1, smooth: 1 } }, /nothing to estimate/],
    [{ family: 'extremal-t', fixed: { dof: 0.1 } }, /sets dof to 0.1/],
    [{ abc: { simulations: 100, particles: 200 } }, /keeps more than it simulates/],
    [{ method: 'pairwise' }, /does not read "abc"/],
  ])('refuses %j', (keys, words) => {
    expect(() => implementation.check(inputOf(blockMaxima(stations), keysOf(keys)))).toThrow(words);
  });

  test('says that two sites make no triplet', () => {
    expect(run({}, stations.slice(0, 2)).failure).toMatchObject({
      status: 'unfit-data',
      reason: expect.stringContaining('summary: pairwise'),
    });
    expect(run({ abc: { summary: 'pairwise' } }, stations.slice(0, 2)).failure).toBeNull();
  });
});
