import { mean, range } from 'd3-array';
import { expect, test } from 'vitest';
import { jointLevel } from '../../../../../src/models/extremes/max-stable/two-step/joint-level.js';
import { gevCdf, gevQuantile } from '../../../../../src/models/extremes/shared/gev-distribution.js';
import { runMaxStable, simulate } from '../../../../../validate/max-stable-runs.js';
import { smithTails, viewOfTails } from '../../../../../validate/two-step-runs.js';
import { rowsOf } from '../../../../support/tables.js';

const heavy = { location: 10, scale: 2, shape: 0.2 };
const bounded = { location: 12, scale: 1, shape: -0.4 };

test('the joint level of independent sites multiplies their chances, and that of identical ones is the lower level', () => {
  const level = jointLevel(0.02, [heavy, bounded], { a: 100, dof: 0 });
  expect((1 - gevCdf(level, heavy)) * (1 - gevCdf(level, bounded))).toBeCloseTo(0.02, 8);
  expect(jointLevel(0.02, [heavy, bounded], { a: 0, dof: 0 })).toBeCloseTo(gevQuantile(0.98, bounded), 8);
});

test.each([
  ['brown-resnick', { a: 1, dof: 0 }],
  ['schlather', { a: Math.acos(Math.exp(-0.5)), dof: 1 }],
])('simulated %s maxima pass the joint level at the stated rate', (family, law) => {
  const sites = [0, 1].map((x) => ({ x, y: 0, values: [] }));
  const [first, second] = simulate(sites, { family, fixed: { range: 2, smooth: 1, ...heavy } }, 20_000);
  const level = jointLevel(0.1, [heavy, heavy], law);
  const rate = mean(range(20_000), (k) => Number(Math.min(first.values[k], second.values[k]) > level));
  expect(Math.abs(rate - 0.1)).toBeLessThan(3 * Math.sqrt(0.09 / 20_000));
});

test.each(['per-site', { location: 'x', scale: 'x', scale_link: 'identity' }])(
  'with margins %j, a site and its twin have the joint level and error of the site alone',
  (margins) => {
    const places = [0, 2, 5].map((x) => ({ x, y: x % 2 }));
    const records = smithTails(places, 60, 1);
    const data = viewOfTails([...records, records[0]], 60);
    const keys = { method: 'two-step', margins, fixed: { smooth: 1 }, return_periods: [20], grid: { nx: 2, ny: 2 } };
    const { tables } = runMaxStable(data, {
      ...keys,
      joint: [
        ['s0', 's3'],
        ['s0', 's1'],
      ],
    });
    const [twins, neighbours] = rowsOf(tables.joint_levels);
    const [alone] = rowsOf(tables.predictions, { site: 's0' });
    expect(twins.estimate).toBeCloseTo(alone.estimate, 8);
    expect(twins.std_error / alone.std_error).toBeCloseTo(1, 1);
    expect(neighbours).toMatchObject({ site: 's0', other_site: 's1', distance: 2, level: 20 });
    expect(neighbours.estimate).toBeLessThan(alone.estimate);
    expect([neighbours.lower < neighbours.estimate, neighbours.estimate < neighbours.upper]).toEqual([true, true]);
  },
);

test('without "joint", each site is paired with its nearest neighbour', () => {
  const data = viewOfTails(
    smithTails(
      [0, 1, 3, 7].map((x) => ({ x, y: 0 })),
      20,
      1,
    ),
    20,
  );
  const { tables } = runMaxStable(data, { method: 'two-step', fixed: { smooth: 1 }, return_periods: [10] });
  expect(rowsOf(tables.joint_levels).map(({ site, other_site }) => site + other_site)).toEqual([
    's0s1',
    's1s2',
    's2s3',
  ]);
});
