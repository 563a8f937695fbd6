import { range, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { lgcp } from '#dist/src/models/points/lgcp/model.js';
import { poseTimedProblem } from '#dist/src/models/points/lgcp/space-time/problem.js';
import { dateOf, startOf } from '#dist/src/models/points/lgcp/space-time/timeline.js';
import { analyseOverTime, timedOptions } from '#dist/validate/lgcp-time-runs.js';
import { rowsOf } from '../../../support/tables.js';
import { background, DAY, daysAgo, eventsOf, QUICK } from './cases.js';

const WEEKS = { ...QUICK, time: { step: 'week', last: 3 } };
const implementation = await lgcp.load();
const problemOf = (rows, time, more = {}) => poseTimedProblem(eventsOf(rows, more), timedOptions({ ...QUICK, time }));
const planOf = (data, keys) => implementation.check({ data, options: timedOptions({ ...WEEKS, ...keys }) }).join(' ');

describe('an outbreak in the latest week', async () => {
  const rows = [...background(120), ...range(12).map((k) => [3, 3, daysAgo(k % 7)])];
  const result = await analyseOverTime(eventsOf(rows), WEEKS);
  const { predictions, steps } = result.tables;
  const chance = (where) => rowsOf(predictions, { quantity: 'exceedance_probability', ...where })[0].estimate;

  test('is flagged there and then', () => {
    expect(result.failure).toBeNull();
    expect(chance({ x: 3, y: 3, time: daysAgo(20) })).toBeLessThan(0.7);
    expect(chance({ x: 3, y: 3, time: daysAgo(6) })).toBeGreaterThan(0.95);
    const flagged = rowsOf(predictions, { quantity: 'excess_probability' }).filter(({ estimate }) => estimate > 0.9);
    expect(flagged).toMatchObject([{ x: 3, y: 3, time: daysAgo(6), level: 2 }]);
    expect(result.description.findings[0]).toMatch(/2024-06-24 to 2024-06-30.*raised around \(3\.0, 3\.0\)/);
  });

  test('fades in the forecast, which has quantities of its own', () => {
    const [now, next] = ['field', 'forecast_field'].map((quantity) =>
      rowsOf(predictions, { x: 3, y: 3, quantity }).at(-1),
    );
    expect([now.time, next.time]).toEqual([daysAgo(6), daysAgo(-1)]);
    expect(next.estimate).toBeGreaterThan(0);
    expect(next.estimate).toBeLessThan(now.estimate);
    expect(next.std_error).toBeGreaterThan(now.std_error);
  });

  test('has intensities that add up to the expected cases of each step', () => {
    for (const { time, estimate } of rowsOf(steps)) {
      const cells = rowsOf(predictions, { time }).filter(({ quantity }) => quantity.endsWith('intensity'));
      expect(4 * sum(cells, (cell) => cell.estimate)).toBeCloseTo(estimate, 6);
    }
    expect(rowsOf(steps)[2].cases).toBe(rows.filter((row) => row[2] >= daysAgo(6)).length);
  });

  test('is simulated with times in the steps', () => {
    const { time } = implementation.simulator.draw(result.fitted, { seed: 1, replicate: 1 }).columns;
    expect(time.length).toBeGreaterThan(0);
    expect(time.every((at) => at >= daysAgo(20) && at <= daysAgo(0))).toBe(true);
  });
});

test.each([
  ['in the steps', background(200).filter((row) => row[2] < daysAgo(20)), /no case after 2024-06-0/],
  ['at all', [], /only 0 cases/],
])('no cases %s give a quiet map, with a warning', async (_, rows, warning) => {
  const { failure, tables, description } = await analyseOverTime(eventsOf(rows), WEEKS);
  expect(failure).toBeNull();
  const chances = rowsOf(tables.predictions, { quantity: 'exceedance_probability' });
  expect(chances.filter(({ estimate }) => estimate !== null && estimate < 0.5)).toHaveLength(60);
  expect(description.warnings.join(' ')).toMatch(warning);
});

test('the importance-weighted estimate stays near its start, and says so', async () => {
  const time = { ...WEEKS.time, importance: { start: { sigma: 2 }, paths: 40 } };
  const { tables, description } = await analyseOverTime(eventsOf(background(120)), { ...WEEKS, time });
  expect(rowsOf(tables.parameters, { parameter: 'sigma' })[0].lower).toBeGreaterThan(1.2);
  expect(description.warnings[0]).toMatch(/sigma 2,.*worth [\d.]+ \(1\/ΣW²\)/);
});

describe('the baseline', () => {
  test('carries trend, season and weekday on into the steps, whatever happens in them', () => {
    const rate = (time) => {
      const years = (time - daysAgo(0)) / DAY / 365.25;
      return (
        (new Date(time).getUTCDay() === 0 ? 6 : 30) * Math.exp(0.2 * years + 0.5 * Math.sin(2 * Math.PI * years + 1))
      );
    };
    const rows = [...background(1100, rate), ...range(500).map(() => [1, 1, daysAgo(2)])];
    const { usual } = problemOf(rows, { step: 'day', last: 7, forecast: 2 });
    for (const [step, cases] of usual.entries()) expect(cases / rate(daysAgo(6 - step))).toBeCloseTo(1, 0.8);
  });

  test('from earlier cases expects a lasting hot spot, and leaves no cell without risk', () => {
    const rows = [...background(400), ...range(400).map((day) => [3, 3, daysAgo(day)])];
    const { exposure } = problemOf(rows, { step: 'week', baseline: 'cases' }).lattice;
    expect(sum(exposure)).toBeCloseTo(80);
    expect(exposure[6] / 80).toBeGreaterThan(0.4);
    expect(Math.min(...exposure) / 80).toBeGreaterThan(0.01);
  });
});

test('steps count back from the last day watched, or else from the last case', () => {
  const starts = (time, more) => {
    const { timeline } = problemOf([[1, 1, Date.parse('2024-03-30T23:59Z')]], time, more);
    return range(timeline.steps + 1).map((step) => dateOf(startOf(timeline, step)));
  };
  expect(starts({ step: '1w', last: '14d' })).toEqual(['2024-06-17', '2024-06-24', '2024-07-01']);
  expect(starts({ step: 'day', last: 1, lag: 2 })).toEqual(['2024-06-28', '2024-06-29']);
  expect(starts({ step: 'month', last: 2 }, { span: { start: -Infinity, end: Infinity } })).toEqual([
    '2024-01-31',
    '2024-02-29',
    '2024-03-31',
  ]);
});

test('cases that are dated by year alone fall in calendar years', () => {
  const rows = [2021, 2022, 2022].map((year) => [1, 1, Date.UTC(year, 0)]);
  const { timeline, counts } = problemOf(rows, { step: 'year', last: 1 }, { span: undefined });
  expect([dateOf(startOf(timeline, 0)), sum(counts)]).toEqual(['2022-01-01', 2]);
});

test.each([
  [{ time: null }, {}, /the cases have no times/],
  [{ span: { start: daysAgo(10), end: daysAgo(-1) } }, {}, /before the data's "period"/],
  [{}, { time: { step: 'week', season: true } }, /"time.season" needs a record of 350 days/],
  [{}, { time: { step: 'week', last: 20, baseline: 'cases' } }, /needs 10 cases before the steps/],
  [{}, { time: { step: 'week', bandwidth: 2 } }, /only smooths earlier cases/],
  [{}, { time: { step: 'week', importance: { start: { sigm: 1 } } } }, /"sigm", which is not estimated/],
  [{}, { time: { step: 'week', importance: {} }, formula: 'x' }, /cannot estimate covariates/],
  [{}, { fixed: { decay: 0 } }, /"decay" must be positive/],
  [{}, { method: 'laplace' }, /"time" does not apply to method laplace/],
  [{}, { method: 'contrast', mcmc: undefined }, /"time" does not apply to method contrast/],
  [{}, { time: { step: 'day', last: 1000 }, grid: { nx: 30, ny: 30 } }, /over the limit/],
])('refuses %j with %j', (more, keys, message) => {
  expect(() => planOf(eventsOf(background(100), more), keys)).toThrow(message);
});
