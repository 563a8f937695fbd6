import { expect, test } from 'vitest';
import { RONGELAP_PRIORS, referenceSurvey } from '#dist/validate/reference-surveys.js';
import { analyseSurvey, planarSamples } from '#dist/validate/simulated-survey.js';
import { referenceAnswers } from '../../validate/reference-data.js';
import { rowsOf } from '../support/tables.js';

function estimateOn(dataset, options, predictAt = null) {
  const { failure, tables } = analyseSurvey(referenceSurvey(dataset), { method: 'mle', ...options }, predictAt);
  expect(failure).toBeNull();
  return {
    ...rowsOf(tables.fits)[0],
    parameters: Object.fromEntries(rowsOf(tables.parameters).map((row) => [row.parameter, row])),
    atSites: (quantity) => rowsOf(tables.predictions, { quantity }).filter(({ site }) => site !== null),
  };
}

const expectRatio = (value, answer, tolerance) => expect(Math.abs(value / answer - 1)).toBeLessThan(tolerance);

test.each([
  ['rongelap', null, {}],
  ['rongelap', 'with_nugget', { nugget: true }],
  ['rhizoctonia', 'range_fixed_at_30', { fixed: { range: 30 } }],
  ['rhizoctonia', 'with_nugget', { nugget: true }],
])('%s (%s) has the maximum that glmmTMB finds', (dataset, variant, options) => {
  const answers = referenceAnswers(`${dataset}-laplace`);
  const { estimates, se, loglik, field_mode = [] } = variant ? answers[variant] : answers;
  const { log_likelihood, parameters, status, atSites } = estimateOn(dataset, options);
  expect(status).toBe('ok');
  expect(log_likelihood).toBeCloseTo(loglik, 3);
  for (const [name, answer] of Object.entries(estimates)) {
    const { estimate, std_error } = parameters[name.replace('_sd', '')];
    expectRatio(estimate, answer, 1e-3);
    if (name === 'intercept') expectRatio(std_error, se.intercept, 0.005);
    else if (se[`log_${name}`]) expectRatio(std_error / estimate, se[`log_${name}`], 0.005);
  }
  const field = atSites('field');
  for (const [k, mode] of field_mode.entries()) expect(field[k].estimate).toBeCloseTo(mode, 3);
});

test('a range that the rhizoctonia data do not tell gets a warning and no standard error', () => {
  const { estimates, loglik } = referenceAnswers('rhizoctonia-laplace').no_nugget;
  const { log_likelihood, parameters, reason } = estimateOn('rhizoctonia', {});
  expect(log_likelihood).toBeCloseTo(loglik, 3);
  expectRatio(parameters.sigma.estimate, estimates.sigma, 1e-3);
  expect(parameters.range.std_error).toBeNull();
  expect(reason).toMatch(/flat in "range"/);
});

test.each([
  ['trend_sqrt_dist', 'sqrt_dist'],
  ['trend_constant', 1],
])('kriging of Meuse zinc (%s) is that of geoR', (variant, formula) => {
  const { coefficients, se, sigma2, range, nugget, loglik, predictions } = referenceAnswers('meuse-kriging')[variant];
  const columns = ['x', 'y', 'sqrt_dist'].map((name) => [name, Float64Array.from(predictions, (row) => row[name])]);
  const { sites } = planarSamples(Object.fromEntries(columns));
  const { log_likelihood, parameters, atSites } = estimateOn(
    'meuse',
    { family: 'gaussian', nugget: true, formula },
    sites,
  );
  expect(log_likelihood).toBeCloseTo(loglik, 4);
  for (const [name, answer] of Object.entries({
    ...coefficients,
    sigma: sigma2 ** 0.5,
    range,
    nugget: nugget ** 0.5,
  })) {
    expectRatio(parameters[name].estimate, answer, 1e-3);
    if (se[name]) expectRatio(parameters[name].std_error, se[name], 1e-3);
  }
  const [values, signals] = [atSites('value'), atSites('linear_predictor')];
  for (const [k, { mean, variance, variance_signal }] of predictions.entries()) {
    expect(values[k].estimate).toBeCloseTo(mean, 3);
    expectRatio(values[k].std_error ** 2, variance, 1e-3);
    expectRatio(signals[k].std_error ** 2, variance_signal, 1e-3);
  }
});

test('the nested Laplace posterior of Rongelap is that found by quadrature', () => {
  const { parameters } = estimateOn('rongelap', { method: 'laplace', priors: RONGELAP_PRIORS });
  for (const [name, answer] of Object.entries(referenceAnswers('rongelap-posterior').quadrature.stated_priors)) {
    const { estimate, std_error, lower, upper } = parameters[name];
    expectRatio(std_error, answer.sd, 0.02);
    for (const gap of [estimate - answer.mean, lower - answer.q025, upper - answer.q975]) {
      expect(Math.abs(gap), name).toBeLessThan(0.02 * answer.sd);
    }
  }
});
