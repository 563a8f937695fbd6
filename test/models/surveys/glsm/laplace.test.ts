import { mean, range, sum } from 'd3-array';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { runInMemory } from '#dist/src/models/in-memory.js';
import { implementation } from '#dist/src/models/surveys/glsm/implementation.js';
import { Random } from '#dist/src/numerics/random.js';
import { KM_PER_DEGREE } from '#dist/src/spatial/distance.js';
import { analyseSurvey, planarSamples, simulateSurvey, surveyInput } from '#dist/validate/simulated-survey.js';
import { rowsOf } from '../../../support/tables.js';

const TRUTH = { intercept: -1, cover: 1.5, sigma: 0.8, range: 0.2, nugget: 0.3 };
const COVARIANCE = { sigma: 0.8, range: 0.2, nugget: 0.3 };
const GAUSSIAN = { family: 'gaussian', nugget: true, formula: 'cover' };
const simulate = (sites, family = 'binomial', size = 30) =>
  simulateSurvey({ sites, family, size }, TRUTH, Random.keyed(1));
const counts = simulate(40).data;
const measured = { ...counts, trials: null, value: simulate(40).predictor };
const withSites = (data, sites) => ({ ...data, sites: { ...data.sites, ...sites } });
const target = planarSamples({ x: Float64Array.of(0.4), y: Float64Array.of(0.6), cover: Float64Array.of(0.9) }).sites;

const parametersOf = ({ tables }) => Object.fromEntries(rowsOf(tables.parameters).map((row) => [row.parameter, row]));
const predicted = ({ tables }, quantity) => rowsOf(tables.predictions, { quantity });

/** Universal kriging by its textbook formulas, with the likelihood and the likelihood integrated over the coefficients. */
function krige({ sites: { x, y, covariates }, value }, { sigma, range: reach, nugget }) {
  const sill = (i, east, north) => sigma ** 2 * Math.exp(-Math.hypot(x[i] - east, y[i] - north) / reach);
  const rows = range(x.length);
  const covariance = new Matrix(rows.map((i) => rows.map((j) => sill(i, x[j], y[j]) + (i === j ? nugget ** 2 : 0))));
  const [precision, design] = [inverse(covariance), new Matrix(rows.map((i) => [1, covariates.cover[i]]))];
  const form = (a, b) => a.transpose().mmul(precision).mmul(b);
  const logRoot = (matrix) =>
    sum(
      new CholeskyDecomposition(Matrix.add(matrix, matrix.transpose()).div(2)).lowerTriangularMatrix.diag(),
      Math.log,
    );
  const spread = inverse(form(design, design));
  const coefficients = spread.mmul(form(design, Matrix.columnVector(value)));
  const residual = Matrix.columnVector(value).sub(design.mmul(coefficients));
  const links = Matrix.columnVector(rows.map((i) => sill(i, 0.4, 0.6)));
  const lever = Matrix.columnVector([1, 0.9]).sub(form(design, links));
  const logLikelihood =
    -logRoot(covariance) - (form(residual, residual).get(0, 0) + x.length * Math.log(2 * Math.PI)) / 2;
  return {
    logLikelihood,
    logEvidence: logLikelihood + logRoot(spread),
    estimate: coefficients.get(0, 0) + 0.9 * coefficients.get(1, 0) + form(links, residual).get(0, 0),
    variance: sigma ** 2 - form(links, links).get(0, 0) + lever.transpose().mmul(spread).mmul(lever).get(0, 0),
  };
}

test.each([
  ['exact', {}],
  ['nearest-neighbour with every neighbour', { neighbours: 40 }],
  ['full-scale with a taper of all ones', { full_scale: { knots: 5, taper: 1e9 } }],
])('for measurements, some at one place, the %s field gives the normal likelihood and universal kriging', (_, form) => {
  const { x, y } = measured.sites;
  const data = withSites(measured, { x: x.with(1, x[0]), y: y.with(1, y[0]) });
  const result = analyseSurvey(data, { ...GAUSSIAN, method: 'mle', fixed: COVARIANCE, ...form }, target);
  const { logLikelihood, estimate, variance } = krige(data, COVARIANCE);
  expect(rowsOf(result.tables.fits)[0].log_likelihood).toBeCloseTo(logLikelihood, 5);
  expect(predicted(result, 'value')[0].estimate).toBeCloseTo(estimate, 5);
  expect(predicted(result, 'linear_predictor')[0].std_error ** 2).toBeCloseTo(variance, 4);
  expect(predicted(result, 'value')[0].std_error ** 2).toBeCloseTo(variance + 0.3 ** 2, 4);
});

test('for measurements the default method gives the posterior that plain quadrature does', () => {
  const small = simulate(15);
  const data = { ...small.data, trials: null, value: small.predictor };
  const priors = { sigma: { family: 'exponential', mean: 1 }, range: { family: 'uniform', lower: 0, upper: 1 } };
  const result = analyseSurvey(data, { ...GAUSSIAN, relative_nugget: 0.25, priors }, target);
  const nodes = range(0.05, 5, 0.1).flatMap((sigma) =>
    range(0.0125, 1, 0.025).map((reach) => ({
      sigma,
      range: reach,
      ...krige(data, { sigma, range: reach, nugget: sigma / 2 }),
    })),
  );
  const weight = ({ logEvidence, sigma }) => Math.exp(logEvidence - sigma);
  const expectation = (of) => sum(nodes, (node) => weight(node) * of(node)) / sum(nodes, weight);
  const parameters = parametersOf(result);
  for (const name of ['sigma', 'range']) {
    expect(parameters[name].estimate / expectation((node) => node[name]), name).toBeCloseTo(1, 2);
  }
  expect(parameters.nugget.estimate).toBeCloseTo(parameters.sigma.estimate / 2, 10);
  const [{ estimate, std_error }] = predicted(result, 'linear_predictor');
  expect(estimate).toBeCloseTo(
    expectation((node) => node.estimate),
    2,
  );
  expect(std_error / Math.sqrt(expectation((node) => node.variance + (node.estimate - estimate) ** 2))).toBeCloseTo(
    1,
    2,
  );
});

test('without a nugget the map passes through the samples', () => {
  const values = predicted(analyseSurvey(measured, { family: 'gaussian' }), 'value').slice(4);
  for (const [k, { estimate, std_error }] of values.entries()) {
    expect(estimate).toBeCloseTo(measured.value[k], 6);
    expect(std_error).toBeLessThan(1e-3);
  }
});

test.each(['laplace', 'mle'])('%s gives the same map in other units of distance and value', (method) => {
  const options = { ...GAUSSIAN, method, relative_nugget: 0.2 };
  const degrees = ({ x, y }) => ({ x: x.map((km) => km / KM_PER_DEGREE), y: y.map((km) => km / KM_PER_DEGREE) });
  const other = {
    ...withSites(measured, degrees(measured.sites)),
    geographic: true,
    value: measured.value.map((value) => 1e9 + 1e3 * value),
  };
  const [plain, moved] = [measured, other].map((data) => predicted(analyseSurvey(data, options), 'value'));
  for (const [k, { estimate, std_error }] of plain.entries()) {
    expect((moved[k].estimate - 1e9) / 1e3).toBeCloseTo(estimate, 3);
    expect(moved[k].std_error / 1e3).toBeCloseTo(std_error, 3);
  }
});

test('the mean of a low count is corrected from its mode, towards that of quadrature', () => {
  // So short a range leaves each place alone with its prior.
  const data = { ...simulate(3, 'poisson', 1).data, value: Float64Array.of(0, 1, 4) };
  const result = analyseSurvey(data, { method: 'laplace', fixed: { intercept: 0, sigma: 1, range: 1e-6 } });
  for (const [k, { estimate }] of predicted(result, 'field').slice(4).entries()) {
    const [nodes, density] = [range(-8, 8, 0.01), (u) => Math.exp(data.value[k] * u - Math.exp(u) - (u * u) / 2)];
    expect(Math.abs(estimate - sum(nodes, (u) => u * density(u)) / sum(nodes, density))).toBeLessThan(0.015);
  }
});

test.each([
  ['laplace', { neighbours: 15 }],
  ['mle', {}],
])('%s recovers a simulated survey', (method, form) => {
  const { data, predictor } = simulate(250);
  const result = analyseSurvey(data, {
    method,
    formula: 'cover',
    nugget: true,
    relative_nugget: 0.14,
    thresholds: [0.5],
    ...form,
  });
  expect(result.failure).toBeNull();
  for (const { parameter, lower, upper } of rowsOf(result.tables.parameters)) {
    expect(lower < TRUTH[parameter] && TRUTH[parameter] < upper, parameter).toBe(true);
  }
  const truth = predictor.map((value) => 1 / (1 + Math.exp(-value)));
  const coverage = mean(predicted(result, 'prevalence'), ({ lower, upper }, k) =>
    Number(lower < truth[k] && truth[k] < upper),
  );
  expect(Math.abs(coverage - 0.95)).toBeLessThan(0.04);
  const sure = predicted(result, 'exceedance_probability').filter(({ estimate }) => estimate > 0.9);
  expect(result.description.findings[0]).toContain(`At ${sure.length} of the sites`);
});

test('the tables are the same when every part is a task of its own', () => {
  const options = { method: 'laplace', neighbours: 6, fixed: { range: 0.2 }, grid: { nx: 2, ny: 2 } };
  const input = surveyInput(counts, options);
  const alone = (stage) => ({ ...stage, run: (part, shared) => stage.run(part, structuredClone(shared)) });
  const stages = implementation
    .plan(input.options)
    .stages.map((stage) => (stage.shape === 'map' ? alone(stage) : stage));
  expect(runInMemory({ stages }, input).tables).toEqual(analyseSurvey(counts, options).tables);
});

test('a covariate that separates the counts leaves maximum likelihood unconverged, without estimates', () => {
  const cover = counts.value.map((_, k) => k % 2);
  const data = {
    ...withSites(counts, { covariates: { cover } }),
    value: counts.value.map((value, k) => value * cover[k]),
  };
  const result = analyseSurvey(data, { method: 'mle', formula: 'cover' });
  expect(result.failure).toMatchObject({ status: 'unconverged', reason: expect.stringMatching(/may separate/) });
  expect(parametersOf(result).cover.estimate).toBeNull();
});

test.each(['laplace', 'mle'])('%s does not pass measurements that a covariate explains exactly', (method) => {
  const data = { ...measured, value: measured.sites.covariates.cover.map((cover) => 1 + 2 * cover) };
  expect(analyseSurvey(data, { ...GAUSSIAN, nugget: false, method }).failure?.reason).toMatch(
    /explain the values exactly/,
  );
});

test('one person at each place is warned of, and a field that is not there has no standard error', () => {
  expect(analyseSurvey(simulate(40, 'binomial', 1).data, { method: 'laplace' }).description.warnings.join()).toMatch(
    /biased/,
  );
  const result = analyseSurvey({ ...counts, value: counts.value.map(() => 9) }, { method: 'mle' });
  expect(rowsOf(result.tables.fits)[0]).toMatchObject({
    status: 'warning',
    reason: expect.stringMatching(/flat in "sigma"/),
  });
  expect(parametersOf(result).sigma.std_error).toBeNull();
  expect(parametersOf(result).intercept.std_error).toBeCloseTo(1 / Math.sqrt(40 * 30 * 0.3 * 0.7), 3);
});

test.each([
  [measured, { family: 'gaussian', method: 'mcmc' }, /mcmc does not take "family: gaussian"/],
  [counts, { full_scale: {} }, /mcmc does not take "full_scale"/],
  [counts, { method: 'mle', full_scale: {}, neighbours: 5 }, /two forms/],
  [counts, { method: 'mle', priors: { sigma: { family: 'flat' } } }, /no priors/],
  [counts, { method: 'mle', relative_nugget: 0.4 }, /has no nugget/],
  [counts, { method: 'mle', nugget: true, relative_nugget: 0.4, fixed: { nugget: 1 } }, /ties the nugget/],
  [counts, { thresholds: [0] }, /exceeds the threshold 0/],
  [{ ...counts, value: counts.value.map(() => 0) }, { method: 'mle' }, /no maximum/],
  [{ ...measured, value: counts.value.map(() => 2) }, GAUSSIAN, /Every value is 2/],
  [withSites(measured, { x: counts.value, y: counts.value }), { family: 'gaussian' }, /share a place/],
  [simulate(3).data, GAUSSIAN, /too few/],
])('refuses what cannot be fitted (%#)', (data, options, message) => {
  expect(() => implementation.check(surveyInput(data, options))).toThrow(message);
});
