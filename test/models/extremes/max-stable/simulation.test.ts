import { mean, range, sum } from 'd3-array';
import { expect, test } from 'vitest';
import { blockTimes } from '../../../../src/models/extremes/max-stable/calendar.js';
import { lawAt } from '../../../../src/models/extremes/max-stable/dependence.js';
import { implementation } from '../../../../src/models/extremes/max-stable/implementation.js';
import { extremalCoefficient } from '../../../../src/models/extremes/max-stable/pair-law.js';
import { Storms } from '../../../../src/models/extremes/max-stable/storms.js';
import { Random } from '../../../../src/numerics/random.js';
import { inputOf, runMaxStable, scatter, simulate } from '../../../../validate/max-stable-runs.js';
import { blockMaxima } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';

const { stated, draw } = implementation.simulator;
const sites = scatter(6, 60);
const BLOCKS = 8000;
const storms = { range: 30, smooth: 1 };

test.each([
  { family: 'brown-resnick', fixed: storms },
  { family: 'brown-resnick', fixed: { range: 30, smooth: 2 } },
  { family: 'smith', fixed: { cov11: 200, cov12: 150, cov22: 300 } },
  { family: 'schlather', correlation: 'matern', fixed: storms },
  { family: 'extremal-t', correlation: 'cauchy', fixed: { ...storms, dof: 3.5 } },
])('simulated margins and extremal coefficients follow theory for %j', (keys) => {
  const drawn = simulate(sites, keys, BLOCKS);
  const { dependence, point, layout } = stated(inputOf(blockMaxima(sites), keys)).process;
  // The reciprocal of a group's maximum is exponential, with the extremal coefficient as its rate.
  const expectCoefficient = (members, expected) => {
    const found = BLOCKS / sum(range(BLOCKS), (block) => 1 / Math.max(...members.map(({ values }) => values[block])));
    expect(Math.abs(found / expected - 1)).toBeLessThan(4 / Math.sqrt(BLOCKS));
  };
  for (const one of drawn) {
    for (const two of drawn) {
      const [east, north] = [two.x - one.x, two.y - one.y];
      expectCoefficient(
        [one, two],
        extremalCoefficient(lawAt(dependence, point)(Math.hypot(east, north), east, north)),
      );
    }
    expect(Math.abs(mean(one.values, (z) => +(z < 10)) - Math.exp(-0.1))).toBeLessThan(0.013);
  }
  expectCoefficient(drawn, new Storms(dependence, point, layout, Random.keyed(1)).groupCoefficient(20_000));
});

test('sites at one place get the same values', () => {
  const drawn = simulate([...sites, sites[2]], { fixed: storms }, 20);
  for (const [block, value] of drawn[6].values.entries()) expect(value / drawn[2].values[block]).toBeCloseTo(1, 6);
});

test('a stated process needs no observations, and its draws depend only on seed and replicate', () => {
  const input = inputOf(blockMaxima(sites), { fixed: storms });
  expect(implementation.check(input)[0]).toMatch(/can be simulated/);
  const table = draw(stated(input), { seed: 1, replicate: 0 });
  expect(table.schema).toEqual({ site: 'text', time: 'integer', value: 'number' });
  expect(rowsOf(table, { site: 's0' }).map(({ time }) => time)).toEqual(range(2001, 2051));
  expect(draw(stated(input), { seed: 1, replicate: 0 })).toEqual(table);
  expect(draw(stated(input), { seed: 1, replicate: 1 })).not.toEqual(table);
  expect(stated(inputOf(blockMaxima(sites), { fixed: { range: 30 } }))).toBeNull();
});

test('draws from a fit have its margins, for minima too', () => {
  const fixed = { ...storms, 'location.intercept': -5, 'location.x': 0.2, scale: 2, shape: -0.1 };
  const keys = { tail: 'lower', margins: { location: 'x' } };
  const { fitted } = runMaxStable(blockMaxima(simulate(sites, { ...keys, fixed }, 400)), keys);
  const values = rowsOf(draw(fitted, { seed: 2, replicate: 0, blocks: 3000 }), { site: 's1' });
  expect(Math.abs(mean(values, ({ value }) => +(value > -5 + 0.2 * sites[1].x)) - Math.exp(-1))).toBeLessThan(0.06);
});

test('monthly blocks go on in the months that the data cover', () => {
  const start = Float64Array.from([1990, 1991].flatMap((year) => [5, 6].map((month) => Date.UTC(year, month))));
  const { times } = blockTimes({ block: 'month', start, year: start, perYear: 2 }, 6);
  expect(times.slice(4)).toEqual([Date.UTC(1992, 5), Date.UTC(1992, 6)]);
});
