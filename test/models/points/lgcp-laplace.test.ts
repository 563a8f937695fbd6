import { range, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { InputError } from '#dist/src/contract/errors.js';
import { runInMemory } from '#dist/src/models/in-memory.js';
import { implementation } from '#dist/src/models/points/lgcp/implementation.js';
import { fitOf } from '#dist/src/models/points/lgcp/laplace/fit.js';
import { Random } from '#dist/src/numerics/random.js';
import { approximateLgcp, laplaceInput, simulateLgcp } from '#dist/validate/lgcp-laplace-runs.js';
import { eventsIn, rectangle, sampleLgcp } from '#dist/validate/lgcp-runs.js';
import { rowsOf } from '../../support/tables.js';
import { hotSpot, raster } from './cases.js';

const grid = { nx: 10, ny: 8 };
const rms = (values, error) => Math.sqrt(sum(values, (_, k) => error(k) ** 2) / values.length);
const estimates = ({ tables }, quantity) => rowsOf(tables.predictions, { quantity }).map((row) => row.estimate);

function analyse(data, keys = {}) {
  const input = laplaceInput(data, { grid, ...keys });
  return runInMemory(implementation.plan(input.options), input);
}

describe('lgcp by method laplace', () => {
  const result = analyse(hotSpot());

  test('finds a hot spot, with an intensity that adds up to the cases', () => {
    expect(result.failure).toBeNull();
    expect(result.description.findings[0]).toMatch(/most clearly raised around \([23]\.5, [23]\.5\)/);
    expect(Math.abs(sum(estimates(result, 'intensity')) - 120)).toBeLessThan(1.2);
    expect(rowsOf(result.tables.parameters, { parameter: 'sigma' })[0].rhat).toBeNull();
    const curve = rowsOf(result.tables.curves, { curve: 'L' });
    expect(curve.filter(({ observed, lower, upper }) => observed >= lower && observed <= upper).length).toBe(24);
  });

  test('has the same map in metres as in kilometres', () => {
    const [here, there] = [result, analyse(hotSpot(1000))].map((each) => estimates(each, 'field'));
    expect(rms(here, (k) => here[k] - there[k])).toBeLessThan(1e-4);
  });

  test('agrees with the sampler, with a covariate and a population that has gaps', () => {
    const population = raster('population', (x, y) => (x > 5 && y > 4 ? 0 : 10 + 30 * ((x + y) % 3)));
    population.grid = { ...population.grid, dx: 0.1, dy: 0.125 };
    const model = { grid, formula: 'x' };
    const fixed = { intercept: -4, x: 1, sigma: 1, range: 0.15 };
    const { events } = simulateLgcp({ ...model, fixed }, Random.keyed(1, 'laplace'), { population });
    const sampled = sampleLgcp(events, { ...model, mcmc: { min_ess: 1500 } });
    const fit = fitOf(approximateLgcp(events, model));

    for (const [name, { mean, sd }] of Object.entries<{ mean: number; sd: number }>(sampled.parameters)) {
      expect(Math.abs(fit.parameters[name].mean - mean) / sd, name).toBeLessThan(0.15);
      expect(Math.abs(fit.parameters[name].sd / sd - 1), name).toBeLessThan(0.15);
    }
    const [ours, theirs] = [fit.fields.field, sampled.fields.field];
    expect(rms(ours.mean, (k) => (ours.mean[k] - theirs.mean[k]) / theirs.sd[k])).toBeLessThan(0.05);
    expect(rms(ours.mean, (k) => ours.sd[k] / theirs.sd[k] - 1)).toBeLessThan(0.05);
    expect(rms(ours.mean, (k) => ours.exceedance[0][k] - theirs.exceedance[0][k])).toBeLessThan(0.015);
  });

  test.each([
    ['one case', [3], [3], grid],
    ['one cell', [3, 4], [3, 4], { nx: 1, ny: 1 }],
    ['one row of cells', [1, 1.2, 7], [3, 4, 5], { nx: 9, ny: 1 }],
    ['all cases at one place', range(400).fill(3.3), range(400).fill(3.3), grid],
  ])('maps %s', (_, x, y, cells) => {
    const events = eventsIn(rectangle(10, 8), { x: Float64Array.from(x), y: Float64Array.from(y) });
    const awkward = analyse(events, { grid: cells });
    expect(awkward.failure).toBeNull();
    expect(awkward.description.warnings).not.toEqual([]);
    for (const { estimate, lower, upper } of rowsOf(awkward.tables.predictions, { quantity: 'field' })) {
      expect(lower < estimate && estimate < upper).toBe(true);
    }
  });

  test('gives nearly the exact map with a stencil of radius 2', () => {
    const fixed = { range: 1.5 };
    const [exact, markov] = [{ fixed }, { fixed, stencil: 2 }].map((keys) => analyse(hotSpot(), keys));
    const [here, there] = [exact, markov].map((each) => estimates(each, 'field'));
    const gap = rms(here, (k) => here[k] - there[k]);
    expect(gap).toBeGreaterThan(0);
    expect(gap).toBeLessThan(0.03);
    expect(markov.description.findings.join()).toContain("stencil's correlations are off by at most");
  });

  test.each([
    [{ stencil: 2 }, 'laplace', /fitted to one range/],
    [{ stencil: 2 }, 'mcmc', /does not apply to method mcmc/],
    [{ mcmc: { chains: 2 } }, 'laplace', /"mcmc" does not apply/],
    [{ priors: { intercept: { family: 'uniform', lower: 0, upper: 1 } } }, 'laplace', /a uniform prior/],
  ])('refuses %j with method %s', (keys, method, message) => {
    const input = laplaceInput(hotSpot(), keys);
    const check = () => implementation.check({ ...input, options: { ...input.options, method } });
    expect(check).toThrow(InputError);
    expect(check).toThrow(message);
  });
});
