import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { invertPositiveDefinite } from '../../src/numerics/cholesky.js';
import { dot } from '../../src/numerics/dot.js';
import { Random } from '../../src/numerics/random.js';
import { correlationFunction } from '../../src/spatial/correlation.js';
import { Correlator, packedDistances } from '../../src/spatial/covariance.js';
import { DenseField } from '../../src/spatial/dense-field.js';
import { distanceFunction, distanceMatrix } from '../../src/spatial/distance.js';
import { krigeDraws } from '../../src/spatial/field-draws.js';
import { coarseToFine, earlierNeighbours, vecchiaPattern } from '../../src/spatial/vecchia.js';
import { VecchiaField } from '../../src/spatial/vecchia-field.js';

const EXPONENTIAL = { name: 'exponential', smooth: 0 } as const;
const distance = distanceFunction(false);

function orderedPoints(n) {
  const random = Random.keyed(n);
  const [x, y] = [0, 1].map(() => new Float64Array(n).map(() => random.uniform()));
  const order = coarseToFine({ x, y }, false);
  expect(order.toSorted((a, b) => a - b)).toEqual(range(n));
  return { x: Float64Array.from(order, (k) => x[k]), y: Float64Array.from(order, (k) => y[k]) };
}

test('each point is nearly the farthest from those before it, and is given the nearest of them', () => {
  const { x, y } = orderedPoints(200);
  const { offsets, index } = earlierNeighbours({ x, y }, false, 6);
  let least = Infinity;
  for (let i = 1; i < 200; i++) {
    const away = (j) => distance(x[i], y[i], x[j], y[j]);
    const nearest = range(i).sort((a, b) => away(a) - away(b));
    expect([...index.subarray(offsets[i], offsets[i + 1])]).toEqual(nearest.slice(0, 6).sort((a, b) => a - b));
    expect(away(nearest[0])).toBeLessThan(1.2 * least);
    least = Math.min(least, away(nearest[0]));
  }
});

test.each([
  [39, 1e-6],
  [15, 0.02],
])('with %i neighbours of 40 sites the determinant and the mean are those of the exact field', (count, tolerance) => {
  const [points, correlator, random] = [orderedPoints(40), new Correlator(EXPONENTIAL, 780), Random.keyed(2)];
  const [noise, values] = [points.x.map(() => 5 * random.exponential()), points.x.map(() => random.normal())];
  const [exact, near] = [
    new DenseField(40, packedDistances(points, range(40), distance), correlator),
    new VecchiaField(vecchiaPattern(points, false, count), correlator),
  ].map((field) => {
    const logRatio = field.condition({ sigma: 1.2, range: 0.3, nugget: 0.2 }, noise);
    const mean = new Float64Array(40);
    field.smooth(values, mean, new Float64Array(40));
    return [logRatio, ...mean];
  });
  for (const [k, value] of exact.entries()) expect(Math.abs(near[k] - value)).toBeLessThan(tolerance);
});

test.each([
  ['matern', 0.3, correlationFunction('matern', 2, 0.3)],
  ['matern', 1.5, (h) => (1 + h / 2) * Math.exp(-h / 2)],
  ['powered-exponential', 2, (h) => Math.exp(-((h / 2) ** 2))],
  ['spherical', 0, (h) => (h < 2 ? 1 - 0.75 * h + h ** 3 / 16 : 0)],
])('the quick %s correlation with smooth %f equals its formula', (name, smooth, formula) => {
  const distances = Float64Array.from(range(-12, 5, 0.0137), Math.exp);
  const values = new Correlator({ name, smooth }, distances.length).at(distances, 2);
  expect(Math.max(...distances.map((h, k) => Math.abs(values[k] - formula(h))))).toBeLessThan(1e-9);
});

test.each([60, 24])('draws kriged from %i of 60 sites agree with exact kriging of each draw', (neighbours) => {
  const [sites, random] = [orderedPoints(60), Random.keyed(3)];
  const draws = range(400).map(() => ({
    covariance: {
      sigma: 1 + random.uniform(),
      range: 0.2 + 0.2 * random.uniform(),
      nugget: 0.2 + 0.2 * random.uniform(),
    },
    values: sites.x.map((x, i) => Math.sin(5 * x) + sites.y[i] + 0.2 * random.normal()),
  }));
  const targets = { x: Float64Array.of(0.4, sites.x[7]), y: Float64Array.of(0.6, sites.y[7]) };
  const { mean, sd } = krigeDraws({ sites, geographic: false, shape: EXPONENTIAL, neighbours, draws }, targets);
  let [variance, exactVariance] = [0, 0];
  for (let d = 0; d < 400; d++) {
    const { sigma, range: reach, nugget } = draws[d].covariance;
    const covariance = (h) => sigma ** 2 * Math.exp(-h / reach) + (h === 0 ? nugget ** 2 : 0);
    const inverse = invertPositiveDefinite(distanceMatrix(sites, false).map(covariance), 60);
    const cross = sites.x.map((x, i) => covariance(distance(x, sites.y[i], 0.4, 0.6)));
    const weights = cross.map((_, i) => dot(inverse, cross, 60, 60 * i));
    expect(mean[d]).toBeCloseTo(dot(weights, draws[d].values, 60), 1);
    variance += sd[d] ** 2;
    exactVariance += covariance(0) - dot(weights, cross, 60);
    expect([mean[400 + d], sd[400 + d]]).toEqual([expect.closeTo(draws[d].values[7], 6), expect.closeTo(0, 6)]);
  }
  // Draws share their group's weights, so only the variance over all of them is close.
  expect(Math.abs(variance / exactVariance - 1)).toBeLessThan(0.01);
});
