import { mean, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../src/contract/errors.js';
import { implementation } from '../../../src/models/points/lgcp/implementation.js';
import { lFunction } from '../../../src/models/points/shared/l-function.js';
import { buildLattice } from '../../../src/models/points/shared/lattice.js';
import { contains } from '../../../src/spatial/window.js';
import { eventsIn, rectangle } from '../../../validate/lgcp-runs.js';
import { rowsOf } from '../../support/tables.js';
import { analyse, hotSpot, inputOf, raster } from './cases.js';

const casesAt = (x, y) => ({ x: Float64Array.from(x), y: Float64Array.from(y) });
const estimates = ({ tables }, quantity) =>
  rowsOf(tables.predictions, { quantity, site: null }).map((row) => row.estimate);
const planOf = (...settings) => implementation.check(inputOf(...settings)).join(' ');

describe('a hot spot', () => {
  const places = { id: ['clinic', 'abroad'], ...casesAt([2.2, 30], [3.9, 1]), covariates: {} };
  const result = analyse(hotSpot(), { thresholds: [2, 50] }, places);
  const at = (where) => rowsOf(result.tables.predictions, where)[0];

  test('is found, and said to be', () => {
    expect(result.failure).toBeNull();
    expect(at({ x: 2.5, y: 2.5, level: 2 }).estimate).toBeGreaterThan(0.95);
    expect(at({ x: 8.5, y: 6.5, level: 2 }).estimate).toBeLessThan(0.3);
    expect(result.description.findings[0]).toMatch(/most clearly raised around \([23]\.5, [23]\.5\)/);
    expect(result.description.findings[2]).toMatch(/^Nowhere is the relative risk above 50/);
  });

  test('has an intensity that adds up to the cases', () => {
    expect(Math.abs(sum(estimates(result, 'intensity')) - 120)).toBeLessThan(2);
  });

  test('gives named places the values of their cells, and none outside the window', () => {
    expect(at({ site: 'clinic', quantity: 'field' }).upper).toBe(at({ x: 2.5, y: 3.5, quantity: 'field' }).upper);
    expect(at({ site: 'abroad', quantity: 'intensity' }).estimate).toBeNull();
    expect(result.description.warnings.join()).toContain('abroad');
  });

  test('has an L function within the envelope of the fit', () => {
    const curve = rowsOf(result.tables.curves, { curve: 'L' });
    expect(curve).toHaveLength(24);
    expect(curve.filter(({ observed, lower, upper }) => observed < lower || observed > upper)).toEqual([]);
  });

  test('has the same map in metres as in kilometres', () => {
    const metres = analyse(hotSpot(1000));
    const [here, there] = [result, metres].map(({ tables }) =>
      rowsOf(tables.predictions, { quantity: 'field', site: null }),
    );
    const error = (row) => row.std_error ** 2 / row.ess_bulk;
    const squares = here.map((row, k) => (row.estimate - there[k].estimate) ** 2 / (error(row) + error(there[k])));
    expect(mean(squares)).toBeLessThan(2);
    expect(metres.fitted.problem.range.prior.median / result.fitted.problem.range.prior.median).toBeCloseTo(1000, 6);
    expect(metres.fitted.values.intercept - result.fitted.values.intercept).toBeCloseTo(-Math.log(1e6), 0);
  });
});

const inSpot = (x, y) => Number(x >= 2 && x < 4 && y >= 2 && y < 4);

test('a population that explains the hot spot leaves no raised risk', () => {
  const result = analyse(hotSpot(1, { population: raster('population', (x, y) => 100 + 1000 * inSpot(x, y)) }));
  expect(result.description.findings[0]).toBe('No place has a clearly raised risk.');
  expect(result.fitted.values.intercept).toBeCloseTo(Math.log(120 / 12_000), 0);
  expect(Math.abs(sum(estimates(result, 'intensity')) - 120)).toBeLessThan(2);
});

test("without a field, effects are Poisson regression's, in the covariate's own unit", () => {
  const events = hotSpot(1, { covariates: raster('works', (x, y) => 5 + 10 * inSpot(x, y)) });
  const { tables, fitted } = analyse(events, { formula: 'works', fixed: { sigma: 1e-3, range: 1 } });
  const near = sum(events.x, (x, i) => inSpot(x, events.y[i]));
  const slope = Math.log(near / 4 / ((120 - near) / 76)) / 10;
  expect(fitted.values.works).toBeCloseTo(slope, 2);
  expect(fitted.values.intercept).toBeCloseTo(Math.log(near / 4) - 15 * slope, 1);
  expect(rowsOf(tables.parameters, { parameter: 'range' })).toMatchObject([{ estimate: 1, rhat: null }]);
});

test('a single case gives a map, with a warning', () => {
  const { failure, description } = analyse(eventsIn(rectangle(10, 8), casesAt([10], [8])));
  expect(failure).toBeNull();
  expect(description.warnings[0]).toContain('only 1 case');
});

test('cases on a covariate hole are counted, and its cells have no intensity', () => {
  const events = hotSpot(1, { covariates: raster('height', (x, y) => (x === 0 ? Number.NaN : y)) });
  const lost = sum(events.x, (x) => Number(x < 1));
  const result = analyse(events, { formula: 'height', fixed: { sigma: 1, range: 1 } });
  expect(result.description.warnings[0]).toContain(`8 of the cells, which are left out with ${lost} cases`);
  expect(rowsOf(result.tables.fits)).toMatchObject([{ n: 120 - lost, status: 'warning' }]);
  expect(estimates(result, 'intensity').filter((value) => value === null)).toHaveLength(8);
  expect(planOf(events, { formula: 'height', grid: { cell: 2 } })).toContain(`missing at ${lost} cases`);
});

describe('the plan', () => {
  const unpeopled = hotSpot(1, { population: raster('population', (x, y) => (x === 2 && y === 3 ? 0 : 10)) });
  const onEarth = (south, north) =>
    eventsIn(rectangle(20, north - south, 0, south), casesAt([5], [45]), { geographic: true });

  test.each([
    ['no cases', eventsIn(rectangle(1, 1), casesAt([], [])), {}, /no cases/],
    ['cases where nobody lives', unpeopled, {}, /population is zero.*around \(2\.5, 3\.5\)/],
    ['a misspelt parameter', hotSpot(), { fixed: { sigam: 1 } }, /"sigam"/],
    ['a negative range', hotSpot(), { fixed: { range: -1 } }, /must be positive/],
    ['an unknown covariate', hotSpot(), { formula: 'elev' }, /"elev"/],
    ['a needless smoothness', hotSpot(), { smooth: 1 }, /has no "smooth"/],
    ['a window from the equator to the pole', onEarth(0, 85), {}, /too large/],
  ])('refuses %s', (_, events, keys, message) => {
    expect(() => planOf(events, keys)).toThrow(InputError);
    expect(() => planOf(events, keys)).toThrow(message);
  });

  test('accepts cases where nobody lives once the population is smoothed, and keeps its total', () => {
    expect(planOf(unpeopled, { population_smoothing: 1 })).toContain('a population of 790');
  });

  test('measures longitude and latitude in km, and says when distances are distorted', () => {
    expect(planOf(onEarth(41, 49))).toContain('157 × 111 km');
    expect(planOf(onEarth(41, 49))).not.toContain('east-west');
    expect(planOf(onEarth(30, 60))).toContain('off by up to 41%');
  });
});

test('L counts the pairs within each distance', () => {
  const events = eventsIn(rectangle(10, 8), casesAt([1, 1, 9], [1, 3.5, 1]));
  const lattice = buildLattice(events, { cell: 1 }, []);
  const curve = lFunction(events, lattice, lattice.area, 1);
  for (const [k, pairs] of [0, 0, 1, 1, 1, 1, 1, 1, 3].entries())
    expect(Math.PI * curve[k] ** 2).toBeCloseTo((80 * pairs) / 3, 9);
});

test('simulated cases lie in the window, and number area × exp(intercept + sigma²/2) on average', () => {
  const window = [[...rectangle(10, 8)[0], ...rectangle(3.5, 4, 1.2, 1.2)[0]]];
  const { stated, draw } = implementation.simulator;
  const fitted = stated(inputOf(hotSpot(1, { window }), { fixed: { intercept: 0, sigma: 0.8, range: 1 } }));
  const tables = Array.from({ length: 300 }, (_, replicate) => draw(fitted, { seed: 1, replicate }));
  expect(mean(tables, ({ length }) => length) / (66 * Math.exp(0.32))).toBeCloseTo(1, 1);
  expect(tables.flatMap((table) => rowsOf(table)).filter(({ x, y }) => !contains(window, x, y))).toEqual([]);
});
