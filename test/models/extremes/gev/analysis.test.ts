import { deviation, mean, range } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../../src/contract/errors.js';
import { fitGev } from '../../../../src/models/extremes/gev/fit.js';
import { gev } from '../../../../src/models/extremes/gev/model.js';
import { gevCdf } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { Random } from '../../../../src/numerics/random.js';
import { plainLogLikelihood, simplexSearch } from '../../../../validate/awkward-series.js';
import { drawMaxima, runGev } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';

const TRUTH = { location: 30, scale: 10, shape: 0.1 };
const draw = (n, seed, truth = TRUTH) => drawMaxima(n, truth, Random.keyed(seed));
const values = draw(60, 1);
const estimatesOf = ({ tables }) =>
  Object.fromEntries(rowsOf(tables.parameters).map((row) => [row.parameter, row.estimate]));
const levelOf = ({ tables }) => rowsOf(tables.predictions, { level: 100 })[0];
const fitOf = ({ tables }) => rowsOf(tables.fits)[0];

describe('a stationary fit', () => {
  const result = runGev([{ values }]);

  test('reports the likelihood of its estimates, and AIC', () => {
    const { location, scale, shape } = estimatesOf(result);
    const expected = plainLogLikelihood('gev', values, [shape, Math.log(scale), location]);
    expect(fitOf(result)).toMatchObject({
      status: 'ok',
      n: 60,
      criterion: 'AIC',
      log_likelihood: expect.closeTo(expected, 8),
    });
    expect(fitOf(result).criterion_value).toBeCloseTo(6 - 2 * expected, 8);
  });

  test('is the one that other models get from fitGev', () => {
    const fit = fitGev(new Float64Array(values));
    rowsOf(result.tables.parameters).forEach(({ parameter, estimate, std_error }, k) => {
      // The search stops at a gain of 1e-10, which is 1.4e-5 standard errors; fitGev then takes one more step.
      expect(Math.abs(fit[parameter] - estimate)).toBeLessThan(1.5e-5 * std_error);
      expect(Math.sqrt(fit.covariance[4 * k]) / std_error).toBeCloseTo(1, 5);
    });
  });

  test.each([
    [1e-3, 0],
    [1e6, 1e10],
    [1, -1e4],
  ])('follows a change of unit by %s and offset by %s', (unit, offset) => {
    const moved = levelOf(runGev([{ values: values.map((value) => offset + unit * value) }]));
    for (const key of ['estimate', 'lower', 'upper'])
      expect((moved[key] - offset) / unit).toBeCloseTo(levelOf(result)[key], 6);
  });

  test('of minima mirrors that of maxima', () => {
    const lower = runGev([{ values: values.map((value) => -value) }], { tail: 'lower' });
    const [level, parameters] = [levelOf(result), estimatesOf(result)];
    expect(estimatesOf(lower)).toEqual({ ...parameters, location: -parameters.location });
    expect(levelOf(lower)).toMatchObject({ estimate: -level.estimate, lower: -level.upper, upper: -level.lower });
    for (const row of rowsOf(lower.tables.curves)) expect(row.lower < row.fitted && row.fitted < row.upper).toBe(true);
  });

  test('counts return periods in years when blocks are shorter', () => {
    const monthly = runGev([{ values }], {}, { blocksPerYear: 12 });
    expect(gevCdf(levelOf(monthly).estimate, estimatesOf(monthly)) ** 12).toBeCloseTo(0.99, 10);
  });

  test('draws every value on the QQ curve, and ends the return-level curve on the longest interval', () => {
    const observed = rowsOf(result.tables.curves, { curve: 'qq' }).map((row) => row.observed);
    expect(observed).toEqual(values.toSorted((a, b) => a - b).map((value) => expect.closeTo(value, 9)));
    const { x, fitted, upper } = rowsOf(result.tables.curves, { curve: 'return_level' }).at(-1);
    expect([x, fitted, upper]).toEqual(
      [100, levelOf(result).estimate, levelOf(result).upper].map((each) => expect.closeTo(each, 8)),
    );
  });

  test('has a QQ band that holds 95% of true order statistics', () => {
    const { tables } = runGev(
      range(150).map((seed) => ({ values: draw(20, seed) })),
      { fixed: TRUTH },
    );
    const inside = mean(rowsOf(tables.curves, { curve: 'qq' }), (row) =>
      Number(row.lower < row.observed && row.observed < row.upper),
    );
    expect(Math.abs(inside - 0.95)).toBeLessThan(0.02);
  });

  test('says why it has no map', () => {
    expect(result.description).toMatchObject({
      grid: null,
      warnings: ['There is no map: the sites have no coordinates.'],
    });
  });
});

describe('formulas and fixed values', () => {
  const years = range(1951, 2011);
  const rising = values.map((value, k) => value + 0.5 * k);

  test('recover trends in every parameter, in their own units and with honest errors', () => {
    const random = Random.keyed(2);
    const stations = range(30).map(() => {
      const index = range(400).map(() => 100 + 5 * random.normal());
      const truthAt = (k) => ({
        location: 5 + 0.01 * (1951 + k),
        scale: Math.exp(-4 + 0.05 * index[k]),
        shape: 1.1 - 0.01 * index[k],
      });
      return { values: index.map((_, k) => drawMaxima(1, truthAt(k), random)[0]), covariates: { index } };
    });
    const { tables } = runGev(stations, { location: 'time', scale: 'index', shape: 'index', intervals: 'delta' });
    const truths = {
      'location.intercept': 5,
      'location.time': 0.01,
      'scale.intercept': -4,
      'scale.index': 0.05,
      'shape.intercept': 1.1,
      'shape.index': -0.01,
    };
    for (const [parameter, truth] of Object.entries(truths)) {
      const scores = rowsOf(tables.parameters, { parameter }).map((row) => (row.estimate - truth) / row.std_error);
      expect(Math.abs(mean(scores))).toBeLessThan(3 / Math.sqrt(30));
      expect(Math.abs(deviation(scores) - 1)).toBeLessThan(3 / Math.sqrt(60));
    }
    expect(rowsOf(tables.tests, { test: 'likelihood_ratio' })[0]).toMatchObject({
      df: 3,
      p_value: expect.closeTo(0, 3),
    });
  });

  test('values that rule out some of the data are named as the cause', () => {
    const fit = fitOf(runGev([{ values }], { fixed: { location: 30, scale: 1, shape: -0.5 } }));
    expect(fit).toMatchObject({ status: 'failed', reason: expect.stringContaining('impossible') });
  });

  test('give the level of the last block, with limits where an independent profile has fallen by 1.92', () => {
    const result = runGev([{ values: rising, years }], { location: 'year' });
    const { time, lower, upper } = levelOf(result);
    expect(time).toBe(Date.UTC(2010, 0));
    for (const level of [lower, upper]) {
      const held = ([shape, location, slope]) => {
        const scale = ((level - location) * shape) / ((-Math.log(0.99)) ** -shape - 1);
        return plainLogLikelihood(
          'gev',
          rising.map((value, k) => value - slope * (k - 59)),
          [shape, Math.log(scale), location],
        );
      };
      const top = simplexSearch(held, simplexSearch(held, [0.05, 60, 0.5]));
      expect(fitOf(result).log_likelihood - held(top)).toBeCloseTo(1.9207, 3);
    }
  });

  test.each([
    { location: 'time' },
    { scale: 'time', scale_link: 'identity' },
    { scale: 'time', tail: 'lower', location: 'time' },
    {},
  ])('fixing any one parameter of %j at its estimate changes no other', (keys) => {
    const stations = [{ values: keys.tail ? rising.map((value) => -value) : rising, years }];
    const free = runGev(stations, keys);
    for (const [name, value] of Object.entries(estimatesOf(free))) {
      const held = runGev(stations, { ...keys, fixed: { [name]: value } });
      expect(fitOf(held)).toMatchObject({
        status: 'ok',
        criterion_value: expect.closeTo(fitOf(free).criterion_value - 2, 6),
      });
      expect(rowsOf(held.tables.parameters, { parameter: name })[0]).toMatchObject({
        estimate: value,
        std_error: null,
      });
      expect(levelOf(held).upper).toBeLessThanOrEqual(levelOf(free).upper + 0.01);
    }
  });

  test("a shape of 0 solves Gumbel's likelihood equation", () => {
    const { location, scale } = estimatesOf(runGev([{ values }], { fixed: { shape: 0 } }));
    expect(mean(values, (value) => Math.exp(-(value - location) / scale))).toBeCloseTo(1, 5);
  });

  test('a missing covariate drops its block, and a constant one its site', () => {
    const stations = [years.with(3, Number.NaN), years.map(() => 1)].map((index) => ({
      values,
      covariates: { index },
    }));
    expect(rowsOf(runGev(stations, { location: 'index' }).tables.fits)).toMatchObject([
      { status: 'warning', n: 59, reason: expect.stringContaining('missing covariate: 1') },
      { status: 'skipped', reason: expect.stringContaining('"index" is constant') },
    ]);
  });

  test.each([
    [{ location: 'tme' }, 'Did you mean "time"?'],
    [{ location: 'x' }, 'one value at each site'],
    [{ location: 'time + year' }, 'the same column'],
    [{ fixed: { shap: 0 } }, 'Did you mean "shape"?'],
    [{ fixed: { scale: 0 } }, 'above 0'],
    [{ method: 'lmoments', location: 'time' }, 'cannot fit a formula'],
  ])('%j is refused with its cure', (keys, message) => {
    expect(() => runGev([{ values }], keys)).toThrow(InputError);
    expect(() => runGev([{ values }], keys)).toThrow(message);
  });

  test('parsing the options twice changes nothing', () => {
    expect(gev.options.parse(gev.options.parse({}))).toEqual(gev.options.parse({}));
  });
});

describe('the bootstrap', () => {
  test.each([{ intervals: 'bootstrap' }, { method: 'lmoments' }])(
    'of %j is near the delta method in a long series',
    (keys) => {
      const stations = [{ values: draw(400, 3) }];
      const [drawn, delta] = [levelOf(runGev(stations, keys)), levelOf(runGev(stations, { intervals: 'delta' }))];
      expect(Math.abs(drawn.std_error / delta.std_error - 1)).toBeLessThan(0.2);
      for (const key of ['estimate', 'lower', 'upper'])
        expect(Math.abs(drawn[key] - delta[key])).toBeLessThan(delta.std_error);
    },
  );

  test("depends on a site's id and not on the other sites", () => {
    const levels = (ids) =>
      rowsOf(
        runGev(
          ids.map((id) => ({ id, values })),
          { method: 'lmoments' },
        ).tables.predictions,
        { level: 100 },
      );
    const [a, b] = levels(['a', 'b']);
    expect(levels(['b'])).toEqual([b]);
    expect(a.upper).not.toBe(b.upper);
  });
});

describe('troublesome sites', () => {
  test.each([
    ['empty', [], 'skipped', 'no usable blocks'],
    ['short', values.slice(0, 9), 'skipped', '"min_blocks" is 10'],
    ['constant', values.map(() => 0.1), 'skipped', 'constant'],
    ['two-valued', values.map((_, k) => k % 2), 'skipped', 'two distinct'],
    ['capped', values.map((value) => Math.min(value, 30)), 'failed', 'falls to -1'],
    ['floored', values.map((value) => Math.max(value, 42)), 'failed', 'spike'],
    ['non-regular', draw(200, 4, { ...TRUTH, shape: -0.7 }), 'warning', '-0.5 or less'],
    ['coarsely rounded', values.map((value) => Math.round(value / 15)), 'warning', 'tied'],
  ])('a site that is %s gets its status and reason, and does not stop another', (_, series, status, reason) => {
    const { tables, failure } = runGev([{ values: series }, { values }]);
    expect(failure).toBeNull();
    expect(rowsOf(tables.fits)).toMatchObject([{ status, reason: expect.stringContaining(reason) }, { status: 'ok' }]);
    expect(rowsOf(tables.predictions, { site: 's0' })).toHaveLength(status === 'warning' ? 2 : 0);
  });

  test('a limit that the profile does not reach is empty, with a warning, and no number is infinite', () => {
    const { tables } = runGev(range(20).map((seed) => ({ values: draw(10, seed, { ...TRUTH, shape: 0.6 }) })));
    const unbounded = rowsOf(tables.predictions).filter((row) => row.lower === null || row.upper === null);
    expect(unbounded.length).toBeGreaterThan(0);
    for (const { site } of unbounded) expect(rowsOf(tables.fits, { site })[0].reason).toContain('does not bound');
    const cells = Object.values(tables).flatMap((table) => rowsOf(table).flatMap(Object.values));
    expect(cells.filter((cell) => Math.abs(cell) === Infinity)).toEqual([]);
  });

  test('when none can be fitted, the analysis fails with the commonest reason first', () => {
    const { failure } = runGev([{ values: [] }, { values: [1, 2] }, { values: [1, 2, 3] }]);
    expect(failure).toMatchObject({
      status: 'unfit-data',
      reason: expect.stringMatching(/^No site could be fitted. 2 sites.*Too few/),
    });
  });

  test('the goodness-of-fit test rejects a mixture, and about 1 in 20 true models', () => {
    const mixture = { values: values.map((value, k) => value + 80 * (k % 2)) };
    const { tables } = runGev([mixture, ...range(400).map((seed) => ({ values: draw(40, seed) }))], {
      intervals: 'delta',
    });
    const [first, ...rest] = rowsOf(tables.tests);
    expect(first).toMatchObject({ site: 's0', p_value: expect.closeTo(0, 2) });
    expect(Math.abs(mean(rest, (row) => Number(row.p_value < 0.05)) - 0.05)).toBeLessThan(0.03);
  });
});

test('a distribution that clearly does not fit is warned of, and a sound one is not', () => {
  const twoSeasons = [...draw(150, 2), ...draw(150, 3, { ...TRUTH, location: 120 })];
  const warningsOf = (series) => runGev([{ values: series }]).description.warnings.join();
  expect(warningsOf(twoSeasons)).toMatch(/clearly does not fit at 1 site/);
  expect(warningsOf(draw(300, 2))).not.toMatch(/does not fit/);
});
