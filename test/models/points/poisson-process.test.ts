import { mean, sum } from 'd3-array';
import { expect, test } from 'vitest';
import { simulator } from '../../../src/models/points/poisson-process/simulator.js';
import { Random } from '../../../src/numerics/random.js';
import { eventsIn, rectangle } from '../../../validate/lgcp-runs.js';
import { paperPriors, regress } from '../../../validate/poisson-process-runs.js';
import { rowsOf } from '../../support/tables.js';
import { hotSpot, raster } from './cases.js';

const grid = { nx: 10, ny: 8 };
const isHot = (x, y) => Number(x >= 2 && x < 4 && y >= 2 && y < 4);
const layers = { ...raster('hot', isHot).layers, ...raster('idle', (x, y) => (x + y) % 2).layers };
const town = (more = {}) => hotSpot(1, { covariates: { ...raster('hot', isHot), layers }, ...more });
const inside = sum(town().x, (x, i) => isHot(x, town().y[i]));
const estimates = ({ tables }) => Object.fromEntries(rowsOf(tables.parameters).map((row) => [row.parameter, row]));

test('a binary covariate gives the ratio of two rates, with its textbook error', () => {
  const fit = regress(town(), { formula: 'hot', grid });
  const [high, low] = [inside / 4, (120 - inside) / 76];
  expect(estimates(fit).intercept.estimate).toBeCloseTo(Math.log(low), 5);
  expect(estimates(fit).hot.estimate).toBeCloseTo(Math.log(high / low), 5);
  expect(estimates(fit).hot.std_error).toBeCloseTo(Math.sqrt(1 / inside + 1 / (120 - inside)), 5);
  const logLikelihood = inside * Math.log(high) + (120 - inside) * Math.log(low) - 120;
  expect(rowsOf(fit.tables.fits)[0]).toMatchObject({ status: 'ok', log_likelihood: expect.closeTo(logLikelihood, 6) });
});

test("the map's grid changes no estimate, and its intensity adds up to the cases", () => {
  const predictAt = { id: ['in', 'out'], x: Float64Array.of(3, 30), y: Float64Array.of(3, 3), covariates: {} };
  const fit = regress(town(), { formula: 'hot', grid: { nx: 3, ny: 3 } }, predictAt);
  expect(estimates(fit)).toEqual(estimates(regress(town(), { formula: 'hot', grid })));
  const intensity = (site) => rowsOf(fit.tables.predictions, { quantity: 'intensity', site });
  expect(80 * mean(intensity(null), (row) => row.estimate)).toBeCloseTo(120, 3);
  expect(intensity('in')[0].estimate).toBeCloseTo(inside / 4, 3);
  expect(fit.description.warnings.join()).toMatch(/such as out/);
});

test('a population is an offset', () => {
  const population = raster('population', (x, y) => (isHot(x, y) ? 1000 : 100));
  const fit = regress(town({ population }), { formula: 'hot', grid });
  const plain = regress(town(), { formula: 'hot', grid });
  expect(estimates(fit).hot.estimate).toBeCloseTo(estimates(plain).hot.estimate - Math.log(10), 5);
  expect(fit.tables.fits.columns.log_likelihood[0]).toBeCloseTo(plain.tables.fits.columns.log_likelihood[0], 6);
  expect(rowsOf(fit.tables.predictions, { quantity: 'rate' })[0].estimate).toBeCloseTo((120 - inside) / 7600, 6);
});

test('155 cases on the unit square give the closed forms of DIC, LPML and the gamma posterior', () => {
  const random = Random.keyed(1, 'even');
  const along = () => Float64Array.from({ length: 155 }, () => random.uniform());
  const even = eventsIn(rectangle(1, 1), { x: along(), y: along() });
  const { tables } = regress(even, { formula: 'x', select: true, priors: paperPriors([], 1), grid });
  const [{ dic, lpml }] = rowsOf(tables.selection, { formula: '1' });
  expect(lpml).toBeCloseTo(155 * Math.log(155 / 2) - 156 / 2, 3);
  expect(dic).toBeCloseTo(-1192.59, 2);
  const sampled = regress(even, {
    method: 'mcmc',
    priors: paperPriors([], 1),
    grid: { nx: 1, ny: 1 },
    mcmc: { min_ess: 4000 },
  });
  const [rate] = rowsOf(sampled.tables.predictions, { quantity: 'intensity' });
  expect(Math.abs(rate.estimate - 78)).toBeLessThan(0.3);
  expect(rate.std_error / (Math.sqrt(156) / 2)).toBeCloseTo(1, 1);
});

test('the criteria and the draws follow a skewed posterior of two rates', () => {
  // Three cases in the hot square. With flat priors the two rates are independent gamma variables.
  const [x, y] = [Float64Array.of(3, 3.5, 2.5, 7, 8, 9, 1, 6), Float64Array.of(3, 2.5, 3.5, 1, 5, 7, 6, 2)];
  const priors = { intercept: { family: 'flat' }, hot: { family: 'flat' } };
  const keys = { method: 'mcmc', formula: 'hot', select: { keep: ['hot'] }, priors, grid, mcmc: { min_ess: 3000 } };
  const fit = regress(town({ x, y }), keys);
  expect(rowsOf(fit.tables.selection)[0].lpml).toBeCloseTo(3 * Math.log(2 / 4) + 5 * Math.log(4 / 76) - 8, 2);
  // ψ(3) − ψ(5) = −1/3 − 1/4, and ψ′(3) + ψ′(5) = 0.6163.
  expect(estimates(fit).hot.estimate).toBeCloseTo(Math.log(76 / 4) - 1 / 3 - 1 / 4, 1);
  expect(estimates(fit).hot.std_error).toBeCloseTo(Math.sqrt(0.6163), 1);
  const [shortest] = rowsOf(fit.tables.hpd, { parameter: 'intercept' });
  const { lower, upper } = estimates(fit).intercept;
  expect(shortest.upper - shortest.lower).toBeLessThan(upper - lower);
});

test('select finds the covariate and the resolution that made the cases', () => {
  const fit = regress(town(), { formula: 'hot + idle', select: { resolutions: [1, 4, 20] }, grid });
  const rows = rowsOf(fit.tables.selection);
  expect(rows).toHaveLength(10);
  expect(rows[0]).toMatchObject({ rank: 1, formula: 'hot', resolution: 1, dic_gap: 0, lpml_gap: 0 });
  expect(rows[0].effective_parameters).toBeCloseTo(2, 1);
  expect(rows.at(-1)).toMatchObject({ rank: null, dic: null, reason: expect.stringMatching(/constant/) });
  expect(Object.keys(estimates(fit))).toEqual(['intercept', 'hot']);
});

test('units and origins change only the units of the effects', () => {
  const keys = (unit, origin) => ({
    formula: 'x + source',
    derived: { source: { distance_to: [origin + 3 * unit, 3 * unit] } },
    select: { keep: ['x', 'source'] },
    grid,
  });
  const small = regress(hotSpot(), keys(1, 0));
  const moved = { ...hotSpot(1000), window: rectangle(10_000, 8000, 5e6), x: hotSpot(1000).x.map((x) => x + 5e6) };
  const large = regress(moved, keys(1000, 5e6));
  expect(estimates(small).source.upper).toBeLessThan(0);
  expect(1000 * estimates(large).source.estimate).toBeCloseTo(estimates(small).source.estimate, 5);
  expect(large.tables.selection.columns.dic[0] - small.tables.selection.columns.dic[0]).toBeCloseTo(
    240 * Math.log(1e6),
    3,
  );
});

test('a quadratic trend fits alike far from the origin, where x² is nearly a line in x', () => {
  const keys = { formula: 'x + xx', derived: { xx: { product: ['x', 'x'] } }, grid };
  const far = regress({ ...hotSpot(), window: rectangle(10, 8, 5000), x: hotSpot().x.map((x) => x + 5000) }, keys);
  expect(estimates(far).xx.estimate).toBeCloseTo(estimates(regress(hotSpot(), keys)).xx.estimate, 4);
});

test('simulated cases give back the stated effects', () => {
  const keys = { formula: 'hot + xy', derived: { xy: { product: ['x', 'y'] } }, grid };
  const fixed = { intercept: 3, hot: 1, xy: -0.02 };
  const { columns } = simulator.draw(regress(town(), { ...keys, fixed }).fitted, { seed: 1, replicate: 1 });
  const found = estimates(regress(town(columns), keys));
  for (const [name, truth] of Object.entries(fixed)) {
    expect(Math.abs(found[name].estimate - truth)).toBeLessThan(3 * found[name].std_error);
  }
});

test('a doubtful fit says so', () => {
  expect(regress(hotSpot(), { grid }).description.warnings.join()).toMatch(/cluster more/);
  const cold = town({ x: Float64Array.of(7, 8, 9), y: Float64Array.of(1, 5, 7) });
  expect(regress(cold, { formula: 'hot', grid }).description.warnings.join()).toMatch(
    /no finite maximum.*only 3 cases/,
  );
});

test.each([
  [{ formula: 's(hot)' }, /no smooth terms/],
  [{ select: true }, /no covariates to choose/],
  [{ formula: 'hot', select: { keep: ['hoot'] } }, /not in the formula/],
  [{ formula: 'hot', resolution: 0.1 }, /finer than/],
  [{ formula: 'cold', derived: { cold: { log: 'hot' } } }, /not positive/],
  [{ priors: { intercept: { family: 'flat' } } }, /uses no "priors"/],
  [{ method: 'mcmc', priors: { intercept: { family: 'exponential', mean: 1 } } }, /normal or flat/],
  [{ method: 'mcmc', fixed: { intercept: 0 } }, /nothing to sample/],
])('%j is refused', (keys, message) => {
  expect(() => regress(town(), keys)).toThrow(message);
});
