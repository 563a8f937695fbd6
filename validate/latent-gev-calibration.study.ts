// Calibration of latent-gev on small networks with short, unequal records, one of them empty.
import { range } from 'd3-array';
import { drawPrior, type Prior } from '../src/inference/priors.js';
import { advanceChain, startChain } from '../src/inference/sampling/chain.js';
import { latentGev } from '../src/models/extremes/latent-gev/model.js';
import { latentGevSampler } from '../src/models/extremes/latent-gev/sampler.js';
import { targetOf } from '../src/models/extremes/latent-gev/target.js';
import { PARAMETERS } from '../src/models/extremes/shared/regression.js';
import { choleskyInPlace } from '../src/numerics/cholesky.js';
import { Random } from '../src/numerics/random.js';
import { distanceMatrix } from '../src/spatial/distance.js';
import { Calibration } from './calibration.js';
import { blockMaxima, drawMaxima, type Station } from './site-views.js';
import type { Finding } from './studies.js';

const REPLICATES = 300;
const DRAWS = 500;
const BLOCKS = [0, 2, 5, 10, 15, 20, 30, 40];

const RANGE: Prior = { family: 'log-normal', median: 0.4, log_sd: 0.6 };
/** The shape's priors leave no weight to speak of under -1, where the model ends. */
const PRIORS: Record<string, Prior> = {
  'location.intercept': { family: 'normal', mean: 20, sd: 5 },
  'location.x': { family: 'uniform', lower: -4, upper: 4 },
  'location.sill': { family: 'inverse-gamma', shape: 3, scale: 8 },
  'location.range': RANGE,
  'scale.intercept': { family: 'normal', mean: 1, sd: 0.4 },
  'scale.sill': { family: 'gamma', shape: 0.5, scale: 0.2 },
  'scale.range': { family: 'uniform', lower: 0.1, upper: 1 },
  'shape.intercept': { family: 'normal', mean: 0, sd: 0.2 },
  'shape.sill': { family: 'gamma', shape: 2, scale: 0.005 },
  'shape.range': RANGE,
};

function simulate(random: Random): { truth: Record<string, number>; stations: Station[] } {
  const n = BLOCKS.length;
  const truth = Object.fromEntries(Object.entries(PRIORS).map(([name, prior]) => [name, drawPrior(prior, random)]));
  const [x, y] = range(2).map(() => new Float64Array(n).map(() => random.uniform()));
  const [location, logScale, shape] = PARAMETERS.map((name) => {
    const factor = distanceMatrix({ x, y }, false).map(
      (h) => truth[`${name}.sill`] * Math.exp(-h / truth[`${name}.range`]),
    );
    choleskyInPlace(factor, n);
    const noise = range(n).map(() => random.normal());
    const trend = (i: number): number => truth[`${name}.intercept`] + (truth[`${name}.x`] ?? 0) * x[i];
    return range(n).map((i) => range(i + 1).reduce((sum, j) => sum + factor[i * n + j] * noise[j], trend(i)));
  });
  const stations = BLOCKS.map((blocks, i) => {
    const gev = { location: location[i], scale: Math.exp(logScale[i]), shape: shape[i] };
    if ([0, 2, n - 1].includes(i)) for (const name of PARAMETERS) truth[`${name} at s${i}`] = gev[name];
    return { x: x[i], y: y[i], values: drawMaxima(blocks, gev, random) };
  });
  return { truth, stations };
}

export async function run(): Promise<Finding[]> {
  const calibration = new Calibration();
  const options = latentGev.options.parse({ location: 'x', priors: PRIORS, return_periods: [] });
  for (let replicate = 0; replicate < REPLICATES; replicate++) {
    const { truth, stations } = simulate(Random.keyed(1, 'truth', replicate));
    const sampler = latentGevSampler(targetOf(blockMaxima(stations), options));
    const scalars = advanceChain(sampler, startChain(sampler, [1, 'chain', replicate]), DRAWS);
    const names = [...sampler.parameters, ...sampler.probes];
    for (const [name, value] of Object.entries(truth)) {
      calibration.add(name, value, [scalars.filter((_, k) => names[k % names.length] === name)]);
    }
  }
  return calibration.findings('latent-gev');
}
