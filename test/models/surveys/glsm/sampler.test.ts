import { deserialize, serialize } from 'node:v8';
import { expect, test } from 'vitest';
import { advanceChain, startChain } from '../../../../src/inference/sampling/chain.js';
import { samplingTarget } from '../../../../src/models/surveys/glsm/analysis.js';
import { poolByPlace } from '../../../../src/models/surveys/glsm/expansion.js';
import { FAMILIES } from '../../../../src/models/surveys/glsm/families.js';
import { fieldMaker, Latent } from '../../../../src/models/surveys/glsm/latent.js';
import { stateProblem } from '../../../../src/models/surveys/glsm/problem.js';
import { glsmSampler } from '../../../../src/models/surveys/glsm/sampler.js';
import { dot } from '../../../../src/numerics/dot.js';
import { Random } from '../../../../src/numerics/random.js';
import { samplePosterior, simulateSurvey, surveyInput } from '../../../../validate/simulated-survey.js';

const TRUTH = { intercept: -1, cover: 1, sigma: 1, range: 0.2, nugget: 0.3 };
const survey = (family, sites = 30, size = 8) => simulateSurvey({ sites, family, size }, TRUTH, Random.keyed(1)).data;

/** The last five rows share their places with the first five. */
function posed(family, options) {
  const data = survey(family);
  for (const axis of [data.sites.x, data.sites.y]) axis.copyWithin(25, 0, 5);
  const input = surveyInput(data, { formula: 'cover', nugget: true, ...options });
  const target = samplingTarget(input, stateProblem(data, input.options));
  const latent = new Latent(target.problem, fieldMaker(target.problem.survey)());
  latent.condition(target.mode.point, poolByPlace(target.problem, target.mode.expansion));
  const random = Random.keyed(2);
  const white = new Float64Array(latent.dimension).map(() => random.normal());
  return { target, latent, white, gradient: white.slice() };
}

test.each([
  ['poisson', 'all'],
  ['binomial', 'all'],
  ['binomial', 4],
])('the %s gradient with %s neighbours matches finite differences', (family, neighbours) => {
  const { latent, white, gradient } = posed(family, { neighbours });
  latent.logDensity(white, gradient);
  const moved = (k, by) => latent.logDensity(white.with(k, white[k] + by), white.slice());
  for (const k of white.keys()) expect(gradient[k]).toBeCloseTo((moved(k, 1e-5) - moved(k, -1e-5)) / 2e-5, 5);
});

test('with the expansion as its likelihood, the whitened field and coefficients are standard normal', () => {
  const { target, latent, white, gradient } = posed('poisson', {});
  const { response, weight } = target.mode.expansion;
  const withNormalLikelihood = (noise) => {
    const density = latent.logDensity(noise, gradient);
    const { predictor, slope, curvature } = latent.tangents;
    const normal = predictor.reduce((sum, value, row) => sum - (weight[row] * (value - response[row]) ** 2) / 2, 0);
    return density - FAMILIES.poisson.logLikelihood(target.problem.survey, predictor, slope, curvature) + normal;
  };
  const fall = withNormalLikelihood(white.map(() => 0)) - withNormalLikelihood(white);
  expect(fall).toBeCloseTo(dot(white, white, white.length) / 2, 8);
});

test.each(['all', 5])('a chain with %s neighbours that is stored and resumed equals an unbroken one', (neighbours) => {
  const { target } = posed('binomial', { neighbours });
  const unbroken = startChain(glsmSampler(target), [1]);
  const draws = advanceChain(glsmSampler(target), unbroken, 30);
  let chain = startChain(glsmSampler(target), [1]);
  const resumed = [];
  for (const stop of [1, 45, 70, 71, 181, 299, 300, 311, 330]) {
    chain = deserialize(serialize(chain));
    resumed.push(...advanceChain(glsmSampler(target), chain, 30, () => chain.iteration === stop));
  }
  expect(resumed).toEqual([...draws]);
  expect(chain).toEqual(unbroken);
});

test('with one person at each place and a strong field, sigma still mixes', () => {
  const truth = { ...TRUTH, sigma: 2, range: 0.1, nugget: 0 };
  const { data } = simulateSurvey({ sites: 80, family: 'binomial', size: 1 }, truth, Random.keyed(2));
  const priors = { sigma: { family: 'log-normal', median: 2.5, log_sd: 0.4 } };
  const { parameters } = samplePosterior(surveyInput(data, { priors, mcmc: { max_draws: 400 } }));
  expect(parameters.sigma.essBulk).toBeGreaterThan(200);
});

test('the exact and the nearest-neighbour samplers agree', () => {
  const [exact, near] = ['all', 12].map((neighbours) =>
    samplePosterior(surveyInput(survey('binomial', 60, 30), { formula: 'cover', neighbours })),
  );
  expect([exact.convergence.problem, near.convergence.problem]).toEqual([null, null]);
  for (const [name, a] of Object.entries({ ...exact.parameters, ...exact.probes })) {
    const b = { ...near.parameters, ...near.probes }[name];
    expect(Math.abs(a.mean - b.mean), name).toBeLessThan(4 * Math.hypot(a.mcse, b.mcse));
  }
});

test('with data that say nothing, the posterior is the prior, in the units of the covariate', () => {
  const data = survey('poisson', 8, 1e-12);
  const priors = {
    intercept: { family: 'normal', mean: 1, sd: 0.5 },
    cover: { family: 'normal', mean: -2, sd: 1 },
    sigma: { family: 'gamma', shape: 4, scale: 0.2 },
    range: { family: 'uniform', lower: 0.1, upper: 0.5 },
    nugget: { family: 'exponential', mean: 0.3 },
  };
  const { parameters } = samplePosterior(
    surveyInput(data, { formula: 'cover', nugget: true, priors, mcmc: { min_ess: 2000 } }),
  );
  const moments = { intercept: [1, 0.5], cover: [-2, 1], sigma: [0.8, 0.4], range: [0.3, 0.1155], nugget: [0.3, 0.3] };
  for (const [name, [mean, sd]] of Object.entries(moments)) {
    expect(Math.abs(parameters[name].mean - mean), name).toBeLessThan(4 * parameters[name].mcse);
    expect(Math.abs(parameters[name].sd / sd - 1), name).toBeLessThan(0.1);
  }
});
