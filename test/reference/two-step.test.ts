import { median } from 'd3-array';
import { beforeAll, expect, test } from 'vitest';
import { datasetFile } from '../../validate/reference-data.js';
import { parquetRows, project, published } from '../support/cli.js';

const file = (name) => datasetFile('colorado-daily-precipitation', `${name}.csv`);
const grid = { nx: 4, ny: 4 };
const peaks = { threshold: { quantile: 0.98 }, decluster: true, grid };
const twoStep = { model: 'max-stable', method: 'two-step', ...peaks };
let rows: (table: string, where: string) => ReturnType<typeof parquetRows>;

beforeAll(async () => {
  const pipeline = {
    data: { rain: { kind: 'stations', observations: file('observations'), sites: file('sites'), unit: 'mm' } },
    analyses: {
      maxima: { model: 'max-stable', grid },
      daily: { ...twoStep, joint: [['C01', 'C02']] },
      everyBlock: { ...twoStep, joint: [], min_coverage: 0 },
      excesses: { model: 'gpd', method: 'point-process', intervals: 'delta', ...peaks },
    },
  };
  const { run } = await published(project({ 'pipeline.yaml': pipeline }), '--engine', 'direct');
  rows = (table, where) => parquetRows(`${run}/${table}.parquet`, `${where} ORDER BY site`);
}, 300_000);

test("Colorado's margins are each site's point process, gaps included", async () => {
  for (const parameter of ['threshold', 'location', 'scale', 'shape']) {
    const where = `parameter = '${parameter}'`;
    const [own, alone] = await Promise.all([rows('everyBlock/parameters', where), rows('excesses/parameters', where)]);
    expect(own).toHaveLength(35);
    expect(own.map(({ estimate }) => estimate)).toEqual(alone.map(({ estimate }) => expect.closeTo(estimate, 3)));
  }
});

test('daily values narrow the 100-year levels and agree with the maxima', async () => {
  const where = 'site IS NOT NULL AND level = 100';
  const [daily, maxima] = await Promise.all([rows('daily/predictions', where), rows('maxima/predictions', where)]);
  expect(median(daily, (row, k) => row.std_error / maxima[k].std_error)).toBeLessThan(0.75);
  expect(median(daily, (row, k) => Math.abs(row.estimate - maxima[k].estimate) / maxima[k].std_error)).toBeLessThan(1);
});

test("a joint level lies below both sites' own", async () => {
  const [joint] = await rows('daily/joint_levels', 'level = 100');
  const own = await rows('daily/predictions', "site IN ('C01', 'C02') AND level = 100");
  expect(joint.estimate).toBeLessThan(Math.min(...own.map(({ estimate }) => estimate)));
  expect(joint.lower).toBeLessThan(joint.estimate);
  expect(joint.upper).toBeGreaterThan(joint.estimate);
});
