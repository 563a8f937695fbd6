import { range, sum } from 'd3-array';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { advanceChain, startChain } from '../../../../src/inference/sampling/chain.js';
import { GaussianField } from '../../../../src/models/extremes/latent-gev/gaussian-field.js';
import { PlaceLikelihood } from '../../../../src/models/extremes/latent-gev/likelihood.js';
import { latentGev } from '../../../../src/models/extremes/latent-gev/model.js';
import { latentGevSampler } from '../../../../src/models/extremes/latent-gev/sampler.js';
import { targetOf } from '../../../../src/models/extremes/latent-gev/target.js';
import { gevLogDensity } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { Random } from '../../../../src/numerics/random.js';
import { distanceMatrix } from '../../../../src/spatial/distance.js';
import { krigeDraws } from '../../../../src/spatial/field-draws.js';
import { decode, encode } from '../../../../src/store/codec.js';
import { blockMaxima } from '../../../../validate/site-views.js';
import { stations } from './networks.js';

const targetFor = (count) => targetOf(blockMaxima(stations(count, 15)), latentGev.options.parse({ location: 'x' }));

test('a chain resumed on a new sampler equals an unbroken one', () => {
  const target = targetFor(7);
  const sampler = latentGevSampler(target);
  const unbroken = startChain(sampler, [1]);
  const expected = advanceChain(sampler, unbroken, 30);

  let chain = startChain(latentGevSampler(target), [1]);
  const scalars = [];
  while (chain.iteration < unbroken.iteration) {
    chain = decode(encode(chain));
    scalars.push(...advanceChain(latentGevSampler(target), chain, 30, () => chain.iteration % 11 === 0));
  }
  expect(scalars).toEqual([...expected]);
  expect(chain).toEqual(unbroken);
});

test.each([-0.3, -1e-6, 0, 1e-8, 0.4])('the kernel gives the GEV likelihood of tied values at shape %d', (shape) => {
  const maxima = Float64Array.of(7, 9, 9, 9, 12, 13.5, 18);
  const likelihood = new PlaceLikelihood({ maxima: [maxima], sign: 1 }, false);
  const expected = sum(maxima, (value) => gevLogDensity(value, { location: 10, scale: 3, shape }));
  expect(likelihood.at(0, 10, 3, shape)).toBeCloseTo(expected, 8);
  expect([likelihood.at(0, 10, 3, -0.5), likelihood.at(0, 10, -3, shape)]).toEqual([-Infinity, -Infinity]);
});

test('whitening a field undoes colouring, and its prior precision is the inverse correlation', () => {
  const [target, random] = [targetFor(7), Random.keyed(2)];
  const distances = distanceMatrix(target.places, false);
  const readings = { value: target.fields[0].rough, variance: new Float64Array(7).map(() => random.exponential()) };
  const field = new GaussianField(target.fields[0], target, distances, readings);
  const draw = { values: readings.value.map((v) => v + random.normal()), coefficients: Float64Array.of(33, 0.1) };
  const [noise, back] = [new Float64Array(field.dimension), structuredClone(draw)];
  field.condition(4, 25);
  field.whiten({ ...draw, sill: 4, range: 25 }, noise, random);
  field.colour(noise, back);
  for (const k of range(7)) expect(back.values[k]).toBeCloseTo(draw.values[k], 9);
  expect(back.coefficients[1]).toBeCloseTo(0.1, 12);

  const correlation = Matrix.from1DArray(7, 7, distances).div(-25).exp();
  const { precision } = field.whitenedPrior({ ...draw, sill: 4, range: 25 });
  for (const [k, exact] of solve(correlation, Matrix.eye(7)).diag().entries())
    expect(precision[k]).toBeCloseTo(exact, 4);
});

test.each([4, 33, 500])('kriging from near places is close to kriging from all, at range %d', (reach) => {
  const [target, random, n] = [targetFor(80), Random.keyed(4), 80];
  const { x, y } = target.places;
  const correlation = Matrix.from1DArray(n, n, distanceMatrix(target.places, false)).div(-reach).exp();
  const field = correlation.mmul(Matrix.columnVector(range(n).map(() => random.normal())));
  const norm = Math.sqrt(field.dot(solve(correlation, field)) / n);
  const values = Float64Array.from(range(n), (k) => field.get(k, 0) / norm);
  const draws = [{ values, covariance: { sigma: 2, range: reach, nugget: 0 } }];
  const known = { sites: { x, y }, geographic: false, shape: { name: 'exponential' }, neighbours: 24, draws };
  for (const [atX, atY] of [
    [41, 57],
    [3, 96],
  ]) {
    const towards = Matrix.columnVector(range(n).map((k) => Math.exp(-Math.hypot(x[k] - atX, y[k] - atY) / reach)));
    const weights = solve(correlation, towards);
    const sd = 2 * Math.sqrt(1 - weights.dot(towards));
    const kriged = krigeDraws(known, { x: Float64Array.of(atX), y: Float64Array.of(atY) });
    expect(Math.abs(kriged.mean[0] - weights.dot(field) / norm)).toBeLessThan(0.05 * sd);
    expect(Math.abs(kriged.sd[0] / sd - 1)).toBeLessThan(0.01);
  }
});
