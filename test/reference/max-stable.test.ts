import { mean } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { distanceFunction } from '../../src/spatial/distance.js';
import { referenceNetwork, runMaxStable } from '../../validate/max-stable-runs.js';
import { referenceAnswers } from '../../validate/reference-data.js';
import { expectAgreement } from '../support/site-references.js';
import { rowsOf } from '../support/tables.js';

const reference = referenceAnswers('maxstable-swiss-rainfall');
const madogram = referenceAnswers('madogram-swiss-rainfall');
const swiss = referenceNetwork('swiss-rainfall');

const MODELS = {
  smith: { family: 'smith' },
  'schlather-powexp': { family: 'schlather' },
  'schlather-matern': { family: 'schlather', correlation: 'matern' },
  'brown-resnick': { family: 'brown-resnick' },
  'extremal-t': { family: 'extremal-t' },
};
const MARGINS = {
  siteMargins: 'per-site',
  trendMargins: { location: 'x + y', scale: 'x + y', scale_link: 'identity' },
};
const NAMES = {
  loc0: 'location.intercept',
  locX: 'location.x',
  locY: 'location.y',
  scale0: 'scale.intercept',
  scaleX: 'scale.x',
  scaleY: 'scale.y',
  shape0: 'shape',
};

const renamed = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [NAMES[name] ?? name, value]));
const networkFit = ({ tables }) => rowsOf(tables.fits, { site: null })[0];

describe.each(Object.entries(MODELS))('%s on Swiss rainfall', (model, keys) => {
  test.each(Object.entries(MARGINS))('reaches the optimum, errors and CLIC with %s', (kind, margins) => {
    const expected = reference.models[model][kind];
    const result = runMaxStable(swiss, { ...keys, margins });
    const fit = networkFit(result);
    expect(fit).toMatchObject({ status: 'ok', n: expected.nTerms, criterion: 'CLIC' });
    expect(Math.abs(fit.log_likelihood - expected.loglik)).toBeLessThan(0.01);
    expect(Math.abs(fit.criterion_value - expected.tic)).toBeLessThan(0.1);
    for (const [name, estimate] of Object.entries(expected.estimate)) {
      const [row] = rowsOf(result.tables.parameters, { site: null, parameter: NAMES[name] ?? name });
      expectAgreement(row, estimate, expected.se[name]);
    }
  });

  test.each(Object.entries(MARGINS))('has the reference likelihood at a fixed point with %s', (kind, margins) => {
    const { parameters, loglik } = reference.models[model][kind].fixedPoint;
    const fit = networkFit(runMaxStable(swiss, { ...keys, margins, fixed: renamed(parameters) }));
    expect(Math.abs(fit.log_likelihood - loglik)).toBeLessThan(0.01);
  });

  test('has the reference empirical and fitted extremal coefficients', () => {
    const rows = rowsOf(runMaxStable(swiss, keys).tables.curves, { curve: 'extremal_coefficient' });
    expect(mean(rows, (row) => row.observed)).toBeCloseTo(madogram.meanExtremalCoefficientAllPairs, 10);
    const place = (id) => [swiss.sites.x, swiss.sites.y].map((values) => values[swiss.sites.id.indexOf(id)]);
    for (const pair of madogram.pairs) {
      const distance = distanceFunction(false)(...place(pair.site1), ...place(pair.site2));
      const row = rows.find(({ x }) => x === distance);
      expect(row.observed).toBeCloseTo(pair.extremalCoefficient, 10);
      expect(row.fitted).toBeCloseTo(pair.fitted[model], 4);
    }
  });
});

test('the likelihood is right under dependence so strong that densities underflow', () => {
  const { parameters, loglik } = reference.underflowPoint;
  const fit = networkFit(runMaxStable(swiss, { family: 'smith', fixed: parameters }));
  expect(Math.abs(fit.log_likelihood - loglik)).toBeLessThan(0.01);
});

test.each(Object.entries(MODELS))(
  '%s converges on Dutch wind, which has gaps and geographic coordinates',
  (_, keys) => {
    const wind = referenceNetwork('dutch-wind');
    for (const margins of ['per-site', { location: 'lon + lat + time' }]) {
      expect(runMaxStable(wind, { ...keys, margins }).failure).toBeNull();
    }
  },
);
