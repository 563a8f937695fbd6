import { groups, max, mean } from 'd3-array';
import { expect, test } from 'vitest';
import { implementation } from '../../../../../src/models/extremes/max-stable/implementation.js';
import { gevCdf } from '../../../../../src/models/extremes/shared/gev-distribution.js';
import { inputOf } from '../../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../../validate/site-views.js';
import { rowsOf } from '../../../../support/tables.js';

const gev = { location: 10, scale: 2, shape: 0.1 };

function drawn(keys, blocks) {
  const data = blockMaxima([0, 1].map((x) => ({ x, y: 0, values: [] })));
  const input = inputOf(data, { method: 'two-step', fixed: { range: 2, smooth: 1, ...gev }, ...keys });
  const { stated, draw } = implementation.simulator;
  return rowsOf(draw(stated(input), { seed: 1, replicate: 0, blocks }));
}

/** 1/Z is a unit exponential at one site, and has mean 1/θ for the larger of two. Here θ = 2Φ(1/2). */
function expectProcess(maxima, blocks) {
  const reciprocal = (value) => -blocks * Math.log(gevCdf(value, gev));
  const allowance = 3 / Math.sqrt(maxima.length);
  expect(Math.abs(mean(maxima, ([first]) => reciprocal(first)) - 1)).toBeLessThan(allowance);
  expect(Math.abs(1.38292 * mean(maxima, (both) => reciprocal(max(both))) - 1)).toBeLessThan(allowance);
}

function maximaBy(rows, blockOf) {
  const blocks = groups(rows, blockOf, ({ site }) => site);
  return blocks.map(([, sites]) => sites.map(([, days]) => max(days, ({ value }) => value)));
}

test('the maxima of simulated days follow the process', () => {
  const rows = drawn({ simulate: 'days', block: 'week' }, 2000);
  expectProcess(
    maximaBy(rows, ({ time }) => Math.floor((time - rows[0].time) / (7 * 86_400_000))),
    1,
  );
});

test('the maximum of 50 blocks has the distribution function of one to the power of 50', () => {
  expectProcess(
    maximaBy(drawn({ simulate: { maximum_of: 50 } }, 2000), ({ time }) => time),
    50,
  );
});

test.each([
  ['year', '2001-01-01', '2002-12-31', 730],
  ['season', '2001-03-01', '2001-08-31', 184],
  [{ start_month: 10 }, '2000-10-01', '2002-09-30', 730],
  [{ months: [1, 2, 12] }, '2000-12-01', '2002-02-28', 180],
])('simulated days fill two blocks of %j', (block, first, last, count) => {
  const times = drawn({ simulate: 'days', block }, 2).flatMap(({ site, time }) => (site === 's0' ? [time] : []));
  expect([times[0], times.at(-1), times.length]).toEqual([Date.parse(first), Date.parse(last), count]);
});
