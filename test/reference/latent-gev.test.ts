import { expect, test } from 'vitest';
import { runLatentGev, SWISS_MODEL, swissRainfall } from '#dist/validate/latent-gev-runs.js';
import { referenceAnswers } from '../../validate/reference-data.js';
import { rowsOf } from '../support/tables.js';

test('the posterior on swiss-rainfall is that of SpatialExtremes, within Monte Carlo error', () => {
  const { hyperparameters, sites } = referenceAnswers('latent-gev-swiss-rainfall');
  const keys = { ...SWISS_MODEL, return_periods: [100], grid: { nx: 1, ny: 1 }, mcmc: { min_ess: 2000 } };
  const { tables, failure } = runLatentGev(swissRainfall(), keys);
  const parameters = rowsOf(tables.parameters);
  const ours = (site, name) =>
    parameters.find((row) => row.site === site && row.parameter === name.replace(/^loc/, 'location'));
  const pairs = [
    ...Object.entries(hyperparameters).map(([name, theirs]) => [ours(null, name), theirs]),
    ...sites.flatMap((theirs) => [
      ...['loc', 'scale', 'shape'].map((name) => [ours(theirs.site, name), theirs[name]]),
      [rowsOf(tables.predictions, { site: theirs.site })[0], theirs.returnLevel100],
    ]),
  ];
  expect(failure).toBeNull();
  expect(pairs).toHaveLength(13 + 4 * 79);

  let squares = 0;
  for (const [row, theirs] of pairs) {
    const z = (row.estimate - theirs.mean) / Math.hypot(theirs.mcseMean, row.std_error / Math.sqrt(row.ess_bulk));
    squares += z * z;
    expect(Math.abs(z)).toBeLessThan(4);
    expect(Math.abs(row.std_error / theirs.sd - 1)).toBeLessThan(0.1);
    expect(Math.abs(row.lower - theirs.q025) / theirs.sd).toBeLessThan(0.3);
    expect(Math.abs(row.upper - theirs.q975) / theirs.sd).toBeLessThan(0.4);
  }
  expect(Math.sqrt(squares / pairs.length)).toBeLessThan(1.3);
});
