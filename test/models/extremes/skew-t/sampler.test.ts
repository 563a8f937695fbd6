import { mean } from 'd3-array';
import { expect, test } from 'vitest';
import { advanceChain, startChain } from '../../../../src/inference/sampling/chain.js';
import { skewTSampler } from '../../../../src/models/extremes/skew-t/sampler.js';
import { weightScore } from '../../../../src/models/extremes/skew-t/time-series.js';
import { normalCdf } from '../../../../src/numerics/normal.js';
import { Random } from '../../../../src/numerics/random.js';
import { decode, encode } from '../../../../src/store/codec.js';
import { DESIGNS, noiseSeries, simulatedSeries, targetFor } from '../../../../validate/skew-t-runs.js';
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

test('started at the truth, the latent values keep their prior law under censoring, gaps and knots', () => {
  const random = Random.keyed(1, 'invariance');
  const fixed = { ...DESIGNS.skewed.fixed, skew: 1, range: 4 };
  const data = simulatedSeries(noiseSeries(6, 1500, random), { knots: 3, fixed }, random);
  for (let k = 1; k < data.value.length; k += 7) data.value[k] = Number.NaN;
  const target = targetFor(data, { knots: 3, fixed, censor: 12 });
  const sampler = skewTSampler(target);
  const position = { ...sampler.init(random), ...structuredClone(data.truth) };
  for (let iteration = 0; iteration < 5; iteration++) sampler.step(position, random, iteration);

  expect(mean(position.across, (score, k) => Number(score !== data.truth.across[k]))).toBeGreaterThan(0.95);
  expect(uniformityGap(position.across.map(normalCdf))).toBeLessThan(1.95);
  expect(uniformityGap(position.lift.map((lift) => 2 * normalCdf(-lift)))).toBeLessThan(1.95);
  expect(uniformityGap(position.weight.map((weight) => normalCdf(weightScore(weight, fixed))))).toBeLessThan(1.95);
  const misplaced = data.value.filter((y, k) => (y <= 12 ? position.value[k] > 12 : y > 12 && position.value[k] !== y));
  expect(misplaced).toHaveLength(0);
});
