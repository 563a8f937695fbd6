import { expect, test } from 'vitest';
import { distanceFunction, EARTH_RADIUS_KM } from '../../src/spatial/distance.js';
import { cellAt, coveringGrid } from '../../src/spatial/grid.js';
import { contains } from '../../src/spatial/window.js';

const square = (from, to) => [from, to, to, from, from].map((x, k) => [x, [from, from, to, to, from][k]]);

test('distances are right on the sphere, across the antimeridian too', () => {
  const km = distanceFunction(true);
  expect(km(0, 0, 123, 90)).toBeCloseTo((Math.PI / 2) * EARTH_RADIUS_KM, 6);
  expect(km(179.5, 0, -179.5, 0)).toBeCloseTo(111.195, 3);
});

test('a window has its parts and its boundary, but not its holes', () => {
  const window = [[square(0, 10), square(4, 6)], [square(20, 30).reverse()]];
  const inside = [1, 25, 0, 4, 5, 15].map((at) => contains(window, at, at));
  expect(inside).toEqual([true, true, true, true, false, false]);
});

test('square cells cover the bounds, outer edges included', () => {
  const grid = coveringGrid({ xMin: 0, xMax: 0.3, yMin: 0, yMax: 0.25 }, false, { cell: 0.1 });
  expect(grid).toMatchObject({ nx: 3, ny: 3 });
  expect([cellAt(grid, 0, 0), cellAt(grid, 0.3, 0.25), cellAt(grid, 0.31, 0)]).toEqual([0, 8, -1]);
});

test('an absurd grid is refused before it is built', () => {
  expect(() => coveringGrid({ xMin: 0, xMax: 1e6, yMin: 0, yMax: 1e6 }, false, { cell: 1 })).toThrow('over the limit');
});
