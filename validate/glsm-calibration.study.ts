import { drawPrior, type Prior } from '../src/inference/priors.js';
import { readSurvey } from '../src/models/surveys/glsm/survey.js';
import { Random } from '../src/numerics/random.js';
import { Calibration } from './calibration.js';
import { samplePosterior, simulateSurvey, surveyInput, type Truth } from './simulated-survey.js';
import type { Finding } from './studies.js';

const REPLICATES = 150;

const PRIORS: Record<keyof Truth, Prior> = {
  intercept: { family: 'normal', mean: -0.5, sd: 0.7 },
  cover: { family: 'normal', mean: 0.5, sd: 1 },
  sigma: { family: 'gamma', shape: 5, scale: 0.16 },
  range: { family: 'log-normal', median: 0.2, log_sd: 0.5 },
  nugget: { family: 'half-normal', scale: 0.4 },
};

const DESIGNS = [
  { label: 'exact Poisson field with a nugget', family: 'poisson', size: 3, neighbours: 'all' },
  { label: 'nearest-neighbour binomial field with a nugget', family: 'binomial', size: 6, neighbours: 10 },
] as const;

export async function run(): Promise<Finding[]> {
  return DESIGNS.flatMap(({ label, family, size, neighbours }) => {
    const calibration = new Calibration();
    const mcmc = { chains: 1, max_draws: 600, min_ess: 600 };
    for (let replicate = 0; replicate < REPLICATES; replicate++) {
      const random = Random.keyed(replicate, label);
      const drawn = Object.entries(PRIORS).map(([name, prior]) => [name, drawPrior(prior, random)] as const);
      const truth = Object.fromEntries(drawn) as Truth;
      const { data, predictor } = simulateSurvey({ sites: 30, family, size }, truth, random);
      const options = { formula: 'cover', nugget: true, neighbours, priors: PRIORS, mcmc };
      const input = surveyInput(data, options, replicate);
      const { parameters, snapshots } = samplePosterior(input);
      for (const [name, value] of drawn) calibration.add(name, value, parameters[name].draws);
      const field = predictor[0] - truth.intercept - truth.cover * data.sites.covariates.cover[0];
      const [place] = readSurvey(data, input.options).place;
      calibration.add('the field at a site', field, [Float64Array.from(snapshots, ({ values }) => values[place])]);
    }
    return calibration.findings(`glsm, ${label}`);
  });
}
