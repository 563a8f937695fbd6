import { expect, test } from 'vitest';
import { foldAbout, rank } from '../../src/inference/diagnostics/ranks.js';
import { Random } from '../../src/numerics/random.js';

const random = Random.keyed(1);

test.each([
  ['normal', () => random.normal()],
  ['tied', () => random.integer(4)],
  ['widely skewed', () => Math.exp(60 * random.normal())],
  ['constant', () => 7],
])('%s draws and their distances from a centre are ranked as a plain sort ranks them', (_, draw) => {
  const values = new Float64Array(999).map(draw);
  const distances = values.map((value) => Math.abs(value - 1));
  for (const [{ sorted, order }, unsorted] of [
    [rank(values), values],
    [foldAbout(rank(values), 1), distances],
  ]) {
    expect(sorted).toEqual(unsorted.toSorted());
    expect(Float64Array.from(order, (index) => unsorted[index])).toEqual(sorted);
    expect(new Set(order).size).toBe(999);
  }
});
