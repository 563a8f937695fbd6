import { deviation, greatest, mean, range, sum } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { runBatches } from '#dist/src/models/in-memory.js';
import { kOf, targetOf } from '#dist/src/models/points/lgcp/contrast/contrast.js';
import { testCurve } from '#dist/src/models/points/lgcp/contrast/envelopes.js';
import { fieldsOn } from '#dist/src/models/points/lgcp/contrast/fields.js';
import { contrast } from '#dist/src/models/points/lgcp/contrast/implementation.js';
import { fitTypes } from '#dist/src/models/points/lgcp/contrast/multitype.js';
import { familyOf, fitFamily } from '#dist/src/models/points/lgcp/contrast/processes.js';
import { poseStudy } from '#dist/src/models/points/lgcp/contrast/study.js';
import { leastSpectrum, spectralRatio } from '#dist/src/models/points/lgcp/contrast/validity.js';
import { lgcp } from '#dist/src/models/points/lgcp/model.js';
import { Random } from '#dist/src/numerics/random.js';
import { Boundary } from '#dist/src/spatial/patterns/boundary.js';
import { binEnds, PairHistogram } from '#dist/src/spatial/patterns/second-order.js';
import { thirdOrder } from '#dist/src/spatial/patterns/third-order.js';
import { columnFor, contrastInput, runContrast, statedPatterns } from '#dist/validate/contrast-runs.js';
import { eventsIn, rectangle } from '../../../validate/lgcp-runs.js';
import { hotSpot, raster } from './cases.js';

const EXPONENTIAL = { name: 'exponential', smooth: 0 };
const twoTypes = (names = ['B', 'C']) =>
  hotSpot(1, { type: { names, index: Int32Array.from(range(120), (i) => i % 2) } });
const studyOf = (data, keys) => poseStudy(data, contrastInput(data, keys).options);
const quickly = (data, settings = {}, keys = {}) =>
  runContrast(data, { ...keys, contrast: { simulations: 0, ...settings } });
const estimate = ({ tables }, name) => columnFor(tables.parameters, name, 'estimate')[0];
const exactTarget = (study, g) => {
  const pairs = { closest: 0, kFunction: (at) => kOf(g, at, 1e-3), pairCorrelation: (at) => at.map(g) };
  return targetOf(pairs, study.fitted, 0, study.settings);
};
const expectMean = (values, target, precision) => {
  const error = deviation(values) / Math.sqrt(values.length);
  expect(Math.abs(mean(values) - target)).toBeLessThan(4 * error);
  expect(error / Math.abs(target)).toBeLessThan(precision);
};

describe('the contrast', () => {
  const correlations = lgcp.options.shape.correlation.unwrap().options;
  test.each(correlations)('returns the true parameters for an exact curve: %s', (correlation) => {
    for (const statistic of ['K', 'pair-correlation']) {
      const study = studyOf(hotSpot(), { correlation, contrast: { statistic } });
      const family = familyOf('lgcp', study);
      const { values } = fitFamily(
        study,
        family,
        exactTarget(study, family.pairCorrelation(1.3, 2.5 / family.reach)),
        '',
      );
      expect(values.sigma).toBeCloseTo(1.3, 3);
      expect(values.range * family.reach).toBeCloseTo(2.5, 2);
    }
  });

  test("on log g has the paper's solution, which maximises B²/A", () => {
    const study = studyOf(hotSpot(), { contrast: { statistic: 'pair-correlation' } });
    const c = (a) => 2 / (1 + 4 * a * a);
    const profile = range(0.2, 2, 0.001).map((beta) => {
      const B = sum(study.fitted.slice(1), (a) => Math.sqrt(c(a) * Math.exp(-a / beta)));
      const A = sum(study.fitted.slice(1), (a) => Math.exp(-a / beta));
      return { beta, sigma: B / A, score: (B * B) / A };
    });
    const best = greatest(profile, ({ score }) => score);
    const { values } = fitFamily(
      study,
      familyOf('lgcp', study),
      exactTarget(study, (a) => Math.exp(c(a))),
      '',
    );
    expect(values.range).toBeCloseTo(best.beta, 2);
    expect(values.sigma).toBeCloseTo(best.sigma, 2);
  });

  test('recovers a negative covariance between types, and the loadings of shared fields', () => {
    const covariance =
      (...terms) =>
      (a) =>
        Math.exp(sum(terms, ([sill, length]) => sill * Math.exp(-a / length)));
    const valuesFor = (settings, ...curves) => {
      const study = studyOf(twoTypes(), { contrast: settings });
      return fitTypes(
        study,
        curves.map((g) => exactTarget(study, g)),
      ).values;
    };
    const close = (values) =>
      Object.fromEntries(Object.entries(values).map(([name, v]) => [name, expect.closeTo(v, 2)]));
    expect(valuesFor({}, covariance([1, 0.5]), covariance([4, 0.4]), covariance([-0.8, 0.6]))).toMatchObject(
      close({ 'C.sigma': 2, 'B:C.covariance': -0.8, 'B:C.range': 0.6, 'B:C.correlation': -0.4 }),
    );
    const both = (short, long) => covariance([short, 0.2], [long, 1]);
    expect(valuesFor({ factors: 2 }, both(1, 0.25), both(0.16, 1.44), both(0.4, -0.6))).toMatchObject(
      close({ 'factor1.range': 0.2, 'B.loading1': 1, 'C.loading1': 0.4, 'B.loading2': 0.5, 'C.loading2': -1.2 }),
    );
  });
});

describe('validity', () => {
  const ratio = (first, second, between, correlation = EXPONENTIAL) => {
    const [a, b, c] = [first, second, between].map(([sill, rate]) => [{ sill, range: 1 / rate }]);
    return spectralRatio(
      [
        [a, c],
        [c, b],
      ],
      correlation,
    );
  };

  test("the paper's spruces and birches break the spectral condition at frequency 0", () => {
    expect(ratio([2.18, 12], [1.65, 16], [0.86, 9])).toBeCloseTo((0.86 / 81) ** 2 / ((2.18 / 144) * (1.65 / 256)), 2);
  });

  test('a cross-range that is too short breaks it at high frequencies', () => {
    expect(ratio([1, 1], [1, 1], [0.5, 3])).toBeCloseTo(1.5 ** 2, 1);
  });

  test.each(['exponential', 'gaussian', 'spherical', 'hyperbolic'])(
    'one %s range gives the squared correlation',
    (name) => {
      expect(ratio([1, 2], [4, 2], [-1.2, 2], { name })).toBeCloseTo(0.36, 3);
    },
  );

  test("neither cluster process is log-Gaussian, as in the paper's Figure 4", () => {
    for (const process of ['thomas', 'matern-cluster']) {
      const { pairCorrelation, strengthFor, reach } = familyOf(process, studyOf(hotSpot()));
      expect(leastSpectrum(pairCorrelation(strengthFor(1, 0.03), 0.03), 0.03 * reach)).toBeLessThan(-1e-4);
    }
    expect(leastSpectrum((a) => Math.exp(Math.exp(-a * a)), 1.73)).toBeGreaterThan(-1e-6);
  });
});

describe('simulation', () => {
  const boundary = new Boundary(rectangle(10, 8));
  const weighed = ({ x, y }) => ({ x, y, weight: x.map(() => 1 / 3) });
  const cox = { intercept: Math.log(3) - 0.32, sigma: 0.8, range: 0.8 };
  const cluster = { intercept: Math.log(3), kappa: 0.5, scale: 0.4 };

  test.each([
    ['lgcp', cox],
    ['thomas', cluster],
    ['matern-cluster', cluster],
  ])('%s patterns have the stated intensity and K', (process, fixed) => {
    const keys = { fixed, contrast: { process } };
    const patterns = range(160).map(statedPatterns(hotSpot(), keys)).map(weighed);
    const { names, pairCorrelation } = familyOf(process, studyOf(hotSpot(), keys));
    const at = Float64Array.of(0.5);
    const ends = binEnds(0.5, at);
    const k = patterns.map(
      (some) => new PairHistogram(ends).add(some, some, 1 / 80, boundary, 'isotropic').kFunction(at)[0],
    );
    expectMean(
      patterns.map(({ x }) => x.length),
      240,
      0.02,
    );
    expectMean(k, kOf(pairCorrelation(fixed[names[0]], fixed[names[1]]), at, 1e-3)[0], 0.05);
  });

  test('a log-Gaussian Cox process has z = 1', () => {
    const draw = statedPatterns(hotSpot(), {
      fixed: { ...cox, range: 0.5 },
      grid: { nx: 20, ny: 16 },
      correlation: 'gaussian',
    });
    const pairCorrelation = (a) => Math.exp(0.64 * Math.exp(-4 * a * a));
    const settings = { distances: Float64Array.of(0.8), boundary, area: 80, correction: 'rotation', pairCorrelation };
    expectMean(
      range(320).map((k) => thirdOrder(weighed(draw(k)), settings, Random.keyed(k))[0]),
      1,
      0.03,
    );
  });

  test('fields have their covariances: between types, and for the cardinal sine', () => {
    const products = (name, terms, second) => {
      const draw = fieldsOn({ nx: 12, ny: 12, dx: 1, dy: 1, correlation: { name } }, terms);
      const fields = range(1500).map((k) => draw(Random.keyed(k)));
      return fields.map((some) => mean(range(108), (cell) => some[0][cell] * some[second][cell + 36]));
    };
    const term = (sill, length) => [{ sill, range: length }];
    const types = [
      [term(1, 2), term(-0.9, 2.5)],
      [term(-0.9, 2.5), term(3, 2)],
    ];
    expectMean(products('exponential', types, 1), -0.9 * Math.exp(-3 / 2.5), 0.05);
    expectMean(products('cardinal-sine', [[term(2, 0.7)]], 0), (2 * Math.sin(3 / 0.7)) / (3 / 0.7), 0.05);
  });

  test.each([
    ['lgcp', cox],
    ['thomas', cluster],
  ])('conditional %s patterns have the observed number of cases', (process, fixed) => {
    const draw = statedPatterns(hotSpot(), {
      fixed: { ...fixed, intercept: 0.3 },
      contrast: { process, conditional: true },
    });
    expect(range(5).map((k) => draw(k).x.length)).toEqual([120, 120, 120, 120, 120]);
  });

  test('cases follow the population, and keep their types', () => {
    const data = { ...twoTypes(), population: raster('population', (column) => (column < 5 ? 100 : 900)) };
    const fixed = { 'B.intercept': -3, 'C.intercept': -4, 'B.loading1': 0.05, 'C.loading1': 0.05, 'factor1.range': 1 };
    const { x, type } = statedPatterns(data, { fixed, contrast: { factors: 1 } })(1);
    expect(mean(x, (value) => Number(value < 5))).toBeCloseTo(0.1, 1);
    expect(mean(type.index)).toBeCloseTo(1 / (1 + Math.E), 1);
  });
});

describe('an analysis', () => {
  test('finds the hot spot, titles every curve, and gives away no location', () => {
    const data = hotSpot();
    const { tables, description } = runContrast(data, { contrast: { simulations: 39 } });
    expect(description.findings[0]).toMatch(/^The cases cluster more than independent cases would \(p = 0.025\)/);
    const names = ['K', 'L', 'pair_correlation', 'F', 'G', 'third_order', 'poisson.L'];
    expect([...new Set(tables.curves.columns.curve)]).toEqual(names);
    expect(Object.keys(description.curves)).toEqual(names);
    const { estimate: values, lower, upper } = tables.parameters.columns;
    expect([...values].map((value, k) => lower[k] < value && value < upper[k])).toEqual([true, true, true]);
    const published = new Set(
      Object.values(tables).flatMap(({ columns }) => Object.values(columns).flatMap((cells) => [...cells])),
    );
    expect([...data.x, ...data.y].filter((value) => published.has(value))).toEqual([]);
  });

  test('draws the same pattern whatever came before it in the task', () => {
    const input = contrastInput(twoTypes(), { contrast: { rivals: ['thomas'] } });
    const [fit, bootstrap] = contrast.plan(input.options).stages;
    const round = bootstrap.pose(fit.run(input));
    const batches = ['lgcp 3', 'thomas 1', 'multitype 2', 'lgcp 4', 'multitype 5'];
    const alone = batches.map((batch) => runBatches(bootstrap, { ...round, batches: [batch] }, 0)[0]);
    expect(runBatches(bootstrap, { ...round, batches }, 0)).toEqual(alone);
  });

  test('tests curves at their level', () => {
    const random = Random.keyed(1);
    const curve = () => Float64Array.from(range(5), (k) => random.exponential() * (k + 1));
    const rejected = range(600).map(() => Number(testCurve(curve(), range(39).map(curve)).pValue <= 0.1));
    expectMean(rejected, 0.1, 0.15);
  });

  test('is the same in metres far from the origin, and nearly so in degrees', () => {
    const { x, y } = hotSpot();
    const moved = (unit, east, north, more) =>
      eventsIn(
        rectangle(10 * unit[0], 8 * unit[1], east, north),
        { x: x.map((v) => east + unit[0] * v), y: y.map((v) => north + unit[1] * v) },
        more,
      );
    const plain = quickly(hotSpot());
    const metres = quickly(moved([1000, 1000], 4e6, 6e6));
    const degrees = quickly(moved([2 / 111.195, 1 / 111.195], 20, 60 - 4 / 111.195, { geographic: true }));
    expect(estimate(metres, 'range') / estimate(plain, 'range')).toBeCloseTo(1000, 1);
    expect(estimate(metres, 'sigma')).toBeCloseTo(estimate(plain, 'sigma'), 5);
    for (const name of ['intercept', 'sigma', 'range'])
      expect(estimate(degrees, name)).toBeCloseTo(estimate(plain, name), 2);
  });

  test('does not take a crowded town for clustering', () => {
    const town = (column, row) => (column >= 2 && column < 4 && row >= 2 && row < 4 ? 11 : 1);
    expect(estimate(quickly(hotSpot()), 'sigma')).toBeGreaterThan(0.9);
    expect(estimate(quickly(hotSpot(1, { population: raster('population', town) })), 'sigma')).toBeLessThan(0.4);
    const covariate = quickly(hotSpot(1, { covariates: raster('town', town) }), {}, { formula: 'town' });
    expect(estimate(covariate, 'sigma')).toBeLessThan(0.4);
    expect(estimate(covariate, 'town')).toBeCloseTo(Math.log(11) / 10, 1);
  });

  test('gives an effect a wider error than independent cases would', () => {
    const { parameters } = quickly(hotSpot(), { simulations: 39, rivals: [] }, { formula: 'x' }).tables;
    const [value, error, upper] = ['estimate', 'std_error', 'upper'].map((name) => columnFor(parameters, 'x', name)[0]);
    expect(error).toBeGreaterThan(1.5 / (deviation(hotSpot().x) * Math.sqrt(120)));
    expect((upper - value) / error).toBeCloseTo(1.96, 2);
  });

  test('doubts the intervals when the window holds one cluster', () => {
    const { x, y } = hotSpot();
    const lump = { ...hotSpot(), x: x.map((v) => v / 10), y: y.map((v) => v / 10) };
    expect(quickly(lump, { simulations: 39, rivals: [] }).description.warnings.join()).toMatch(
      /seldom give back its .*sigma/,
    );
  });

  test('warns of an even lattice, of repeated places and of thinning', () => {
    const at = (place) => Float64Array.from(range(80), place);
    const lattice = eventsIn(rectangle(10, 8), {
      x: at((k) => (k % 10) + 0.5),
      y: at((k) => Math.floor(k / 10) + 0.5),
    });
    expect(quickly(lattice).description.warnings.join()).toMatch(/ends on a limit of sigma/);
    const { x, y } = hotSpot();
    const { warnings } = quickly(
      { ...hotSpot(), x: x.map(Math.round), y: y.map(Math.round) },
      { max_cases: 100 },
    ).description;
    expect(warnings.join()).toMatch(/random 100 of the 120 cases.*repeat an earlier location/);
  });
});

describe('bad input', () => {
  const few = { ...hotSpot(), x: hotSpot().x.slice(0, 9), y: hotSpot().y.slice(0, 9) };
  const invalid = {
    'B.intercept': 0,
    'B.sigma': 1,
    'B.range': 1,
    'C.intercept': 0,
    'C.sigma': 1,
    'C.range': 1,
    'B:C.covariance': 0.9,
    'B:C.range': 2,
  };
  test.each([
    [{ method: 'mcmc', contrast: {} }, /"contrast" does not apply to method mcmc/],
    [{ method: 'mcmc', correlation: 'cardinal-sine' }, /cardinal-sine" does not apply to method mcmc/],
    [{ mcmc: { chains: 2 } }, /"mcmc" does not apply to method contrast/],
    [{ thresholds: [3] }, /"thresholds" does not apply/],
    [{ contrast: { max_distance: 500 } }, /over half way across the window/],
    [{ contrast: { min_distance: 2 } }, /too little to fit/],
    [{ contrast: { by_type: true } }, /fewer than two types/],
    [{ fixed: { kappa: 1 } }, /"kappa", which is not a parameter/],
    [{ fixed: { range: 0 } }, /must be positive/],
    [{ formula: 'x', fixed: { intercept: 0 } }, /cannot fit "x" with "intercept" fixed/],
    [{}, /at least 10 cases/, few],
    [{ fixed: invalid }, /spectral ratio is 1[23]/, twoTypes()],
    [{}, /both be called "poisson.intercept"/, twoTypes(['B', 'poisson'])],
  ])('%j is refused', async (keys, message, data = hotSpot()) => {
    const { check } = await lgcp.load();
    expect(() => check(contrastInput(data, keys))).toThrow(message);
  });

  test('a covariate that separates the cases is refused', () => {
    const { x, y } = hotSpot();
    const data = {
      ...hotSpot(1, { covariates: raster('west', (column) => Number(column < 5)) }),
      x: x.map((v) => v / 2),
      y,
    };
    expect(() => quickly(data, {}, { formula: 'west' })).toThrow(/no finite estimate/);
  });
});
