import { min } from 'd3-array';
import type { Samples } from '../src/models/data.js';
import { Random } from '../src/numerics/random.js';
import { hasReferenceData } from '../validate/reference-data.js';
import { RONGELAP_PRIORS, referenceSurvey } from '../validate/reference-surveys.js';
import { samplePosterior, simulateSurvey, surveyInput } from '../validate/simulated-survey.js';
import type { Finding } from '../validate/studies.js';
import { rivalSampler } from './effective-draws.js';
import { timedOnce } from './measure.js';
import { askPeer, compare } from './peer.js';

const PEER = { name: 'geoCount', script: 'glsm.R', recorded: 35 };

/** One run until the check passes, with set-up and warm-up. */
function timed(what: string, data: Samples, options: object): Finding & { rate: number; means: number[] } {
  const { result, seconds } = timedOnce(() => samplePosterior(surveyInput(data, options)));
  const { parameters, convergence } = result;
  const rate = Math.min(...Object.values(parameters).map(({ essBulk }) => essBulk)) / seconds;
  const measured = `${seconds.toFixed(1)} s, ${rate.toFixed(0)} effective draws a second of the slowest parameter`;
  const means = ['intercept', 'sigma', 'range'].map((name) => parameters[name].mean);
  return { what, measured, rate, means, holds: convergence.problem === null };
}

async function referenceTimings(): Promise<Finding[]> {
  const data = referenceSurvey('rongelap');
  const rongelap = timed('Rongelap', data, { priors: RONGELAP_PRIORS, mcmc: { min_ess: 2000 } });
  const answers = await askPeer(PEER, {
    x: data.sites.x,
    y: data.sites.y,
    value: data.value,
    exposure: data.exposure ?? [],
  });
  // geoCount's target has a factor of range × (2 + sigma) beyond its documented priors, which moves its means by 0.3 sd.
  const rival = rivalSampler(answers, rongelap.means, min, 0.5);
  const terms = { ours: rongelap.rate, unit: 'effective draws a second', factor: 5 } as const;
  return [
    rongelap,
    compare('Rongelap, the slowest parameter', terms, PEER, rival),
    timed('Loa loa', referenceSurvey('loaloa'), { formula: 'elevation + ndvi_max' }),
  ];
}

export async function run(): Promise<Finding[]> {
  const truth = { intercept: -1, cover: 1, sigma: 1, range: 0.15, nugget: 0 };
  const { data } = simulateSurvey({ sites: 3000, family: 'binomial', size: 20 }, truth, Random.keyed(1));
  return [
    ...(hasReferenceData() ? await referenceTimings() : []),
    timed('3,000 sites by nearest neighbours', data, { formula: 'cover' }),
  ];
}
