import { mean, range } from 'd3-array';
import { expect, test } from 'vitest';
import { returnLevel } from '../../../../src/models/extremes/shared/gev-distribution.js';
import { returnLevelMapStage } from '../../../../src/models/extremes/shared/return-level-map.js';
import { runInMemory } from '../../../../src/models/in-memory.js';
import { Plan } from '../../../../src/models/plan.js';
import { Random } from '../../../../src/numerics/random.js';
import { drawMaxima, runGev } from '../../../../validate/site-views.js';
import { rowsOf } from '../../../support/tables.js';

const surface = (x, y) => 100 + 20 * Math.sin(4 * x) * Math.cos(3 * y);
const GRID = { nx: 12, ny: 12 };

function network(count) {
  const random = Random.keyed(1, count);
  return range(count).map(() => {
    const [x, y, se] = [random.uniform(), random.uniform(), 2 + 6 * random.uniform()];
    return { x, y, se, value: surface(x, y) + se * random.normal() };
  });
}

function mapOf(points, predictAt = null) {
  const column = (key) => Float64Array.from(points, (point) => point[key]);
  const sites = { id: points.map((_, k) => `s${k}`), x: column('x'), y: column('y'), covariates: {} };
  const levels = [
    { period: 100, estimate: column('value'), stdError: column('se'), lower: column('value'), upper: column('value') },
  ];
  const data = { sites, geographic: false, unit: null, window: null, covariates: null };
  const stage = returnLevelMapStage(
    (request) => request,
    (_, map) => map,
  );
  return runInMemory(Plan.from().map('map', stage), { data, grid: GRID, predictAt, levels, time: null });
}

const cellsOf = (points) => rowsOf(mapOf(points).predictions, { site: null });
const errorOf = (cells) => Math.sqrt(mean(cells, ({ x, y, estimate }) => (estimate - surface(x, y)) ** 2));

test.each([80, 2000])(
  'a map from %s noisy sites is nearer the truth than they are, and its intervals cover',
  (count) => {
    const cells = cellsOf(network(count));
    expect(cells).toHaveLength(144);
    expect(errorOf(cells)).toBeLessThan(4);
    expect(
      mean(cells, ({ x, y, lower, upper }) => Number(lower < surface(x, y) && surface(x, y) < upper)),
    ).toBeGreaterThan(0.9);
  },
);

test('the map follows a change of units in values and coordinates', () => {
  const points = network(40);
  const moved = cellsOf(
    points.map(({ x, y, se, value }) => ({ x: 1e5 * x, y: 1e5 * y, se: se / 1e3, value: 7 + value / 1e3 })),
  );
  cellsOf(points).forEach(({ estimate, std_error }, k) => {
    expect([(moved[k].estimate - 7) * 1e3, moved[k].std_error * 1e3]).toEqual([
      expect.closeTo(estimate, 3),
      expect.closeTo(std_error, 3),
    ]);
  });
});

test('a few wild sites do not bend the map, whatever error they claim', () => {
  const points = network(80);
  const wild = points
    .with(3, { ...points[3], value: 1e5 })
    .with(9, { ...points[9], value: 1e9, se: 1e10 })
    .with(20, { ...points[20], value: -400 });
  expect(errorOf(cellsOf(wild))).toBeLessThan(1.2 * errorOf(cellsOf(points)));
});

test('three places are enough, even with duplicates or equal exact values', () => {
  const three = network(3);
  for (const points of [
    three,
    [...three, ...three],
    [...three, ...three].map((point) => ({ ...point, value: 5, se: 0 })),
  ]) {
    expect(cellsOf(points).filter(({ estimate, std_error }) => estimate > 0 && std_error > 0)).toHaveLength(144);
  }
});

test('two places give their own rows, no grid and a warning', () => {
  const { grid, warnings, predictions } = mapOf([...network(2), ...network(2)]);
  expect([grid, predictions.length, warnings]).toEqual([null, 4, [expect.stringContaining('3 places or more')]]);
});

test('sites keep their own estimates, and named places are kriged', () => {
  const points = network(80);
  const { predictions } = mapOf(points, {
    id: ['town'],
    x: Float64Array.of(0.4),
    y: Float64Array.of(0.2),
    covariates: {},
  });
  expect(rowsOf(predictions, { site: 's5' })).toMatchObject([{ estimate: points[5].value, std_error: points[5].se }]);
  const [town] = rowsOf(predictions, { site: 'town' });
  expect(Math.abs(town.estimate - surface(0.4, 0.2))).toBeLessThan(2 * town.std_error);
});

test('the larger errors of high estimates do not drag the map down', () => {
  const random = Random.keyed(3);
  const truth = { location: 30, scale: 10, shape: 0.1 };
  const stations = range(280).map(() => ({
    x: random.uniform(),
    y: random.uniform(),
    values: drawMaxima(40, truth, random),
  }));
  const { tables } = runGev(stations, { return_periods: [100], intervals: 'delta', grid: GRID });
  const level = mean(rowsOf(tables.predictions, { site: null }), ({ estimate }) => estimate);
  expect(Math.abs(level / returnLevel(100, truth) - 1)).toBeLessThan(0.04);
});

test('many copies of one record make a map no surer than that record', () => {
  const values = drawMaxima(40, { location: 30, scale: 10, shape: 0.1 }, Random.keyed(4));
  const stations = network(50).map(({ x, y }) => ({ x, y, values }));
  const { predictions } = runGev(stations, { return_periods: [100], intervals: 'delta', grid: GRID }).tables;
  const [own] = rowsOf(predictions, { site: 's0' });
  for (const cell of rowsOf(predictions, { site: null })) expect(cell.std_error).toBeGreaterThanOrEqual(own.std_error);
});
