import { mean, range, sum } from 'd3-array';
import { expect, test } from 'vitest';
import { advanceChain, startChain } from '#dist/src/inference/sampling/chain.js';
import { CellFit } from '#dist/src/models/extremes/skew-t/cell-fit.js';
import { skewTSampler } from '#dist/src/models/extremes/skew-t/sampler.js';
import { liftScore, weightScore } from '#dist/src/models/extremes/skew-t/time-series.js';
import { Workspace } from '#dist/src/models/extremes/skew-t/workspace.js';
import { normalCdf } from '#dist/src/numerics/normal.js';
import { Random } from '#dist/src/numerics/random.js';
import { decode, encode } from '#dist/src/store/codec.js';
import { DESIGNS, noiseSeries, simulatedSeries, targetFor } from '#dist/validate/skew-t-runs.js';
import { uniformityGap } from '../../../support/invariance.js';

test('a chain resumed on a new sampler equals an unbroken one', () => {
  const random = Random.keyed(1, 'resume');
  const data = simulatedSeries(noiseSeries(9, 8, random), DESIGNS.partitioned, random);
  data.value[5] = Number.NaN;
  const target = targetFor(data, { formula: 'x', knots: 3, temporal: true, censor: { quantile: 0.3 } });
  const fresh = () => skewTSampler(target, 20);
  const sampler = fresh();
  const unbroken = startChain(sampler, [1]);
  const expected = advanceChain(sampler, unbroken, 15);

  let chain = startChain(fresh(), [1]);
  const scalars = [];
  while (chain.iteration < unbroken.iteration) {
    chain = decode(encode(chain));
    scalars.push(...advanceChain(fresh(), chain, 15, () => chain.iteration % 4 === 0));
  }
  expect(scalars).toEqual([...expected]);
  expect(chain.position).toEqual(unbroken.position);
});

const PERSISTENT = { 'scale.persistence': 0.8, 'lift.persistence': 0.9, 'knots.persistence': 0.5 };

test.each([
  ['gaps and knots', { censor: 'none' }, {}],
  ['censoring', { censor: 12 }, {}],
  ['censoring and persistence', { censor: 12, temporal: true }, PERSISTENT],
])('started at the truth, the latent values keep their prior law under %s', (_, { censor, ...rest }, persistences) => {
  const random = Random.keyed(1, 'invariance');
  const fixed = { ...DESIGNS.skewed.fixed, skew: 1, range: 4, ...persistences };
  const data = simulatedSeries(noiseSeries(6, 1000, random), { ...rest, knots: 3, fixed }, random);
  for (let k = 1; k < data.value.length; k += 7) data.value[k] = Number.NaN;
  const target = targetFor(data, { ...rest, knots: 3, fixed, censor });
  const sampler = skewTSampler(target);
  const position = { ...sampler.init(random), ...structuredClone(data.truth) };
  for (let iteration = 0; iteration < 5; iteration++) sampler.step(position, random, iteration);

  expect(mean(position.across, (score, k) => Number(score !== data.truth.across[k]))).toBeGreaterThan(0.95);
  for (const [name, scores] of [
    ['knots.persistence', position.across],
    ['lift.persistence', position.lift.map(liftScore)],
    ['scale.persistence', position.weight.map((weight) => weightScore(weight, fixed))],
  ]) {
    const link = fixed[name] ?? 0;
    const shocks = scores.slice(3).map((score, k) => (score - link * scores[k]) / Math.sqrt(1 - link * link));
    expect(uniformityGap(shocks.map(normalCdf)), name).toBeLessThan(1.95);
  }
  const level = target.censor ?? -Infinity;
  const isMisplaced = (y, k) => (y <= level ? position.value[k] > level : y > level && position.value[k] !== y);
  expect(data.value.filter(isMisplaced)).toHaveLength(0);
});

test("a cell's gain is the change in the log posterior, with the lift given or integrated out", () => {
  const random = Random.keyed(1, 'gain');
  const { truth, ...data } = simulatedSeries(noiseSeries(9, 5, random), DESIGNS.partitioned, random);
  const work = new Workspace(targetFor(data, DESIGNS.partitioned));
  const { intercept, skew, dof, sigma } = DESIGNS.partitioned.fixed;
  work.refresh(truth);
  work.refreshPull();
  const excess = truth.value.map((value) => value - intercept);
  const logWeight = Float64Array.from(work.cell, (cell) => Math.log(truth.weight[cell]));
  const [fit, members, weight, lift] = [new CellFit(work), [1, 4, 5], 0.4, 0.7];
  fit.members.set(members);
  fit.count = members.length;
  fit.measure(0, { excess, logWeight }, truth.parameters);

  const { field, factor } = work.dense.arrays;
  const before = work.energy(factor);
  for (const site of members) field[site] = weight * excess[site] - skew * lift;
  const likelihood = (before - work.energy(factor)) / 2 + sum(members, (site) => Math.log(weight) - logWeight[site]);
  const prior = dof * Math.log(weight) - (dof * (sigma * weight) ** 2 + lift * lift) / 2;
  expect(fit.gain(weight, lift)).toBeCloseTo(likelihood + prior, 9);
  const integral = sum(range(5e-4, 8, 1e-3), (each) => 1e-3 * Math.exp(fit.gain(weight, each)));
  expect(fit.gain(weight, null)).toBeCloseTo(Math.log(integral / Math.sqrt(2 * Math.PI)), 4);
});

test.each([3, -3])('every chain finds the cells of a skew of %d, rather than a field of long range', (skew) => {
  const random = Random.keyed(1, 'cells');
  const fixed = { ...DESIGNS.partitioned.fixed, skew };
  const data = simulatedSeries(noiseSeries(40, 20, random), { knots: 3, fixed }, random);
  const sampler = skewTSampler(targetFor(data, { knots: 3 }), 60);
  for (const key of range(3)) {
    const chain = startChain(sampler, [1, key]);
    advanceChain(sampler, chain, 1);
    expect(chain.position.parameters.skew / skew).toBeGreaterThan(0.5);
    expect(chain.position.parameters.range).toBeLessThan(5);
  }
});
