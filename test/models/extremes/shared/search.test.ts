import fc from 'fast-check';
import { expect, test } from 'vitest';
import { awkward, bothMaxima } from '../../../../validate/awkward-series.js';

test.each(['gev', 'gpd'])(
  'no %s maximum that a slow multi-start search finds is missed on awkward series',
  (family) => {
    let compared = 0;
    const missesNone = fc.property(awkward, (series) => {
      const { ours, slow } = bothMaxima(family, series);
      if (slow > -Infinity) compared++;
      expect(ours).toBeGreaterThanOrEqual(slow - 1e-5);
    });
    fc.assert(missesNone, { seed: 1, numRuns: 60 });
    expect(compared).toBeGreaterThan(35);
  },
);

test.each([0.8, 1, 1.3])('the maximum of 25 values with the heavy shape %d is found', (shape) => {
  for (const seed of [1, 2, 3, 4]) {
    const { ours, slow } = bothMaxima('gev', { seed, n: 25, shape, logScale: 0, offset: 0, rounding: 0 });
    expect(slow).toBeGreaterThan(-Infinity);
    expect(ours).toBeGreaterThanOrEqual(slow - 1e-5);
  }
});
