import { mean } from 'd3-array';
import { describe, expect, test } from 'vitest';
import { implementation } from '#dist/src/models/extremes/skew-t/analysis.js';
import { skewT } from '#dist/src/models/extremes/skew-t/model.js';
import { normalCdf } from '#dist/src/numerics/normal.js';
import { Random } from '#dist/src/numerics/random.js';
import { DESIGNS, noiseSeries, runSkewT, simulatedSeries } from '#dist/validate/skew-t-runs.js';
import { rowsOf } from '../../../support/tables.js';

function simulated(sites, days, design) {
  const random = Random.keyed(1, 'analysis');
  return simulatedSeries(noiseSeries(sites, days, random), design, random);
}
const inputOf = (data, keys) => ({
  name: 'a',
  seed: 1,
  upstream: {},
  predictAt: null,
  data,
  options: skewT.options.parse(keys),
});
const BRIEF = { chains: 2, min_ess: 50, max_rhat: 1.1 };
const FAR = { id: ['far'], x: Float64Array.of(1000), y: Float64Array.of(1000), covariates: {} };

describe('a fit of the skewed design', () => {
  const data = simulated(20, 60, DESIGNS.skewed);
  const { tables, failure, description } = runSkewT(
    data,
    { thresholds: [18], mcmc: BRIEF, grid: { nx: 4, ny: 4 } },
    FAR,
  );

  test('recovers the parameters', () => {
    expect(failure).toBeNull();
    expect(description.warnings).toEqual([]);
    for (const [parameter, truth] of Object.entries(DESIGNS.skewed.fixed)) {
      const [{ estimate, std_error }] = rowsOf(tables.parameters, { parameter });
      expect(Math.abs(estimate - truth), parameter).toBeLessThan(3 * std_error);
    }
  });

  test('maps the share of exceedances and the quantile that the sites saw', () => {
    const cells = (quantity) => rowsOf(tables.predictions, { site: null, quantity });
    const shareAbove = (level) => mean(data.value, (value) => Number(value > level));
    expect(cells('exceedance_probability')).toHaveLength(16);
    expect(mean(cells('exceedance_probability'), (row) => row.estimate)).toBeCloseTo(shareAbove(18), 1);
    expect(shareAbove(mean(cells('quantile'), (row) => row.estimate))).toBeCloseTo(0.05, 1);
  });

  test("gives a named place's chance at each time, whose mean is its mapped chance", () => {
    const [mapped] = rowsOf(tables.predictions, { site: 'far', quantity: 'exceedance_probability' });
    expect(tables.exceedance_by_time.length).toBe(60);
    expect(mean(rowsOf(tables.exceedance_by_time), (row) => row.estimate)).toBeCloseTo(mapped.estimate, 10);
  });

  test('has check curves whose bands hold the data', () => {
    for (const curve of ['qq', 'joint_exceedance', 'chi_lag']) {
      const inside = rowsOf(tables.curves, { curve }).map(
        (row) => row.observed >= row.lower && row.observed <= row.upper,
      );
      expect(mean(inside, Number), curve).toBeGreaterThan(0.7);
    }
  });
});

test('far from the sites a stated Gaussian process exceeds a threshold with the normal chance', () => {
  const keys = { ...DESIGNS.gaussian, thresholds: [12], grid: { nx: 1, ny: 1 }, mcmc: { chains: 1 } };
  const { tables, failure } = runSkewT(simulated(6, 10, DESIGNS.gaussian), keys, FAR);
  expect(failure).toBeNull();
  const [{ estimate }] = rowsOf(tables.predictions, { site: 'far', quantity: 'exceedance_probability' });
  expect(estimate).toBeCloseTo(normalCdf(-2 / Math.SQRT2), 8);
  expect(rowsOf(tables.curves, { curve: 'chi' }).every((row) => row.fitted === 0)).toBe(true);
});

test('cross-validation scores every setting against the Gaussian, and the best is fitted', () => {
  const { smooth, spatial_share, range } = DESIGNS.skewed.fixed;
  const keys = { knots: [1, 2], fixed: { smooth, spatial_share, range }, thresholds: [16], quantiles: [] };
  const { tables, description } = runSkewT(simulated(14, 12, DESIGNS.skewed), {
    ...{ ...keys, grid: { nx: 1, ny: 1 } },
    mcmc: { chains: 1, max_draws: 8 },
  });
  const [gaussian, ...settings] = rowsOf(tables.cross_validation, { site: null });
  expect(gaussian).toMatchObject({ family: 'gaussian', n: 168, relative_brier_score: 1 });
  expect(settings.map((row) => row.knots)).toEqual([1, 2]);
  const [best] = settings.toSorted((a, b) => a.brier_score - b.brier_score);
  expect(rowsOf(tables.fits)[0].criterion_value).toBeCloseTo(best.brier_score / gaussian.brier_score, 12);
  expect(description.findings[0]).toContain(`with ${best.knots} knot`);
});

test('persistence that the model lacks, and a quantile beyond the record, are pointed out', () => {
  const data = simulated(8, 40, DESIGNS.gaussian);
  for (let k = 8; k < data.value.length; k++) data.value[k] += 0.9 * (data.value[k - 8] - 10);
  const keys = { ...DESIGNS.gaussian, quantiles: [0.95, 0.99], grid: { nx: 1, ny: 1 }, mcmc: { chains: 1 } };
  expect(runSkewT(data, keys).description.warnings).toEqual([
    expect.stringMatching(/too short for quantile 0.99,/),
    expect.stringMatching(/persist in time more/),
  ]);
});

test('heavy censoring drops the skew unless it is asked for', () => {
  const plan = (keys) => implementation.check(inputOf(simulated(10, 20, DESIGNS.skewed), keys))[0];
  expect(plan({ censor: { quantile: 0.8 } })).toMatch(/^Sample a t process/);
  expect(plan({ censor: { quantile: 0.8 }, family: 'skew-t' })).toMatch(/^Sample a skew-t process/);
});

test('a stated model simulates every site and time without a fit', () => {
  const { simulator } = implementation;
  const data = simulated(6, 10, DESIGNS.skewed);
  expect(simulator.stated(inputOf(data, {}))).toBeNull();
  expect(simulator.draw(simulator.stated(inputOf(data, DESIGNS.partitioned)), { seed: 1, replicate: 1 }).length).toBe(
    60,
  );
});

test.each([
  [{ censor: 1000 }, /Only 0 values lie above/],
  [{ family: 'gaussian', knots: 3 }, /no random scales/],
  [{ fixed: { skw: 0 } }, /"skw".*skew/],
  [{ fixed: { spatial_share: 2 } }, /between 0 and 1/],
  [{ priors: { range: { family: 'flat' } } }, /no proper law/],
  [{ formula: 'height' }, /"height", which is not a column/],
  [{ knots: [1, 2] }, /too few for cross-validation/],
])('%j is refused with its cause', (keys, message) => {
  expect(() => implementation.check(inputOf(simulated(6, 10, DESIGNS.skewed), keys))).toThrow(message);
});
