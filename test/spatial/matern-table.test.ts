import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { correlationFunction } from '../../src/spatial/correlation.js';
import { maternCorrelations } from '../../src/spatial/matern-table.js';

test.each([0.02, 0.31, 0.5, 1, 2.7, 11, 20])(
  'the table is within 3e-7 of the Bessel function at smooth %d',
  (smooth) => {
    const logs = Float64Array.from([-Infinity, ...range(-26, 8, 0.137)]);
    const tabulated = new Float64Array(logs.length);
    maternCorrelations(Math.log(3), smooth, logs, tabulated);
    const exact = correlationFunction('matern', 3, smooth);
    expect(Math.max(...logs.map((log, k) => Math.abs(tabulated[k] - exact(Math.exp(log)))))).toBeLessThan(3e-7);
  },
);
