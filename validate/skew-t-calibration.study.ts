// Calibration of skew-t on small networks with gaps: the plain process, a partitioned one, and every extension at once.
import { drawPrior, type Prior } from '../src/inference/priors.js';
import { advanceChain, startChain } from '../src/inference/sampling/chain.js';
import { skewTSampler } from '../src/models/extremes/skew-t/sampler.js';
import { Random } from '../src/numerics/random.js';
import { Calibration } from './calibration.js';
import { noiseSeries, simulatedSeries, targetFor } from './skew-t-runs.js';
import type { Finding } from './studies.js';

const REPLICATES = 120;
const [SITES, DAYS, WARMUP, DRAWS] = [8, 8, 60, 245];

const PLAIN: Record<string, Prior> = {
  intercept: { family: 'normal', mean: 0, sd: 1 },
  skew: { family: 'normal', mean: 1, sd: 1 },
  sigma: { family: 'log-normal', median: 1, log_sd: 0.4 },
  dof: { family: 'uniform', lower: 2, upper: 12 },
  range: { family: 'gamma', shape: 4, scale: 0.75 },
  smooth: { family: 'log-normal', median: 0.6, log_sd: 0.4 },
  spatial_share: { family: 'uniform', lower: 0.2, upper: 1 },
};
const PERSISTENCE: Prior = { family: 'uniform', lower: 0, upper: 0.9 };
const CASES = [
  {
    name: 'skew-t',
    keys: { formula: 'x' },
    priors: { ...PLAIN, x: { family: 'uniform', lower: -0.3, upper: 0.3 } as Prior },
    censor: null,
  },
  { name: 'skew-t with 3 knots', keys: { knots: 3 }, priors: PLAIN, censor: null },
  {
    name: 'skew-t with 2 knots, censoring and persistence',
    keys: { knots: 2, temporal: true },
    priors: {
      ...PLAIN,
      'scale.persistence': PERSISTENCE,
      'lift.persistence': PERSISTENCE,
      'knots.persistence': PERSISTENCE,
    },
    censor: 0.5,
  },
];

function calibrate({ name, keys, priors, censor }: (typeof CASES)[number]): Finding[] {
  const calibration = new Calibration();
  for (let replicate = 0; replicate < REPLICATES; replicate++) {
    const random = Random.keyed(1, name, replicate);
    const truth = Object.fromEntries(Object.entries(priors).map(([key, prior]) => [key, drawPrior(prior, random)]));
    const data = simulatedSeries(noiseSeries(SITES, DAYS, random), { ...keys, fixed: truth }, random);
    for (let k = 3; k < data.value.length; k += 11) data.value[k] = Number.NaN;
    const sampler = skewTSampler({ ...targetFor(data, { ...keys, priors }), censor }, WARMUP);
    const scalars = advanceChain(sampler, startChain(sampler, [1, 'chain', replicate]), DRAWS);
    const names = sampler.parameters;
    for (const key of names)
      calibration.add(key, truth[key], [scalars.filter((_, k) => names[k % names.length] === key)]);
  }
  return calibration.findings(name);
}

export async function run(): Promise<Finding[]> {
  return CASES.flatMap(calibrate);
}
