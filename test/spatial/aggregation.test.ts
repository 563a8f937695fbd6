import { sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { averageOverCells, clippedAreas, shareAmongCells, smoothCounts } from '../../src/spatial/aggregation.js';
import { EARTH_RADIUS_KM } from '../../src/spatial/distance.js';
import { rectangle } from '../../validate/lgcp-runs.js';

const gridOf = (nx, ny, dx = 1, dy = dx, xMin = 0, yMin = 0) => ({ nx, ny, dx, dy, xMin, yMin });
const planar = (grid, window) => ({ grid, window, geographic: false });
const ring = (...xy) => [...xy, xy[0], xy[1]].flatMap((x, k, all) => (k % 2 ? [] : [[x, all[k + 1]]]));
const closeTo = (values) => values.map((value) => expect.closeTo(value, 10));

describe('clipping', () => {
  test('a triangle is cut exactly, whichever way its ring runs', () => {
    for (const triangle of [ring(0, 0, 2, 0, 0, 1), ring(0, 0, 0, 1, 2, 0)]) {
      expect([...clippedAreas(planar(gridOf(2, 2, 1, 0.5), [[triangle]]))]).toEqual(closeTo([0.5, 0.25, 0.25, 0]));
    }
  });

  test('holes are taken out and parts are added', () => {
    const window = [[ring(0, 0, 6, 0, 6, 7, 0, 7), ring(1, 3, 3, 1, 5, 3, 3, 5)], [ring(7, 1, 10, 2, 8, 6)]];
    const areas = clippedAreas(planar(gridOf(23, 17, 10 / 23, 7 / 17), window));
    expect(sum(areas)).toBeCloseTo(42 - 8 + 7, 9);
    expect(areas[7 * 23 + 6]).toBe(0);
  });

  test('cells of longitude and latitude have their area on the sphere', () => {
    const areas = clippedAreas({ grid: gridOf(3, 9, 30, 10), window: rectangle(90, 90), geographic: true });
    expect(sum(areas) / EARTH_RADIUS_KM ** 2).toBeCloseTo(Math.PI / 2, 10);
  });
});

describe('rasters', () => {
  const cells = planar(gridOf(2, 1, 1.5, 1), rectangle(3, 1));

  test('a mean weighs pixels by overlap and passes over holes', () => {
    expect([...averageOverCells(cells, gridOf(3, 1), Float64Array.of(3, 6, Number.NaN))]).toEqual(closeTo([4, 6]));
  });

  test('a pixel that sticks out at a coast keeps all its people', () => {
    expect([...shareAmongCells(cells, gridOf(2, 1, 2, 1), Float64Array.of(40, 60))]).toEqual(closeTo([30, 70]));
  });

  test('a raster that reaches beyond the window gives it only its share', () => {
    expect([...shareAmongCells(cells, gridOf(3, 1, 2, 1), Float64Array.of(40, 60, 50))]).toEqual(closeTo([30, 40]));
  });

  test('smoothing keeps the total in the window, and adds the variance of the kernel and of the two cells', () => {
    const [grid, areas] = [gridOf(41, 3), new Float64Array(123).fill(1).fill(0, 82)];
    const smoothed = smoothCounts(grid, new Float64Array(123).fill(100, 20, 21), areas, [2, 2]);
    expect(sum(smoothed.subarray(0, 82))).toBeCloseTo(100, 9);
    expect(sum(smoothed, (people, cell) => (people / 100) * ((cell % 41) - 20) ** 2)).toBeCloseTo(4 + 1 / 6, 5);
  });
});
