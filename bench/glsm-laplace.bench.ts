import { numbers } from '../src/contract/tables.js';
import { runInMemory } from '../src/models/in-memory.js';
import { likelihoodFit } from '../src/models/surveys/glsm/laplace/analysis.js';
import { hasReferenceData } from '../validate/reference-data.js';
import { referenceSurvey } from '../validate/reference-surveys.js';
import { analyseSurvey, surveyInput } from '../validate/simulated-survey.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';
import { askPeer, compare, sameMaximum } from './peer.js';

const PEER = { name: 'glmmTMB', script: 'glsm-mle.R', recorded: 1.2 };

export async function run(): Promise<Finding[]> {
  if (!hasReferenceData()) return [{ what: 'glsm on Rongelap', measured: 'the dataset is not here' }];
  const data = referenceSurvey('rongelap');
  const ours = cpuSeconds(() => runInMemory(likelihoodFit, surveyInput(data, { method: 'mle' })));
  const mapped = (method: string): Finding => ({
    what: `Rongelap by ${method}, with a map of 64 × 64`,
    measured: `${cpuSeconds(() => analyseSurvey(data, { method, grid: { nx: 64, ny: 64 } }), 1).toFixed(2)} s`,
  });
  const [logLikelihood] = numbers(analyseSurvey(data, { method: 'mle' }).tables.fits, 'log_likelihood');
  const { sites, value, exposure } = data;
  const answers = await askPeer(PEER, { x: sites.x, y: sites.y, value, exposure: exposure ?? [] });
  const rival = answers && {
    figure: answers.seconds[0],
    ...sameMaximum(logLikelihood, answers.logLikelihood[0], 0.01),
  };
  return [
    compare('Rongelap by mle, with standard errors', { ours, unit: 's', factor: 3 }, PEER, rival),
    mapped('mle'),
    mapped('laplace'),
  ];
}
