import { range } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { choosePairs, layoutOf, siteDistance } from '../../../../src/models/extremes/max-stable/pairs.js';

const scatter = (k: number, stream: number) => Math.abs(Math.sin(k * 12.9898 + stream) * 43758.5453) % 1;
const places = (count: number, x, y) => ({
  x: Float64Array.from(range(count), x),
  y: Float64Array.from(range(count), y),
});

describe.each([
  [
    'a lattice with ties and shared places',
    layoutOf(
      places(
        150,
        (k) => 0.1 * (k % 10),
        (k) => 0.1 * (Math.floor(k / 10) % 12),
      ),
      false,
    ),
    0.5,
  ],
  [
    'sites round the pole and the date line',
    layoutOf(
      places(
        150,
        (k) => 360 * scatter(k, 1),
        (k) => 90 - 20 * scatter(k, 2),
      ),
      true,
    ),
    900,
  ],
])('the pairs of %s are those that a look at every pair finds', (_, layout, within) => {
  test.each([{ within }, { nearest: 1 }, { nearest: 6 }, { nearest: 400 }])('%j', (option) => {
    const [sites, between] = [range(layout.x.length), siteDistance(layout)];
    const reach = sites.map((i) => {
      const apart = sites.map((j) => between(i, j)).filter((distance) => distance > 0);
      return option.within ?? apart.sort((a, b) => a - b)[option.nearest - 1] ?? Infinity;
    });
    const all = sites.flatMap((i) => range(i + 1, sites.length).map((j) => [i, j]));
    const { pairs, coincident } = choosePairs(layout, option);
    expect(coincident).toEqual(all.filter(([i, j]) => between(i, j) === 0));
    expect(Array.from(pairs.first, (i, k) => [i, pairs.second[k]])).toEqual(
      all.filter(([i, j]) => between(i, j) > 0 && between(i, j) <= (1 + 1e-9) * Math.max(reach[i], reach[j])),
    );
  });
});
