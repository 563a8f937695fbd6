import { expect, test } from 'vitest';
import { referenceAnswers } from '../../validate/reference-data.js';
import { runGev } from '../../validate/site-views.js';
import { expectAgreement, expectProfileAgreement, stationsOf } from '../support/site-references.js';
import { rowsOf } from '../support/tables.js';

test.each(['port-pirie', 'swiss-rainfall'])('every site of %s agrees with the polished fit in R', (dataset) => {
  const { tables } = runGev(stationsOf(dataset));
  const { sites } = referenceAnswers(`gev-${dataset}`);
  expect(tables.fits.length).toBe(sites.length);
  for (const { site, ...answer } of sites) {
    expect(rowsOf(tables.fits, { site })[0]).toMatchObject({
      n: answer.n,
      log_likelihood: expect.closeTo(answer.loglik, 6),
    });
    for (const [parameter, key] of Object.entries({ location: 'loc', scale: 'scale', shape: 'shape' })) {
      expectAgreement(rowsOf(tables.parameters, { site, parameter })[0], answer[key], answer.se[key]);
    }
    expectProfileAgreement(rowsOf(tables.predictions, { site, level: 100 })[0], answer.returnLevel100);
  }
});

test('trends in location and their tests agree with R', () => {
  for (const { data, site, timeOrigin, estimate, se, ...answer } of referenceAnswers('gev-trend').series) {
    const station = stationsOf(data).find(({ id }) => id === site);
    const years = station.years.filter((year, k) => year !== station.years[k - 1]);
    const values = years.map((year) => Math.max(...station.values.filter((_, k) => station.years[k] === year)));
    const { tables } = runGev([{ values, years: years.map((year) => year - timeOrigin) }], { location: 'time' });
    const keys = { 'location.intercept': 'loc0', 'location.time': 'locSlope', scale: 'scale', shape: 'shape' };
    for (const [parameter, key] of Object.entries(keys)) {
      expectAgreement(rowsOf(tables.parameters, { parameter })[0], estimate[key], se[key]);
    }
    expect(rowsOf(tables.fits)[0].log_likelihood).toBeCloseTo(answer.loglik, 6);
    expect(rowsOf(tables.tests, { test: 'likelihood_ratio' })[0].p_value).toBeCloseTo(answer.pValue, 6);
  }
});
