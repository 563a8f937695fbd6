import { mean, quantile, range } from 'd3-array';
import { expect, test } from 'vitest';
import { peaksOver } from '../../../../src/models/extremes/gpd/clusters.js';
import { forwardStop } from '../../../../src/models/extremes/gpd/threshold.js';
import { Random } from '../../../../src/numerics/random.js';
import { drawPeaks, runGpd } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';

const draw = (n, seed) => drawPeaks(n, { location: 0, scale: 5, shape: 0.1 }, Random.keyed(seed));
const values = draw(7305, 1);
const estimatesOf = ({ tables }) =>
  Object.fromEntries(rowsOf(tables.parameters).map((row) => [row.parameter, row.estimate]));
const levelOf = ({ tables }) => rowsOf(tables.predictions, { level: 100 })[0];

test.each([0.3, 0.95, 0.987])('the threshold at quantile %s is that of all the observations', (level) => {
  const { threshold, rate } = estimatesOf(runGpd([{ values }], { threshold: { quantile: level } }));
  expect(threshold).toBeCloseTo(quantile(values, level), 10);
  expect(rate).toBe(values.filter((value) => value > threshold).length / values.length);
});

test.each([{ quantile: 0.05 }, { quantile: 0.95 }, -15, 'auto'])(
  'the lower tail below %j mirrors the upper',
  (threshold) => {
    const upper = runGpd([{ values }], {
      threshold: threshold === -15 ? 15 : threshold === 'auto' ? 'auto' : undefined,
    });
    const lower = runGpd([{ values: values.map((value) => -value) }], { tail: 'lower', threshold });
    expect(estimatesOf(lower).threshold).toBeCloseTo(-estimatesOf(upper).threshold, 9);
    expect(levelOf(lower).lower).toBeCloseTo(-levelOf(upper).upper, 6);
  },
);

test.each(['mle', 'point-process'])('%s follows a change of unit and offset', (method) => {
  const plain = levelOf(runGpd([{ values }], { method }));
  const moved = levelOf(runGpd([{ values: values.map((value) => 5e9 + 1e6 * value) }], { method }));
  for (const key of ['estimate', 'lower', 'upper']) expect((moved[key] - 5e9) / 1e6).toBeCloseTo(plain[key], 5);
});

test('with the shape fixed at 0 the scale is the mean excess', () => {
  const { scale } = estimatesOf(runGpd([{ values }], { threshold: 15, fixed: { shape: 0 } }));
  expect(scale).toBeCloseTo(mean(values.filter((value) => value > 15)) - 15, 4);
});

test.each(['profile', 'bootstrap'])(
  'the point process and the excesses give nearly the same %s interval',
  (intervals) => {
    const [excesses, process] = ['mle', 'point-process'].map((method) =>
      levelOf(runGpd([{ values }], { method, intervals })),
    );
    for (const key of ['estimate', 'lower', 'upper']) expect(process[key] / excesses[key]).toBeCloseTo(1, 1);
  },
);

test('a trend in the scale is recovered and tested, and levels hold for the last year', () => {
  const growing = values.map((value, day) => value * Math.exp((0.03 * day) / 365.25));
  const result = runGpd([{ values: growing }], { threshold: 0, scale: 'time' });
  const [slope] = rowsOf(result.tables.parameters, { parameter: 'scale.time' });
  expect(Math.abs(slope.estimate - 0.03)).toBeLessThan(3 * slope.std_error);
  expect(rowsOf(result.tables.tests, { test: 'likelihood_ratio' })[0].p_value).toBeLessThan(1e-6);
  expect(levelOf(result).time).toBe(Date.UTC(1970, 0));
});

test('a cluster ends after the run length, and a gap in the record counts towards it', () => {
  const record = { values: Float64Array.of(2, 5, 1, 3, 4, 9), step: Float64Array.of(0, 1, 2, 3, 6, 100) };
  expect([0, 1, 2, 3].map((run) => peaksOver(record, 1, run))).toEqual([
    [0, 1, 3, 4, 5],
    [1, 3, 4, 5],
    [1, 4, 5],
    [1, 5],
  ]);
});

test.each([false, true, 1, { run: 1 }])(
  'values that come in pairs have an extremal index near a half (decluster: %j)',
  (decluster) => {
    const paired = values.map((value, day) => Math.max(value, values[day + 1] ?? 0));
    const { extremal_index } = estimatesOf(runGpd([{ values: paired }], { decluster, threshold: { quantile: 0.97 } }));
    expect(Math.abs(extremal_index - 0.5)).toBeLessThan(0.08);
  },
);

test('ForwardStop rejects up to the last hypothesis at which the mean of -log(1 - p) is small', () => {
  expect(
    [
      [0.5, 0.01],
      [0.001, 0.08, 0.6],
      [0.06, 0.001, 0.001],
    ].map(forwardStop),
  ).toEqual([0, 2, 3]);
});

test('the automatic threshold is low for a pure tail, and climbs past a bulk that does not fit', () => {
  expect(estimatesOf(runGpd([{ values }], { threshold: 'auto' })).rate).toBeCloseTo(0.1, 2);
  const knee = quantile(values, 0.95);
  const bent = values.map((value) => (value < knee ? knee + (value - knee) / 10 : value));
  const { rate } = estimatesOf(runGpd([{ values: bent }], { threshold: 'auto' }));
  expect(rate).toBeLessThan(0.065);
  expect(rate).toBeGreaterThan(0.015);
});

test('the stability curves of a pure tail hold the true shape, modified scale and mean excess', () => {
  const { tables, description } = runGpd([{ values }]);
  const truths = { shape_stability: () => 0.1, scale_stability: () => 5, mean_excess: (u) => (5 + 0.1 * u) / 0.9 };
  for (const [curve, truth] of Object.entries(truths)) {
    expect(description.curves).toHaveProperty(curve);
    const rows = rowsOf(tables.curves, { curve });
    expect(rows.filter(({ x, lower, upper }) => lower < truth(x) && truth(x) < upper).length).toBeGreaterThanOrEqual(8);
  }
});

test.each([{}, { threshold: 'auto' }, { threshold: 15 }])(
  'empty, constant and short sites are skipped under %j',
  (keys) => {
    const stations = [[], values.map(() => 20), values.slice(0, 40), [7], values].map((series) => ({ values: series }));
    const fits = rowsOf(runGpd(stations, keys).tables.fits);
    expect(fits.map(({ status }) => status)).toEqual(['skipped', 'skipped', 'skipped', 'skipped', 'ok']);
    expect(
      fits
        .slice(0, 3)
        .map(({ reason }) => reason)
        .join(),
    ).toMatch(/no usable values.*constant.*Too few exceedances/);
  },
);

test('irregular times and a level under the threshold are warned of', () => {
  expect(rowsOf(runGpd([{ values }], {}, { regular: [false] }).tables.fits)[0].reason).toContain('no regular step');
  const rare = runGpd([{ values }], { return_periods: [2, 100] }, { perYear: Float64Array.of(4) });
  expect(rowsOf(rare.tables.fits)[0].reason).toContain('short of the threshold');
  expect(rowsOf(rare.tables.predictions).map(({ level }) => level)).toEqual([100]);
});

test('a threshold above every value fails the analysis with the cure', () => {
  const { failure } = runGpd(
    range(2).map(() => ({ values })),
    { threshold: 1e4 },
  );
  expect(failure).toMatchObject({ status: 'unfit-data', reason: expect.stringContaining('milder threshold') });
});

test('rounding alone does not drive the automatic threshold up', () => {
  const stations = range(20).map((seed) => ({
    values: draw(7305, seed).map((value) => 2.54 * Math.round(value / 2.54)),
  }));
  const { tables } = runGpd(stations, { threshold: 'auto', intervals: 'delta' });
  expect(
    rowsOf(tables.parameters, { parameter: 'rate' }).filter(({ estimate }) => estimate > 0.05).length,
  ).toBeGreaterThanOrEqual(17);
});
