import { quantile } from 'd3-array';
import { expect, test } from 'vitest';
import { RONGELAP_PRIORS, referenceSurvey } from '#dist/validate/reference-surveys.js';
import { samplePosterior, surveyInput } from '#dist/validate/simulated-survey.js';
import { referenceAnswers } from '../../validate/reference-data.js';

test.each(['all', 30])('the Rongelap posterior with %s neighbours is that found by quadrature', (neighbours) => {
  const options = { priors: RONGELAP_PRIORS, neighbours, mcmc: { min_ess: 1500 } };
  const { parameters, convergence } = samplePosterior(surveyInput(referenceSurvey('rongelap'), options));
  expect(convergence.problem).toBeNull();
  for (const [name, answer] of Object.entries(referenceAnswers('rongelap-posterior').quadrature.stated_priors)) {
    const { mean, sd, mcse, draws, essTail } = parameters[name];
    expect(Math.abs(mean - answer.mean), name).toBeLessThan(3.5 * mcse);
    expect(Math.abs(sd / answer.sd - 1), name).toBeLessThan(0.08);
    const all = draws.flatMap((chain) => [...chain]);
    for (const [key, p] of Object.entries({ q025: 0.025, q50: 0.5, q975: 0.975 })) {
      const error = 3.5 * Math.sqrt((p * (1 - p)) / essTail);
      expect(answer[key], name).toBeGreaterThan(quantile(all, p - error));
      expect(answer[key], name).toBeLessThan(quantile(all, p + error));
    }
  }
});

test('the weed posterior has the medians of Jing and De Oliveira (2015), Table 4', () => {
  const priors = { ...RONGELAP_PRIORS, range: { family: 'uniform', lower: 10, upper: 300 } };
  const { parameters } = samplePosterior(
    surveyInput(referenceSurvey('weed'), { correlation: 'matern', smooth: 1, priors }),
  );
  // Their sampler's priors differ slightly from those that it states.
  for (const [name, median] of Object.entries({ intercept: 4.07, sigma: 1.01, range: 41.81 })) {
    const { draws, sd } = parameters[name];
    expect(
      Math.abs(
        quantile(
          draws.flatMap((chain) => [...chain]),
          0.5,
        ) - median,
      ),
      name,
    ).toBeLessThan(0.35 * sd);
  }
});
