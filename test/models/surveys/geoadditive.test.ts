import gammaln from '@stdlib/math-base-special-gammaln';
import { max, mean, range, sum } from 'd3-array';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { optimiseInMemory } from '#dist/src/models/in-memory.js';
import { countQuantile } from '#dist/src/models/surveys/geoadditive/families.js';
import { geoadditive } from '#dist/src/models/surveys/geoadditive/model.js';
import { poseProblem } from '#dist/src/models/surveys/geoadditive/problem.js';
import { blockCount, rowSums } from '#dist/src/models/surveys/geoadditive/row-sums.js';
import { search } from '#dist/src/models/surveys/geoadditive/search.js';
import { termColumns } from '#dist/src/models/surveys/geoadditive/terms.js';
import { Random } from '#dist/src/numerics/random.js';
import { additiveColumns, drawCount, fitAdditive, wave } from '#dist/validate/geoadditive-runs.js';
import { planarSamples } from '#dist/validate/simulated-survey.js';
import { rowsOf } from '../../support/tables.js';

const KEYS = { formula: 'a + s(b)', knots: 15, spline_knots: 8, grid: { nx: 4, ny: 4 } };
const drawn = (rows, isCount, seed = 1) => additiveColumns(rows, 's3', isCount, Random.keyed(seed));
const fitted = (columns, keys = {}) => fitAdditive(planarSamples(columns), { ...KEYS, ...keys });
const parameter = ({ tables }, name) => rowsOf(tables.parameters, { parameter: name })[0];
const atSites = ({ tables }) => rowsOf(tables.predictions, { quantity: 'linear_predictor' }).filter(({ site }) => site);

/** The paper's C and Q as whole matrices, with no whitening, centring or blocks. */
function matrices(columns, { terms, surface }, distance, penalties) {
  const [kx, ky] = surface.knots;
  const near = (x, y) => Array.from(kx, (_, k) => Math.exp(-Math.hypot(x - kx[k], y - ky[k]) / distance));
  const own = termColumns(terms, columns, columns.x.length);
  const C = new Matrix(Array.from(columns.x, (x, i) => [...own.map((column) => column[i]), ...near(x, columns.y[i])]));
  const Q = Matrix.diag(range(C.columns).map((k) => (k < terms.design.size ? 1e-5 : penalties[0])));
  Q.setSubMatrix(new Matrix(Array.from(kx, (x, k) => near(x, ky[k]))).mul(penalties[1]), terms.size, terms.size);
  return { C, Q };
}

const logDeterminant = (matrix) => 2 * sum(new CholeskyDecomposition(matrix).lowerTriangularMatrix.diag(), Math.log);

describe('a Gaussian fit', () => {
  const columns = drawn(120, false);
  const result = fitted(columns);
  const fit = result.fitted;
  const y = Matrix.columnVector(columns.value.map((value) => value - fit.level));
  const solved = (distance, penalties) => {
    const { C, Q } = matrices(columns, fit, distance, penalties);
    const precision = C.transpose().mmul(C).add(Q);
    const V = inverse(precision);
    const mode = V.mmul(C.transpose().mmul(y));
    const G = y.dot(y) - C.mmul(mode).dot(y);
    return { C, Q, V, mode, G, evidence: (logDeterminant(Q) - logDeterminant(precision) - 115 * Math.log(G)) / 2 };
  };
  const { C, Q, V, mode, G, evidence } = solved(fit.range, fit.penalties);

  test("has the mode (C′C + Q)⁻¹C′y and that matrix's errors", () => {
    const [means, variances] = [C.mmul(mode).to1DArray(), C.mmul(V).mmul(C.transpose()).diag()];
    expect(atSites(result)).toHaveLength(120);
    for (const [i, { estimate, std_error }] of atSites(result).entries()) {
      expect(estimate).toBeCloseTo(fit.level + means[i], 4);
      expect(std_error).toBeCloseTo(Math.sqrt((variances[i] * G) / 115), 5);
    }
  });

  test('has dim(ξ) − tr(VQ) degrees of freedom, and the BIC that follows', () => {
    const df = C.columns - V.mmul(Q).trace();
    expect(rowsOf(result.tables.terms, { term: 'total' })[0].effective_df).toBeCloseTo(df, 3);
    const deviance = 120 * Math.log((2 * Math.PI * G) / 115) + (C.mmul(mode).sub(y).norm() ** 2 * 115) / G;
    expect(rowsOf(result.tables.fits)[0].criterion_value).toBeCloseTo(deviance + df * Math.log(120), 2);
  });

  test('is at the top of the marginal likelihood in both penalties and the range', () => {
    const [bends, knots] = fit.penalties;
    for (const factor of [0.7, 1.4]) {
      expect(solved(fit.range, [bends * factor, knots]).evidence).toBeLessThan(evidence);
      expect(solved(fit.range, [bends, knots * factor]).evidence).toBeLessThan(evidence);
      const other = fitted(columns, { fixed: { range: fit.range * factor ** 2 } }).fitted;
      expect(solved(other.range, other.penalties).evidence).toBeLessThan(evidence + 0.05);
    }
  });

  test('splits the predictor into the intercept, the effects and a surface that averages zero', () => {
    const fields = rowsOf(result.tables.predictions, { quantity: 'field' }).filter(({ site }) => site);
    expect(mean(fields, ({ estimate }) => estimate)).toBeCloseTo(0, 8);
    const level = parameter(result, 'intercept').estimate + parameter(result, 'a').estimate * mean(columns.a);
    expect(level).toBeCloseTo(mean(columns.value), 5);
  });

  test('does not depend on units or origins', () => {
    const [x, north] = [columns.x, columns.y].map((axis) => axis.map((value) => 5e6 + 1000 * value));
    const value = columns.value.map((observed) => 1e7 + observed / 100);
    const moved = fitted({ ...columns, x, y: north, value, b: columns.b.map((b) => 2000 + b) });
    expect(parameter(moved, 'range').estimate / fit.range).toBeCloseTo(1000, 0);
    expect(100 * parameter(moved, 'a').estimate).toBeCloseTo(parameter(result, 'a').estimate, 4);
    const onGlobe = planarSamples({
      ...columns,
      x: columns.x.map((v) => v / 50),
      y: columns.y.map((v) => 60 + v / 100),
    });
    const global = fitAdditive({ ...onGlobe, geographic: true }, KEYS);
    expect(parameter(global, 'range').estimate / fit.range / 1.112).toBeCloseTo(1, 1);
  });
});

test.each(['poisson', 'negative-binomial'])(
  'a %s fit zeroes the penalised score and has the stated likelihood',
  (family) => {
    const columns = drawn(150, true);
    const exposure = columns.x.map((_, i) => 1 + (i % 3) / 10);
    const result = fitted({ ...columns, exposure }, { family });
    const { size, range: distance, penalties, level } = result.fitted;
    const { C, Q } = matrices(columns, result.fitted, distance, penalties);
    const means = atSites(result).map(({ estimate }, i) => exposure[i] * Math.exp(estimate));
    const slopes = Matrix.columnVector(means.map((m, i) => (columns.value[i] - m) / (1 + m / size)));
    const predictor = Matrix.columnVector(atSites(result).map(({ estimate }) => estimate - level));
    const coefficients = inverse(C.transpose().mmul(C)).mmul(C.transpose().mmul(predictor));
    expect(C.transpose().mmul(slopes).sub(Q.mmul(coefficients)).norm()).toBeLessThan(0.01);
    const logLikelihood = sum(means, (m, i) => {
      const y = columns.value[i];
      const rest =
        size === Infinity
          ? -m
          : gammaln(y + size) - gammaln(size) + size * Math.log(size) - (y + size) * Math.log(size + m);
      return y * Math.log(m) - gammaln(y + 1) + rest;
    });
    expect(rowsOf(result.tables.fits)[0].log_likelihood).toBeCloseTo(logLikelihood, 2);
    expect(/negative-binomial/.test(result.description.warnings.join())).toBe(family === 'poisson');
  },
);

test('a negative binomial fit recovers the effects and the size, and tells a real smooth from an idle one', () => {
  const random = Random.keyed(2);
  const columns = drawn(1500, false);
  const value = columns.truth.map((truth) => drawCount((Math.exp(truth) * random.gamma(4)) / 4, random));
  const idle = value.map(() => random.uniform());
  const result = fitted(
    { ...columns, value, idle },
    { family: 'negative-binomial', formula: 'a + s(b) + s(idle)', knots: 50, correlation: 'matern' },
  );
  expect(Math.abs(parameter(result, 'a').estimate + 0.5)).toBeLessThan(3 * parameter(result, 'a').std_error);
  expect(Math.abs(parameter(result, 'size').estimate - 4)).toBeLessThan(0.5);
  const curve = rowsOf(result.tables.curves, { curve: 's(b)' });
  expect(Math.sqrt(mean(curve, ({ x, fitted }) => (fitted - wave(x) + mean(columns.b, wave)) ** 2))).toBeLessThan(0.07);
  const [real, none] = rowsOf(result.tables.terms);
  expect([real.p_value < 1e-10, none.p_value > 0.01]).toEqual([true, true]);
});

test('pooling places while the range is sought, in several blocks, ends at the unpooled fit', () => {
  const options = geoadditive.options.parse({ ...KEYS, family: 'negative-binomial' });
  const problem = poseProblem(planarSamples(drawn(9000, true)), options);
  expect([problem.pools !== null, blockCount(problem)]).toEqual([true, 3]);
  const [pooled, exact] = [problem, { ...problem, pools: null }].map((posed) =>
    optimiseInMemory({ search, evaluator: rowSums }, posed, 3),
  );
  expect(Math.abs(pooled.logPosterior - exact.logPosterior)).toBeLessThan(0.5);
  const request = { coefficients: [...exact.solution.coefficients], range: 1, size: 3, pooled: false };
  expect(rowSums(structuredClone(problem), request)(2)).toEqual(rowSums(problem, request)(2));
});

test("a new count's interval has the quantiles of its law", () => {
  // A Poisson count of mean 10 is under 4 with chance 0.010 and over 17 with 0.014. Size 1 has the tail (10/11)^(k+1).
  expect([0.025, 0.975].map((p) => countQuantile(p, Math.log(10), 0, Infinity))).toEqual([4, 17]);
  expect(countQuantile(0.975, Math.log(10), 0, 1)).toBe(38);
});

test.each(['exponential', 'matern', 'spherical', 'gaussian'])(
  '%s copes with huge counts, sparse counts and a transect',
  (correlation) => {
    const random = Random.keyed(3);
    const columns = drawn(200, false);
    const counts = (scale) => ({
      ...columns,
      value: columns.truth.map((truth) => drawCount(scale * Math.exp(truth), random)),
    });
    const transect = { ...columns, y: columns.x.map((x) => 2 * x) };
    for (const data of [counts(1e6), counts(0.01), transect]) {
      const result = fitted(data, { correlation, family: data === transect ? 'gaussian' : 'poisson' });
      expect(result.failure).toBeNull();
      const errors = atSites(result).map(({ std_error }) => std_error);
      expect(errors.every((error) => error > 0) && max(errors) < 3).toBe(true);
    }
  },
);

test('one remote site does not spoil the surface, and a handful of cases draws a warning', () => {
  const columns = drawn(200, false);
  const remote = fitted({ ...columns, x: columns.x.with(5, 1e5) }, { knots: 50 });
  expect(parameter(remote, 'residual_sd').estimate).toBeLessThan(0.4);
  expect(parameter(remote, 'range').estimate).toBeGreaterThan(2);
  const rare = fitted({ ...columns, value: columns.x.map((_, i) => Number(i % 20 === 0)) });
  expect(rowsOf(rare.tables.fits)[0].reason).toMatch(/only 10 of the counts above zero/);
});

test('without covariates on the map there is still the surface, and named places get new values', () => {
  const columns = drawn(120, true);
  const [x, y, a, b, exposure] = [0, 0, 0.5, 0.5, 10].map((value) => Float64Array.of(value));
  const predictAt = { id: ['new'], x, y, covariates: { a, b, exposure } };
  const { tables, description } = fitAdditive(planarSamples(columns), { ...KEYS, thresholds: [1] }, predictAt);
  expect(new Set(rowsOf(tables.predictions, { site: null }).map(({ quantity }) => quantity))).toEqual(
    new Set(['field']),
  );
  expect(description.warnings.join()).toMatch(/16 map cells have only the surface/);
  const at = (quantity) => rowsOf(tables.predictions, { site: 'new', quantity })[0];
  expect(at('observation').estimate).toBeCloseTo(10 * at('rate').estimate, 8);
  expect(at('observation').upper).toBeGreaterThan(10 * at('rate').upper);
  expect(at('exceedance_probability').estimate).toBeCloseTo(1, 6);
});

test.each([
  [{}, { family: 'poisson' }, /not a count/],
  [{ value: new Float64Array(40) }, {}, /Every value is 0/],
  [{ x: new Float64Array(40), y: new Float64Array(40) }, {}, /at least 3 places/],
  [{ b: new Float64Array(40).map((_, i) => i % 2) }, {}, /too few for s\(b\)/],
  [{ trials: new Float64Array(40).fill(9) }, {}, /no binomial family/],
  [{}, { fixed: { size: 2 } }, /cannot hold "size"/],
])('bad input %# is refused', (changes, keys, message) => {
  expect(() => fitted({ ...drawn(40, false), ...changes }, keys)).toThrow(message);
});
