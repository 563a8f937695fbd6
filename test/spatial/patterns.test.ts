import besselJ0 from '@stdlib/math-base-special-besselj0';
import { mean, range } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { Random } from '#dist/src/numerics/random.js';
import { Boundary } from '#dist/src/spatial/patterns/boundary.js';
import { nearestWithin } from '#dist/src/spatial/patterns/nearest-case.js';
import { Neighbours } from '#dist/src/spatial/patterns/pattern.js';
import { binEnds, PairHistogram } from '#dist/src/spatial/patterns/second-order.js';
import { overlapShare, setCovarianceOf } from '#dist/src/spatial/patterns/set-covariance.js';
import { thirdOrder } from '#dist/src/spatial/patterns/third-order.js';
import { contains } from '#dist/src/spatial/window.js';
import { rectangle } from '../../validate/lgcp-runs.js';

const star = range(25).map((k) => {
  const [radius, angle] = [k % 2 ? 3.5 : 5, ((k % 24) * Math.PI) / 12];
  return [5 + radius * Math.cos(angle), 5 + radius * Math.sin(angle)];
});
/** A star with a square hole, and an island. */
const AWKWARD = [[star, ...rectangle(2, 2, 4, 4)[0]], ...rectangle(1, 1, 9, 9)];
const AREA = 12 * 5 * 3.5 * Math.sin(Math.PI / 12) - 4 + 1;
const boundary = new Boundary(AWKWARD);

/** A Poisson pattern whose intensity is at most `highest`. */
function poisson(random, highest, intensity = () => highest) {
  const points = [];
  for (let x = random.exponential() / (10 * highest); x < 10; x += random.exponential() / (10 * highest)) {
    const y = 10 * random.uniform();
    if (contains(AWKWARD, x, y) && highest * random.uniform() < intensity(x)) points.push([x, y, 1 / intensity(x)]);
  }
  const [x, y, weight] = [0, 1, 2].map((k) => Float64Array.from(points, (point) => point[k]));
  return { x, y, weight };
}

/** The mean of each entry over replicates is within four standard errors of its target, which are under `precision`. */
function expectMeans(draw, replicates, targets, precision) {
  const curves = range(replicates).map((k) => draw(Random.keyed(1, 'patterns', k)));
  for (const [k, target] of targets.entries()) {
    const average = mean(curves, (curve) => curve[k]);
    const error = Math.sqrt(mean(curves, (curve) => (curve[k] - average) ** 2) / replicates);
    expect(Math.abs(average - target)).toBeLessThan(4 * error);
    expect(error / target).toBeLessThan(precision);
  }
}

describe('edge corrections', () => {
  test('the share of a circle matches a count of points on it, with spikes, a hole and an island', () => {
    const { x, y } = poisson(Random.keyed(1), 1);
    for (const [i, radius] of [...x.keys()].flatMap((k) => [0.4, 1.3, 2.9].map((r) => [k, r]))) {
      const on = (k) =>
        contains(AWKWARD, x[i] + radius * Math.cos(k * 0.002 * Math.PI), y[i] + radius * Math.sin(k * 0.002 * Math.PI));
      const counted = mean(range(1000), (k) => Number(on(k)));
      expect(Math.abs(boundary.circleShares(x[i], y[i], 3)(radius) - counted)).toBeLessThan(0.015);
    }
  });

  test('a point on an edge sees half a circle, one in a corner a quarter, and a border between parts is no edge', () => {
    const halves = new Boundary([...rectangle(1, 2), ...rectangle(1, 2, 1, 0)]);
    expect(halves.circleShares(0, 1, 0.5)(0.3)).toBeCloseTo(0.5, 9);
    expect(halves.circleShares(2, 2, 0.5)(0)).toBeCloseTo(0.25, 9);
    expect(halves.circleShares(1, 1, 0.5)(0.3)).toBe(1);
    expect(halves.clearance(1, 1, 5)).toBe(1);
  });

  test('a triangle overlaps its shifted copy in a smaller triangle', () => {
    const triangle = [
      [
        [
          [0, 0],
          [1, 0],
          [0, 1],
          [0, 0],
        ],
      ],
    ];
    const overlaps = setCovarianceOf(triangle, 0.4);
    expect(overlapShare(overlaps, 0.1, 0.2)).toBeCloseTo(0.7 ** 2, 2);
    expect(overlapShare(overlaps, 0.1, -0.2)).toBeCloseTo(0.8 ** 2, 2);
  });
});

test('a search finds every neighbour, also from outside the points', () => {
  const points = poisson(Random.keyed(2), 5);
  const neighbours = new Neighbours(points, 1.7);
  for (const [x, y] of [
    [5, 5],
    [-1, 5],
    [9.5, 11],
    [2.2, 7.1],
    [30, 30],
  ]) {
    const wanted = [...points.x.keys()].filter((i) => Math.hypot(points.x[i] - x, points.y[i] - y) <= 1.7);
    expect([...neighbours.index.slice(0, neighbours.search(x, y)).sort()]).toEqual(wanted);
  }
});

describe('an uneven Poisson process in an awkward window', () => {
  const draw = (random) => poisson(random, 6, (x) => 2 + 0.4 * x);
  const distances = Float64Array.of(0.5, 1, 1.5);

  test.each(['isotropic', 'translation'])('has K = πr² and g = 1 with the %s correction', (name) => {
    const correction = name === 'translation' ? setCovarianceOf(AWKWARD, 2) : name;
    const ends = binEnds(2, distances);
    const curves = (random) => {
      const pattern = draw(random);
      const pairs = new PairHistogram(ends).add(pattern, pattern, 1 / AREA, boundary, correction);
      return [...pairs.kFunction(distances), ...pairs.pairCorrelation(distances, 0.2)];
    };
    expectMeans(curves, 150, [...distances.map((r) => Math.PI * r * r), 1, 1, 1], 0.02);
  });

  test('has the F and G of the even process to which it is thinned', () => {
    const [places, near] = [poisson(Random.keyed(3), 4), Float64Array.of(0.2, 0.4)];
    const curves = (random) => {
      const pattern = draw(random);
      return [places, pattern].flatMap((from) => [...nearestWithin(from, pattern, 2, near, boundary)]);
    };
    const expected = [...near].map((r) => 1 - Math.exp(-2 * Math.PI * r * r));
    expectMeans(curves, 100, [...expected, ...expected], 0.02);
  });

  test.each(['rotation', 'border'])('has z = 1 with the %s correction', (correction) => {
    const settings = {
      distances: Float64Array.of(0.5, 0.8),
      boundary,
      area: AREA,
      correction,
      pairCorrelation: () => 1,
    };
    expectMeans((random) => thirdOrder(draw(random), settings, random), 150, [1, 1], 0.04);
  });
});

test('J₀ matches its integral on both sides of the change of method', () => {
  for (const x of [0, 2.404825557695773, 7, 11.99, 12, 30, 250]) {
    expect(besselJ0(x)).toBeCloseTo(
      mean(range(1000), (k) => Math.cos(x * Math.sin((k * Math.PI) / 1000))),
      9,
    );
  }
});
