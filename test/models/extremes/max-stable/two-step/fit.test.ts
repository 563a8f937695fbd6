import { pairs as adjacent, cross, quantile, range, sum } from 'd3-array';
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { implementation } from '../../../../../src/models/extremes/max-stable/implementation.js';
import { pairLogDensity } from '../../../../../src/models/extremes/max-stable/pair-law.js';
import { parametersTable } from '../../../../../src/models/extremes/max-stable/results.js';
import { inputOf, runMaxStable } from '../../../../../validate/max-stable-runs.js';
import { blockMaxima, runGpd } from '../../../../../validate/site-views.js';
import { DAYS, fitTwoStep, smithTails, squareGrid, viewOfTails } from '../../../../../validate/two-step-runs.js';
import { rowsOf } from '../../../../support/tables.js';

const YEARS = 25;
const places = [
  { x: 0, y: 0 },
  { x: 2, y: 0.5 },
  { x: 0.5, y: 2 },
];
const records = smithTails(places, YEARS, 3);
const data = viewOfTails(records, YEARS);
const QUICK = { method: 'two-step', joint: [], grid: { nx: 2, ny: 2 }, fixed: { smooth: 1 } };
const estimates = (table, site) =>
  Object.fromEntries(rowsOf(table, { site }).map(({ parameter, estimate }) => [parameter, estimate]));

function everyDay({ day, value }) {
  const values = new Array(YEARS * DAYS).fill(-100);
  for (const [k, each] of day.entries()) values[each] = value[k];
  return values;
}

describe('per-site margins', () => {
  test.each([false, 3])('equal the generalised Pareto fit, with decluster %s', (decluster) => {
    const own = estimates(runMaxStable(data, { ...QUICK, decluster }).tables.parameters, 's1');
    const { tables } = runGpd([{ values: everyDay(records[1]) }], { decluster, intervals: 'delta' });
    const { threshold, scale, shape, rate } = estimates(tables.parameters, 's0');
    expect(own.threshold).toBeCloseTo(threshold, 12);
    expect(own.shape).toBeCloseTo(shape, 5);
    expect(own.scale + own.shape * (threshold - own.location)).toBeCloseTo(scale, 5);
    expect((1 + (own.shape * (threshold - own.location)) / own.scale) ** (-1 / own.shape)).toBeCloseTo(rate * DAYS, 3);
  });

  test('expect twice the peaks in a whole block when half of each was observed', () => {
    const halved = { ...data, tails: { ...data.tails, coverage: data.tails.coverage.map(() => 0.5) } };
    const [whole, half] = [data, halved].map((view) => fitTwoStep(view, QUICK).network.verdicts[0].gev);
    expect(half.scale).toBeCloseTo(whole.scale * 2 ** whole.shape, 4);
  });
});

describe('standard errors equal the stacked sandwich by finite differences', () => {
  const thresholds = records.map((record) => quantile(everyDay(record), 0.95));
  const logZ = (y, { location, scale, shape }) => Math.log1p((shape * (y - location)) / scale) / shape;
  const peaks = records.map(({ day, value }, site) =>
    range(YEARS).map((year) => value.filter((y, k) => y > thresholds[site] && Math.floor(day[k] / DAYS) === year)),
  );
  const firstStep = (gevs, year) =>
    sum(gevs, (gev, site) => {
      const densities = sum(peaks[site][year], (y) => -Math.log(gev.scale) - (1 + gev.shape) * logZ(y, gev));
      return densities - Math.exp(-logZ(thresholds[site], gev));
    });
  const secondStep = (gevs, lawAt, year) =>
    sum([...adjacent([0, 1, 2]), [0, 2]], ([i, j]) => {
      const [u, v] = [i, j].map((site) => logZ(data.value[site * YEARS + year], gevs[site]));
      return pairLogDensity(u, v, lawAt(Math.hypot(places[i].x - places[j].x, places[i].y - places[j].y)));
    });
  const slope = (f, point, k) => (f(point.with(k, point[k] + 1e-4)) - f(point.with(k, point[k] - 1e-4))) / 2e-4;

  const families = {
    'brown-resnick': [{ smooth: 1 }, (reach) => (h) => ({ a: Math.sqrt((2 * h) / reach), dof: 0 })],
    'extremal-t': [{ smooth: 1, range: 20 }, (dof) => (h) => ({ a: Math.acos(Math.exp(-h / 20)), dof })],
  };
  const margins = {
    'per-site': ['per-site', (p) => [0, 3, 6].map((k) => ({ location: p[k], scale: p[k + 1], shape: p[k + 2] }))],
    formula: [
      { location: 'x + y', scale: 'x' },
      (p) =>
        places.map(({ x, y }) => ({
          location: p[0] + p[1] * x + p[2] * y,
          scale: Math.exp(p[3] + p[4] * x),
          shape: p[5],
        })),
    ],
  };

  test.each(cross(Object.keys(families), Object.keys(margins)))('for %s with %s margins', (family, kind) => {
    const [[fixed, lawOf], [keys, gevsOf]] = [families[family], margins[kind]];
    const table = parametersTable(fitTwoStep(data, { family, fixed, margins: keys }));
    const rows = rowsOf(table).filter(({ parameter }) => !(parameter in fixed));
    const point = rows.map(({ estimate }) => estimate);
    const score = (at, k, year) =>
      slope(
        ([first, ...p]) => (k === 0 ? secondStep(gevsOf(p), lawOf(first), year) : firstStep(gevsOf(p), year)),
        at,
        k,
      );
    const total = (at, k) => sum(range(YEARS), (year) => score(at, k, year));
    const jacobian = new Matrix(point.map((_, k) => point.map((_, l) => slope((at) => total(at, k), point, l))));
    const moves = inverse(jacobian).mmul(
      new Matrix(point.map((_, k) => range(YEARS).map((year) => score(point, k, year)))),
    );
    rows.forEach(({ std_error }, k) => {
      expect(Math.abs(sum(moves.getRow(k))) / std_error).toBeLessThan(2e-3);
      expect(Math.hypot(...moves.getRow(k)) / std_error).toBeCloseTo(1, 2);
    });
  });
});

describe('margins with formulas', () => {
  const grid = viewOfTails(smithTails(squareGrid(5), 20, 1), 20);
  const keys = { ...QUICK, family: 'smith', fixed: {}, margins: { location: 'x + y' } };
  const { tables, description, fitted } = runMaxStable(grid, keys);

  test('recover the truth, with slopes far tighter than the maxima alone give', () => {
    const truth = { cov11: 4, cov12: 2, cov22: 4, 'location.x': -0.5, 'location.y': 1, scale: 2.5, shape: 0.2 };
    for (const [parameter, value] of Object.entries(truth)) {
      const [{ estimate, std_error }] = rowsOf(tables.parameters, { parameter });
      expect(Math.abs(estimate - value)).toBeLessThan(3 * std_error);
    }
    const pairwise = runMaxStable(grid, { family: 'smith', margins: keys.margins, grid: keys.grid }).tables;
    const [tight, loose] = [tables, pairwise].map((each) => rowsOf(each.parameters, { parameter: 'location.x' })[0]);
    expect(tight.std_error).toBeLessThan(loose.std_error / 3);
    expect(description.warnings).toEqual([]);
    expect(rowsOf(tables.fits, { site: null })[0]).toMatchObject({ status: 'ok', criterion: null });
    expect(fitted.process.margins[0][0].shape).toBe(estimates(tables.parameters, null).shape);
  });

  test('mirror for minima', () => {
    const negated = (values) => values.map((value) => -value);
    const lows = { ...grid, value: negated(grid.value), tails: { ...grid.tails, value: negated(grid.tails.value) } };
    const joint = [['s0', 's1']];
    const [high, low] = [runMaxStable(grid, { ...keys, joint }), runMaxStable(lows, { ...keys, joint, tail: 'lower' })];
    const [above, below] = [high, low].map((each) => rowsOf(each.tables.joint_levels)[0]);
    expect([below.estimate, below.lower]).toEqual([-above.estimate, -above.upper]);
    expect(estimates(low.tables.parameters, 's3').threshold).toBe(-estimates(tables.parameters, 's3').threshold);
  });

  test('follow a curve with a spline', () => {
    const curved = ({ x }) => ({ location: 5 + 0.1 * x * x, scale: 2.5, shape: 0.2 });
    const view = viewOfTails(smithTails(squareGrid(5), 20, 2, curved), 20);
    const { margins } = runMaxStable(view, { ...keys, margins: { location: 's(x)' } }).fitted.process;
    expect(Math.abs(margins[0][0].location - margins[12][0].location - 2.5)).toBeLessThan(0.2);
  });

  test('hold a fixed shape whose support leaves out the thresholds at the start', () => {
    const study = fitTwoStep(grid, { ...keys, fixed: { shape: 0.6 } });
    expect(estimates(parametersTable(study), null)).toMatchObject({ shape: 0.6, 'location.y': expect.closeTo(1, 1) });
  });
});

describe('doubts and refusals', () => {
  const check = (view, keys) => () => implementation.check(inputOf(view, keys));

  test('clustered exceedances are pointed out until they are declustered', () => {
    const sparse = smithTails(places, 60, 5).map((record) => {
      const day = Float64Array.from([...record.day].flatMap((each) => [each, each + 0.25, each + 0.5]));
      return { ...record, day, value: day.map((_, k) => record.value[Math.floor(k / 3)]) };
    });
    const warnings = (decluster) =>
      runMaxStable(viewOfTails(sparse, 60), { ...QUICK, decluster }).description.warnings.join();
    expect(warnings(false)).toMatch(/milder than the margins expect.*"decluster"/);
    expect(warnings(true)).not.toMatch(/margins expect/);
  });

  test.each(['per-site', { location: 'x' }])('a threshold that nothing passes fails with margins %j', (margins) => {
    const { failure } = runMaxStable(data, { ...QUICK, margins, threshold: 1000 });
    expect(failure).toMatchObject({ status: 'unfit-data', reason: expect.stringContaining('Too few peaks') });
  });

  test('keys and data that do not suit the method are refused with a cure', () => {
    const maxima = blockMaxima(places.map((place, k) => ({ ...place, values: range(k, k + 20) })));
    const annual = { ...maxima, tails: { ...data.tails, count: Int32Array.of(20, 20, 20) } };
    expect(check(annual, QUICK)).toThrow(/about one value in each block/);
    expect(check(data, { decluster: false })).toThrow(/does not read "decluster"/);
    expect(check(data, { ...QUICK, nested_in: 'other' })).toThrow(/nested_in/);
    expect(check(data, { ...QUICK, joint: [['s0', 's9']] })).toThrow(/"s9"/);
    expect(check(data, { ...QUICK, joint: [['s0', 's0']] })).toThrow(/with itself/);
    expect(check(data, QUICK)()[0]).toMatch(/leaves 5% of them/);
  });
});
