import { range } from 'd3-array';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random } from '../../src/numerics/random.js';
import { distanceFunction } from '../../src/spatial/distance.js';
import { krige } from '../../src/spatial/kriging.js';
import { nearestFinder } from '../../src/spatial/nearest.js';

const random = Random.keyed(1);
const uniform = (count, from, to) => new Float64Array(count).map(() => from + (to - from) * random.uniform());

test('kriging solves the ordinary kriging equations with a Lagrange multiplier', () => {
  const n = 12;
  const sites = {
    x: uniform(n, 0, 1),
    y: uniform(n, 0, 1),
    value: uniform(n, 5, 9),
    variance: uniform(n, 0, 1),
    geographic: false,
  };
  const field = { sill: 2, range: 0.4, micro: 0.1 };
  const link = (i, x, y) => field.sill * Math.exp(-Math.hypot(sites.x[i] - x, sites.y[i] - y) / field.range);
  const covariance = (i, j) => link(i, sites.x[j], sites.y[j]) + (i === j ? field.micro + sites.variance[i] : 0);
  const system = [...range(n).map((i) => [...range(n).map((j) => covariance(i, j)), 1]), [...range(n).map(() => 1), 0]];
  const right = Matrix.columnVector([...range(n).map((i) => link(i, 0.3, 0.6)), 1]);
  const weights = solve(new Matrix(system), right);

  const { estimate, stdError } = krige(sites, field, { x: Float64Array.of(0.3), y: Float64Array.of(0.6) });
  expect(estimate[0]).toBeCloseTo(weights.dot(Matrix.columnVector([...sites.value, 0])), 7);
  expect(stdError[0] ** 2).toBeCloseTo(field.sill + field.micro - weights.dot(right), 7);
});

test.each([
  [0, 0],
  [179.9, 10],
  [-180, -60],
  [350, 75],
  [20, 89.5],
  [0, -90],
])('the neighbours of (%s, %s) are nearest on the sphere', (lon, lat) => {
  const points = { x: uniform(3000, -180, 360), y: uniform(3000, -90, 90) };
  const away = (i) => distanceFunction(true)(lon, lat, points.x[i], points.y[i]);
  const expected = range(3000).sort((a, b) => away(a) - away(b));
  expect(nearestFinder(points, true)(lon, lat, 15)).toEqual(expected.slice(0, 15));
});
