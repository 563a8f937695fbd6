import type { Samples } from '../src/models/data.js';
import { DenseWorkspace } from '../src/numerics/dense.js';
import { Random } from '../src/numerics/random.js';
import { hasReferenceData } from '../validate/reference-data.js';
import { RONGELAP_PRIORS, referenceSurvey } from '../validate/reference-surveys.js';
import { samplePosterior, simulateSurvey, surveyInput } from '../validate/simulated-survey.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

/** geoCount 1.150120 `runMCMC` on Rongelap: effective draws of the slowest parameter per CPU second. */
const PEER_RATE = 35;

/** One run until the check passes, with set-up and warm-up. */
function timed(what: string, data: Samples, options: object): Finding & { rate: number } {
  const before = process.cpuUsage();
  const { parameters, convergence } = samplePosterior(surveyInput(data, options));
  const { user, system } = process.cpuUsage(before);
  const seconds = (user + system) / 1e6;
  const rate = Math.min(...Object.values(parameters).map(({ essBulk }) => essBulk)) / seconds;
  const measured = `${seconds.toFixed(1)} s, ${rate.toFixed(0)} effective draws a second of the slowest parameter`;
  return { what, measured, rate, holds: convergence.problem === null };
}

function referenceTimings(): Finding[] {
  const rongelap = timed('Rongelap', referenceSurvey('rongelap'), { priors: RONGELAP_PRIORS, mcmc: { min_ess: 2000 } });
  return [
    { ...rongelap, target: `3 times the peer's ${PEER_RATE}`, holds: rongelap.holds && rongelap.rate >= 3 * PEER_RATE },
    timed('Loa loa', referenceSurvey('loaloa'), { formula: 'elevation + ndvi_max' }),
  ];
}

function choleskyTiming(n: number): Finding {
  const dense = new DenseWorkspace(n, { factor: n * n });
  const { factor } = dense.arrays;
  const matrix = factor.map((_, k) => 1 / (1 + Math.abs((k % n) - Math.floor(k / n))));
  const seconds = cpuSeconds(() => {
    factor.set(matrix);
    dense.cholesky(factor, n);
  });
  return { what: `Cholesky factor of order ${n}`, measured: `${(1000 * seconds).toFixed(1)} ms` };
}

export async function run(): Promise<Finding[]> {
  const truth = { intercept: -1, cover: 1, sigma: 1, range: 0.15, nugget: 0 };
  const { data } = simulateSurvey({ sites: 3000, family: 'binomial', size: 20 }, truth, Random.keyed(1));
  return [
    ...(hasReferenceData() ? referenceTimings() : []),
    choleskyTiming(1000),
    timed('3,000 sites by nearest neighbours', data, { formula: 'cover' }),
  ];
}
