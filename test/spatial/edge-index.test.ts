import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contains } from '../../src/spatial/window.js';

/** By the winding of a ring round the point, on whole numbers so that it is exact: 1 inside, 0 on it, -1 outside. */
function plainSide(ring, x, y) {
  let turned = 0;
  for (let k = 1; k < ring.length; k++) {
    const [ax, ay, bx, by] = [ring[k - 1][0] - x, ring[k - 1][1] - y, ring[k][0] - x, ring[k][1] - y];
    const [cross, dot] = [ax * by - ay * bx, ax * bx + ay * by];
    if (cross === 0 && dot <= 0) return 0;
    turned += Math.atan2(cross, dot);
  }
  return Math.round(turned / (2 * Math.PI)) % 2 === 0 ? -1 : 1;
}

const plainContains = (window, x, y) =>
  window.some(([shell, ...holes]) => plainSide(shell, x, y) >= 0 && holes.every((hole) => plainSide(hole, x, y) <= 0));

test('the edge index agrees with a walk of every ring, on vertices and edges too', () => {
  const coordinate = fc.integer({ min: 0, max: 12 });
  const ring = fc
    .array(fc.tuple(coordinate, coordinate), { minLength: 3 })
    .map((vertices) => [...vertices, vertices[0]]);
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const points = Array.from({ length: 225 }, (_, k) => [(k % 15) - 1, Math.floor(k / 15) - 1]);
  const property = fc.property(some(some(ring)), (window) => {
    expect(points.filter(([x, y]) => contains(window, x, y) !== plainContains(window, x, y))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});
