import { describe, expect, test } from 'vitest';
import { InputError } from '../../../../src/contract/errors.js';
import { implementation } from '../../../../src/models/extremes/latent-gev/analysis.js';
import { latentGev } from '../../../../src/models/extremes/latent-gev/model.js';
import { returnLevel } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { blockMaxima } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';
import { analyse, BRIEF, stations, truthAt } from './networks.js';

const check = (keys, network = stations()) =>
  implementation.check({ options: latentGev.options.parse(keys), data: blockMaxima(network) });
const errorsFrom = (row, truth) => Math.abs(row.estimate - truth) / row.std_error;

describe('an awkward network', () => {
  const network = stations(14);
  const awkward = [
    { id: 'empty', x: 50, y: 50, values: [] },
    { id: 'single', x: 20, y: 70, values: [36] },
    { id: 'stuck', x: 70, y: 20, values: Array(20).fill(12) },
    { id: 'twin', x: network[0].x, y: network[0].y, values: [31, 44, 38] },
    { id: 'lost', values: network[1].values },
  ];
  const predictAt = {
    id: ['at-empty', 'far'],
    x: Float64Array.of(50, 900),
    y: Float64Array.of(50, 900),
    covariates: {},
  };
  const { tables, failure, description } = analyse([...network, ...awkward], {}, {}, predictAt);
  const level = (site) => rowsOf(tables.predictions, { site, level: 100 })[0];
  const verdict = (site) => rowsOf(tables.fits, { site })[0];

  test('gives levels near the truth, at the sites and between them', () => {
    expect(failure).toBeNull();
    const rows = rowsOf(tables.predictions, { level: 100 }).filter(({ site }) => site !== 'far');
    expect(rows).toHaveLength(18 + 9 + 1);
    for (const row of rows) {
      expect(errorsFrom(row, returnLevel(100, truthAt(row.x, row.y)))).toBeLessThan(3);
      expect(row.ess_bulk).toBeGreaterThan(30);
    }
  });

  test('lets sites without usable values borrow strength, and says so', () => {
    expect(verdict('empty')).toMatchObject({ status: 'warning', n: 0, reason: expect.stringContaining('other sites') });
    expect(verdict('stuck')).toMatchObject({ status: 'warning', n: 0, reason: expect.stringContaining('constant') });
    expect(verdict('single')).toMatchObject({ status: 'ok', n: 1 });
    expect(verdict(null)).toMatchObject({ status: 'ok', n: 14 * 30 + 4 });
  });

  test('skips a site without coordinates', () => {
    expect(verdict('lost')).toMatchObject({ status: 'skipped', reason: 'The site has no coordinates.' });
    expect(description.warnings.join()).toContain('no coordinates');
  });

  test('gives coincident sites one value', () => {
    expect(level('twin')).toEqual({ ...level('s0'), site: 'twin' });
  });

  test('maps a site as it reports it, and is less sure far away', () => {
    expect(errorsFrom(level('at-empty'), level('empty').estimate)).toBeLessThan(0.05);
    expect(level('at-empty').std_error / level('empty').std_error).toBeCloseTo(1, 1);
    expect(level('far').std_error).toBeGreaterThan(1.2 * level('empty').std_error);
  });

  test('diagnoses site values, and draws the hyperparameters and curves', () => {
    const own = rowsOf(tables.parameters, { site: 's3' });
    expect(own.map(({ parameter }) => parameter)).toEqual(['location', 'scale', 'shape']);
    expect(own.every(({ rhat, ess_tail }) => rhat < 1.1 && ess_tail > 80)).toBe(true);
    expect(errorsFrom(own[1], 5)).toBeLessThan(3);
    expect(Object.keys(tables.draws.columns)).toHaveLength(2 + 9);
    expect(rowsOf(tables.curves, { site: 's3', curve: 'qq' })).toHaveLength(30);
    const last = rowsOf(tables.curves, { site: 's3', curve: 'return_level' }).at(-1);
    expect(last.x).toBeCloseTo(100, 6);
    expect(last.upper).toBeCloseTo(level('s3').upper, 6);
  });
});

test.each(['log', 'identity'])('the map follows any change of units, with the %s link', (scale_link) => {
  const keys = { location: 'x', scale_link };
  const moved = stations().map(({ x, y, values }) => ({
    ...{ x: 1000 * x + 5e5, y: 1000 * y - 4e6 },
    values: values.map((value) => 1e-4 * value + 273),
  }));
  const [plain, other] = [analyse(stations(), keys), analyse(moved, keys)].map(({ tables }) =>
    rowsOf(tables.predictions),
  );
  for (const [k, row] of plain.entries()) {
    expect(errorsFrom(row, (other[k].estimate - 273) / 1e-4)).toBeLessThan(0.01);
    expect(other[k].std_error / 1e-4 / row.std_error).toBeCloseTo(1, 2);
  }
});

test('minima with a bounded tail and ties are fitted, on longitude and latitude', () => {
  const network = stations(8, 60, -0.4);
  const minima = network.map(({ x, y, values }) => ({
    x: x / 20,
    y: y / 20,
    values: values.map((v) => -Math.round(v)),
  }));
  const { tables, failure } = analyse(minima, { tail: 'lower', location: 'lon' }, { geographic: true });
  expect(failure).toBeNull();
  for (const [k, { x, y }] of network.entries()) {
    const [row] = rowsOf(tables.predictions, { site: `s${k}`, level: 10 });
    expect(errorsFrom(row, -returnLevel(10, truthAt(x, y, -0.4)))).toBeLessThan(3.5);
  }
  expect(errorsFrom(rowsOf(tables.parameters, { parameter: 'shape.intercept' })[0], -0.4)).toBeLessThan(3);
  expect(rowsOf(tables.parameters, { parameter: 'location.range' })[0].estimate).toBeGreaterThan(30);
});

test('return periods are in years, whatever the block', () => {
  const [yearly, monthly] = [
    analyse(stations(5), { return_periods: [1 / (1 - 0.9 ** (1 / 12))] }),
    analyse(stations(5), { return_periods: [10] }, { blocksPerYear: 12 }),
  ].map(({ tables }) => tables.predictions.columns.estimate);
  for (const [k, level] of yearly.entries()) expect(monthly[k]).toBeCloseTo(level, 6);
});

test('fixed parameters are held and reported, and uniform priors bind', () => {
  const fixed = { shape: 0.3, 'scale.sill': 0, 'location.range': 40, 'location.y': 0 };
  const priors = { 'location.x': { family: 'uniform', lower: 0.2, upper: 0.3 } };
  const { tables, failure } = analyse(stations(), { location: 'x + y', fixed, priors });
  expect(failure).toBeNull();
  expect(rowsOf(tables.parameters, { parameter: 'location.range' })).toMatchObject([{ estimate: 40, rhat: null }]);
  expect(rowsOf(tables.parameters, { site: 's2', parameter: 'shape' })).toMatchObject([{ estimate: 0.3, rhat: null }]);
  expect(new Set(rowsOf(tables.parameters, { parameter: 'scale' }).map(({ estimate }) => estimate)).size).toBe(1);
  expect(tables.draws.columns['location.x'].every((slope) => slope >= 0.2 && slope <= 0.3)).toBe(true);
});

test('a covariate known only at the sites leaves no map, with a warning', () => {
  const { sites } = blockMaxima(stations(6));
  const covariates = { alt: Float64Array.of(1, 5, 2, 8, 3, Number.NaN) };
  const { tables, description } = analyse(stations(6), { location: 'alt' }, { sites: { ...sites, covariates } });
  expect(description.grid).toBeNull();
  expect(description.warnings.join()).toMatch(/no value of "alt".*lack of alt/);
  expect(tables.predictions.length).toBe(2 * 5);
});

test('chains that are cut short fail the check', () => {
  expect(analyse(stations(5), { mcmc: { ...BRIEF, max_draws: 10 } }).failure?.status).toBe('unconverged');
});

test('the plan warns that a large network is slow', () => {
  expect(check({}, stations(251, 3)).join(' ')).toContain('many minutes');
  expect(check({}).join(' ')).not.toContain('many minutes');
});

test('the plan states the priors', () => {
  const plan = check({ priors: { 'shape.sill': { family: 'exponential', mean: 0.01 } } }).join(' ');
  expect(plan).toContain('shape.sill exponential (mean 0.01)');
  expect(plan).toContain('location.range log-normal');
});

test.each([
  [{ priors: { 'location.sil': { family: 'flat' } } }, /location\.sill/],
  [{ priors: { 'scale.range': { family: 'flat' } } }, /proper prior/],
  [{ priors: { 'shape.intercept': { family: 'exponential', mean: 1 } } }, /normal, uniform or flat/],
  [{ fixed: { 'shape.range': 0 } }, /above 0/],
  [{ fixed: { location: 30, scale: 5, shape: 0 } }, /nothing to estimate/],
  [{ location: 'time' }, /do not change in time/],
  [{ scale: 'height' }, /not a column/],
])('%j is refused', (keys, message) => {
  expect(() => check(keys)).toThrow(InputError);
  expect(() => check(keys)).toThrow(message);
});

test('networks that are too small or too large are refused', () => {
  expect(() => check({}, stations(2))).toThrow(/3 places or more/);
  expect(() => check({}, stations(501, 3))).toThrow(/at most \d+ places/);
});
