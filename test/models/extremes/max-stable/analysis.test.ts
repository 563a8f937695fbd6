import { mean, range } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { implementation } from '../../../../src/models/extremes/max-stable/implementation.js';
import { maxStable } from '../../../../src/models/extremes/max-stable/model.js';
import { returnLevel } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { inputOf, runMaxStable, scatter, simulate } from '../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';

const sites = scatter(20, 100);
const margins = { location: 'x' };
const gev = { location: 30, scale: 8, shape: 0.1 };
const trend = { 'location.intercept': 30, 'location.x': 0.1, scale: 8, shape: 0.1 };
const truth = { range: 30, smooth: 1, ...trend };
const stations = simulate(sites, { margins, fixed: truth }, 60);

const run = (keys, from = stations, changes = {}, upstream = {}) =>
  runMaxStable({ ...blockMaxima(from), ...changes }, { grid: { nx: 4, ny: 4 }, ...keys }, upstream);
const networkFit = ({ tables }) => rowsOf(tables.fits, { site: null })[0];
const parameter = ({ tables }, name) => rowsOf(tables.parameters, { site: null, parameter: name })[0];
const levels = ({ tables }, where) => rowsOf(tables.predictions, { quantity: 'return_level', level: 100, ...where });
const edited = (edit) => stations.map((station, k) => ({ ...station, ...edit(station, k) }));
const expectRecovered = (row, value) => expect(Math.abs(row.estimate - value)).toBeLessThan(3 * row.std_error);
const joint = run({ margins });

describe('fits', () => {
  test.each([
    [{ family: 'brown-resnick' }, { range: 30, smooth: 1 }],
    [{ family: 'smith' }, { cov11: 400, cov12: -150, cov22: 250 }],
    [
      { family: 'schlather', correlation: 'matern' },
      { range: 20, smooth: 0.8 },
    ],
    [{ family: 'extremal-t' }, { range: 80, smooth: 1.2, dof: 3 }],
  ])('recover the parameters of %j', (keys, dependence) => {
    const fixed = { ...dependence, ...trend };
    const result = run({ ...keys, margins }, simulate(sites, { ...keys, margins, fixed }, 100));
    expect(networkFit(result)).toMatchObject({ status: 'ok', n: 19_000, criterion: 'CLIC' });
    for (const [name, value] of Object.entries(fixed)) expectRecovered(parameter(result, name), value);
  });

  test('do not depend on the units or offsets of values and coordinates', () => {
    const moved = run(
      { margins },
      edited(({ x, y, values }) => ({
        x: 1000 * x + 6e5,
        y: 1000 * y + 5e6,
        values: values.map((v) => 1e-3 * v + 50),
      })),
    );
    for (const [name, factor] of Object.entries({
      range: 1000,
      smooth: 1,
      'location.x': 1e-6,
      scale: 1e-3,
      shape: 1,
    })) {
      for (const column of ['estimate', 'std_error'])
        expect(parameter(moved, name)[column] / parameter(joint, name)[column] / factor).toBeCloseTo(1, 4);
    }
    expect(networkFit(moved).log_likelihood - networkFit(joint).log_likelihood).toBeCloseTo(
      2 * networkFit(joint).n * Math.log(1000),
      3,
    );
  });

  test('measure longitude and latitude in km', () => {
    const onGlobe = edited(({ x, y }) => ({ x: 10 + x / 111.195 / 0.5, y: 59.55 + y / 111.195 }));
    for (const [family, name] of [
      ['brown-resnick', 'range'],
      ['smith', 'cov11'],
      ['smith', 'cov22'],
    ]) {
      const [plane, globe] = [run({ family }), run({ family }, onGlobe, { geographic: true })];
      expect(parameter(globe, name).estimate / parameter(plane, name).estimate).toBeCloseTo(1, 1);
    }
  });

  test.each([['per-site'], [margins]])('of minima mirror those of maxima with margins %j', (kind) => {
    const [upper] = levels(run({ margins: kind }));
    const [lower] = levels(
      run(
        { margins: kind, tail: 'lower' },
        edited(({ values }) => ({ values: values.map((v) => -v) })),
      ),
    );
    expect(lower.estimate).toBeCloseTo(-upper.estimate, 8);
    expect(lower.lower).toBeCloseTo(-upper.upper, 8);
  });

  test.each(['range', 'location.intercept', 'location.x', 'scale', 'shape'])(
    'reach the same optimum with %s fixed there',
    (name) => {
      const { estimate } = parameter(joint, name);
      const held = run({ margins, fixed: { [name]: estimate } });
      expect(parameter(held, name)).toMatchObject({ estimate, std_error: null });
      expect(networkFit(held).log_likelihood).toBeCloseTo(networkFit(joint).log_likelihood, 4);
    },
  );

  test('find a trend in time, and give levels for the last block', () => {
    const result = run(
      { margins: { location: 'x + time' } },
      edited(({ values }) => ({ values: values.map((v, t) => v + 0.5 * t) })),
    );
    expectRecovered(parameter(result, 'location.time'), 0.5);
    const [level] = levels(result, { site: 's0' });
    expect(level.time).toBe(Date.UTC(2010, 0));
    expectRecovered(level, returnLevel(100, { ...gev, location: 30 + 0.1 * sites[0].x + 0.5 * 59 }));
  });

  test('bend a spline only where the data do', () => {
    const wave = (x) => 10 * Math.sin(x / 15);
    const wavy = edited(({ x, values }) => ({ values: values.map((v) => v + wave(x)) }));
    const error = (result, effect) => {
      const misses = rowsOf(result.tables.curves, { curve: 'location.s(x)' }).map(
        ({ x, fitted }) => fitted - effect(x),
      );
      return Math.sqrt(mean(misses, (miss) => (miss - mean(misses)) ** 2));
    };
    const bent = run({ margins: { location: 's(x)' } }, wavy);
    expect(error(bent, (x) => 0.1 * x + wave(x))).toBeLessThan(1);
    expect(networkFit(bent).criterion_value).toBeLessThan(networkFit(run({ margins }, wavy)).criterion_value);
    expect(
      error(run({ margins: { location: 's(x)' } }), (x) => parameter(joint, 'location.x').estimate * x),
    ).toBeLessThan(0.5);
  });
});

describe('pairs and sites', () => {
  const line = [0, 1, 3, 7, 7].map((x, k) => ({ ...stations[k], x, y: 0 }));

  test.each([
    ['all', 9],
    [{ within: 3 }, 3],
    [{ nearest: 1 }, 4],
  ])('pairs: %j makes %i pairs, leaving out coincident sites', (pairs, count) => {
    const result = run({ pairs, fixed: { range: 3, smooth: 1 } }, line);
    expect(networkFit(result).n).toBe(60 * count);
    expect(result.description.warnings.join()).toMatch(/same place.*s3 and s4/);
  });

  test.each([['per-site'], [margins]])(
    'unusable sites get a reason and do not stop the rest with margins %j',
    (kind) => {
      const faults = [{ values: [] }, { values: [1, 2, 3] }, { values: new Array(60).fill(4) }, { x: Number.NaN }];
      const result = run(
        { margins: kind },
        edited((_, k) => faults[k]),
      );
      const reasons = rowsOf(result.tables.fits, { status: 'skipped' }).map(({ reason }) => reason);
      expect(reasons).toEqual(
        [/0 usable/, /3 usable/, /constant/, /no coordinates/].map((text) => expect.stringMatching(text)),
      );
      expect(networkFit(result)).toMatchObject({ status: 'ok', n: 120 * 60 });
    },
  );

  test('records that never overlap are unfit data', () => {
    const apart = stations.slice(0, 3).map((station, k) => ({ ...station, years: range(100 * k, 100 * k + 60) }));
    expect(run({}, apart).failure).toMatchObject({ status: 'unfit-data', reason: expect.stringMatching(/same block/) });
  });
});

describe('doubts', () => {
  test('an optimum at smooth = 2 is a warning, with no standard error for smooth', () => {
    // At a true value of 2, about half of all samples end on the boundary.
    const sample = (seed) => simulate(sites.slice(0, 10), { fixed: { range: 30, smooth: 2, ...gev } }, 40, seed);
    const results = range(8).map((seed) => run({ fixed: gev, return_periods: [] }, sample(seed)));
    const result = results.find((each) => parameter(each, 'smooth').estimate === 2);
    expect(networkFit(result)).toMatchObject({
      status: 'warning',
      reason: expect.stringMatching(/largest valid value/),
    });
    expect(parameter(result, 'smooth').std_error).toBeNull();
    expectRecovered(parameter(result, 'range'), 30);
  });

  test.each(['brown-resnick', 'smith', 'schlather', 'extremal-t'])(
    'independent sites give %s a warning, and still a map',
    (family) => {
      const result = run({ family, margins: {} }, simulate(sites, { fixed: { range: 1e-4, smooth: 2, ...gev } }, 40));
      expect(result.failure).toBeNull();
      expect(networkFit(result).status).toBe('warning');
      expect(levels(result, { site: null })).toHaveLength(16);
    },
  );

  test('parameters that the data cannot determine do not pass', () => {
    for (const slope of [0, 0.7]) {
      const line = sites.slice(0, 10).map((site) => ({ ...site, y: slope * site.x }));
      const drawn = simulate(line, { family: 'smith', fixed: { cov11: 400, cov12: 0, cov22: 400, ...gev } }, 40);
      const { failure } = run({ family: 'smith' }, drawn);
      expect(failure).toMatchObject({ status: 'unconverged', reason: expect.stringMatching(/three directions/) });
    }
  });

  const few = (count, seed) =>
    simulate(
      scatter(count, 100, seed),
      { family: 'smith', fixed: { cov11: 900, cov12: 200, cov22: 700, ...gev } },
      40,
      seed,
    );

  test.each([
    [3, 3],
    [3, 5],
    [3, 19],
    [4, 6],
  ])('smith on %i sites (seed %i) passes without errors where its likelihood levels off', (count, seed) => {
    const result = run({ family: 'smith' }, few(count, seed));
    expect(networkFit(result)).toMatchObject({
      status: 'warning',
      reason: expect.stringMatching(/in every direction/),
    });
    expect(parameter(result, 'cov11').std_error).toBeNull();
    expect(levels(result, { site: null })).toHaveLength(16);
    const round = run({ family: 'brown-resnick', fixed: { smooth: 2 } }, few(count, seed));
    expect(networkFit(result).log_likelihood).toBeGreaterThan(networkFit(round).log_likelihood);
  });

  test.each(['brown-resnick', 'extremal-t'])(
    'two sites give %s its best likelihood, but no error of range',
    (family) => {
      const pair = simulate(scatter(2, 100, 2), { fixed: { range: 40, smooth: 1, ...gev } }, 40, 2);
      const result = run({ family }, pair);
      expect(networkFit(result).reason).toMatch(/equally far apart/);
      expect(parameter(result, 'range').std_error).toBeNull();
      const held = run({ family, fixed: { smooth: 1 } }, pair);
      expect(networkFit(result).log_likelihood).toBeCloseTo(networkFit(held).log_likelihood, 2);
    },
  );

  test('smith reaches its optimum on almost completely dependent sites', () => {
    const alike = simulate(scatter(12, 100, 7), { fixed: { range: 1e5, smooth: 1, ...gev } }, 40, 7);
    const free = run({ family: 'smith' }, alike);
    const held = run({ family: 'smith', fixed: { cov11: parameter(free, 'cov11').estimate } }, alike);
    expect(held.failure).toBeNull();
    expect(parameter(held, 'cov12').estimate / parameter(free, 'cov12').estimate).toBeCloseTo(1, 3);
  });

  test('few blocks are said to be too few for the sandwich', () => {
    expect(
      networkFit(
        run(
          { margins },
          edited(({ values }) => ({ values: values.slice(0, 11) })),
        ),
      ).reason,
    ).toMatch(/11 blocks are too few/);
  });

  test.each([
    [{ fixed: { rnage: 3 } }, /Did you mean "range"/],
    [{ fixed: { smooth: 2.5 } }, /at most 2/],
    [{ fixed: { shape: 0 } }, /per-site margins/],
    [{ family: 'smith', fixed: { cov11: 1, cov12: 2, cov22: 1 } }, /not a covariance/],
    [{ margins: { location: 'altitude' } }, /"altitude", which is not a column/],
    [{ pairs: { within: 0.01 } }, /Widen "pairs"/],
    [{ conditional: { site: 'nowhere', return_period: 50 } }, /"nowhere"/],
  ])('the check refuses %j', (keys, message) => {
    expect(() => implementation.check(inputOf(blockMaxima(stations), keys))).toThrow(message);
  });

  test('the check counts pairs, and options parse twice to the same', () => {
    const input = inputOf(blockMaxima(stations));
    expect(implementation.check(input)[0]).toMatch(/190 pairs of 20 sites in 60 blocks/);
    expect(maxStable.options.parse(input.options)).toEqual(input.options);
  });
});

describe('maps and curves', () => {
  test.each([['per-site'], [margins]])('return levels on the grid cover the truth with margins %j', (kind) => {
    const cells = levels(run({ margins: kind }), { site: null });
    expect(cells).toHaveLength(16);
    for (const cell of cells) expectRecovered(cell, returnLevel(100, { ...gev, location: 30 + 0.1 * cell.x }));
  });

  test('periods are in years however many blocks a year has', () => {
    const [level] = levels(run({ margins, fixed: truth }, stations, { blocksPerYear: 4 }), { site: 's0' });
    expect(level.estimate).toBeCloseTo(30 + 0.1 * sites[0].x + 80 * ((-Math.log(0.99 ** 0.25)) ** -0.1 - 1), 8);
  });

  test('a covariate known only at the sites leaves the grid out, and says how to get it', () => {
    const view = blockMaxima(stations).sites;
    const result = run({ margins: { location: 'alt' } }, stations, { sites: { ...view, covariates: { alt: view.x } } });
    expect(levels(result)).toHaveLength(20);
    expect(result.description.grid).toBeNull();
    expect(result.description.warnings.join()).toMatch(/no value of alt.*"covariates" grid/);
  });

  test.each([['per-site'], [margins]])(
    'conditional levels go from the event to the ordinary level with margins %j',
    (kind) => {
      const given = (range) =>
        run({
          margins: kind,
          fixed: { range, smooth: 1 },
          return_periods: [10, 100],
          conditional: { site: 's0', return_period: 100 },
        });
      const conditional = (result, where) =>
        levels(result, { quantity: 'conditional_return_level', level: 10, ...where });
      const [apart, together] = [given(1e-3), given(300)];
      expect(conditional(together, { site: 's0' })[0].estimate).toBeCloseTo(
        levels(together, { site: 's0' })[0].estimate,
        8,
      );
      for (const [k, ordinary] of levels(apart, { level: 10 }).entries()) {
        if (k > 0) expect(conditional(apart)[k].estimate / ordinary.estimate).toBeCloseTo(1, 1);
        if (k > 0) expect(conditional(together)[k].estimate).toBeGreaterThan(levels(together)[k].estimate);
      }
    },
  );

  test('group maxima lie in their envelopes under the true model, and not under a wrong one', () => {
    const outside = (result) =>
      mean(
        rowsOf(result.tables.curves, { curve: 'group_maximum_network' }),
        ({ observed, lower, upper }) => +(observed < lower || observed > upper),
      );
    expect(outside(joint)).toBeLessThan(0.15);
    expect(outside(run({ margins, fixed: { ...truth, range: 0.1 } }))).toBeGreaterThan(0.5);
  });

  test('the finding gives the distance at which the extremal coefficient is 1.5', () => {
    // 2Φ(√(h/60)) = 1.5 at h = 60 × 0.6745².
    expect(run({ margins, fixed: truth }).description.findings.join()).toMatch(/one in two at 27.3 /);
  });
});

describe('nested analyses', () => {
  const larger = run({ margins: { location: 'x + y', scale: 'y' } });
  const against = (keys, from = stations) => run({ ...keys, nested_in: 'full' }, from, {}, { full: larger.fitted });

  test('a true hypothesis stands and a false one falls, by all three tests', () => {
    const kept = rowsOf(against({ margins, fixed: { scale: 8 } }).tables.tests);
    const lost = against({ margins: { location: 'y', scale: 'y' } });
    expect(kept.map(({ df, p_value }) => [df, p_value > 0.01])).toEqual(new Array(3).fill([3, true]));
    expect(rowsOf(lost.tables.tests).map(({ p_value }) => p_value !== null && p_value < 0.001)).toEqual([
      true,
      true,
      true,
    ]);
    expect(lost.description.findings.join()).toMatch(/location.x = 0 is rejected/);
  });

  test('schlather is extremal-t with one degree of freedom', () => {
    const { tables } = run(
      { family: 'schlather', nested_in: 't' },
      stations,
      {},
      { t: run({ family: 'extremal-t' }).fitted },
    );
    expect(rowsOf(tables.tests)[0]).toMatchObject({ hypothesis: 'dof = 1', df: 1 });
  });

  test.each([
    [{ margins, family: 'smith' }, /families differ/],
    [{ margins, pairs: { nearest: 3 } }, /same pairs/],
    [{ margins: { shape: 'x' } }, /has no shape.x/],
    [{ margins: { location: 'x + y', scale: 'y' } }, /same model/],
    [{}, /per-site/],
  ])('%j is refused as not nested', (keys, message) => {
    expect(() => against(keys)).toThrow(message);
  });

  test('other data are refused', () => {
    expect(() => against({ margins }, stations.slice(1))).toThrow(/same sites and values/);
  });
});
