import { max, mean } from 'd3-array';
import { expect, test } from 'vitest';
import { fitOf } from '#dist/src/models/points/lgcp/laplace/fit.js';
import { approximateLgcp } from '#dist/validate/lgcp-laplace-runs.js';
import { referenceEvents } from '../../validate/lgcp-runs.js';
import { hasReferenceData, referenceAnswers } from '../../validate/reference-data.js';

test.runIf(hasReferenceData())('lgcp by method laplace is nearer to dense HMC than 10,000 independent draws', () => {
  const { cells } = referenceAnswers('lgcp-sim-posterior');
  const keys = { grid: { nx: 32, ny: 32 }, fixed: { intercept: -2.5, sigma: 1, range: 10 } };
  const { field } = fitOf(approximateLgcp(referenceEvents('lgcp-sim'), keys)).fields;
  const rms = (error) => Math.sqrt(mean(cells, (cell, k) => error(cell, k) ** 2));

  expect(rms((cell, k) => (field.mean[k] - cell.mean) / cell.sd)).toBeLessThan(1 / Math.sqrt(10_000));
  expect(rms((cell, k) => field.sd[k] / cell.sd - 1)).toBeLessThan(1 / Math.sqrt(2 * 10_000));
  expect(rms((cell, k) => field.exceedance[0][k] - cell.p_exceed_2)).toBeLessThan(1 / Math.sqrt(4 * 10_000));
  expect(max(cells, (cell, k) => Math.abs(field.exceedance[0][k] - cell.p_exceed_2))).toBeLessThan(0.015);
});
