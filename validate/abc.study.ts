// The adaptive row of Table 4.1 of Erhardt (2012): the integrated squared error of the posterior mean correlation.
import { deviation, mean, range, sum } from 'd3-array';
import { concatDoubles } from '../src/contract/tables.js';
import { particleAt } from '../src/inference/particles.js';
import { prepare } from '../src/models/extremes/max-stable/abc/analysis.js';
import { drawAllowed, pointOf } from '../src/models/extremes/max-stable/abc/prior.js';
import { type Experiment, type Sample, samplerStage } from '../src/models/extremes/max-stable/abc/sampler.js';
import { DatasetSimulator } from '../src/models/extremes/max-stable/abc/simulator.js';
import { distanceBetween, summarise } from '../src/models/extremes/max-stable/abc/summary.js';
import { runBatches } from '../src/models/in-memory.js';
import { Random } from '../src/numerics/random.js';
import { correlationFunction } from '../src/spatial/correlation.js';
import { PAPER_KEYS, paperData } from './abc-runs.js';
import { inputOf, scatter } from './max-stable-runs.js';
import { blockMaxima, type Station } from './site-views.js';
import type { Finding } from './studies.js';

const [NETWORKS, DATASETS_PER_NETWORK] = [4, 6];
/** The paper keeps 500 of 100,000 in both stages. */
const [FIRST_STAGE, SECOND_STAGE, PARTICLES] = [10_000, 5000, 50];
/** The errors and their standard errors over 30 runs, in 10⁻⁴. */
const SETTINGS = [
  { truth: { range: 1, smooth: 1 }, error: 115, stdError: 33 },
  { truth: { range: 3, smooth: 1 }, error: 395, stdError: 26 },
];
const KEYS = { ...PAPER_KEYS, abc: { ...PAPER_KEYS.abc, simulations: SECOND_STAGE, particles: PARTICLES, min_ess: 1 } };

type Truth = (typeof SETTINGS)[number]['truth'];

/** Draws from the prior with their summaries, which serve every dataset of one network. */
interface FirstStage {
  coordinates: Float64Array;
  summaries: Float64Array[];
}

function experimentOn(stations: Station[], seed: number): Experiment {
  const { experiment } = prepare({ ...inputOf(blockMaxima(stations), KEYS), seed });
  if (!experiment) throw new Error('The network has no triplets.');
  return experiment;
}

function firstStage({ design, prior, summary }: Experiment, random: Random): FirstStage {
  const simulator = new DatasetSimulator(design);
  simulator.seed(random);
  const particles = range(FIRST_STAGE).map(() => drawAllowed(prior, random));
  const summaries = particles.map((particle) => {
    simulator.simulate(pointOf(prior, particle));
    return summarise(summary, simulator.statistics());
  });
  return { coordinates: concatDoubles(particles), summaries };
}

/** The groups of triplets depend on the sites alone, so only the observed summary and the stream are new. */
function withData(experiment: Experiment, stations: Station[], seed: number): Experiment {
  const simulator = new DatasetSimulator(experiment.design);
  simulator.values.set(Float32Array.from(stations.flatMap(({ values }) => values.map((z) => 1 / z))));
  const observed = summarise(experiment.summary, simulator.statistics());
  return { ...experiment, observed, stream: [seed, 'study', 'abc'] };
}

function adapt(experiment: Experiment, { coordinates, summaries }: FirstStage): Sample {
  const [stage, state] = [samplerStage(), { experiment }];
  const distances = Float64Array.from(summaries, (each) =>
    distanceBetween(experiment.summary, each, experiment.observed),
  );
  let turn = stage.reduce(state, [{ coordinates, distances }], stage.pose(state).shared);
  for (let round = 1; 'again' in turn; round++)
    turn = stage.reduce(state, runBatches(stage, turn.again, round), turn.again.shared);
  return turn.state.sample as Sample;
}

/** Equation 3.15, in 10⁻⁴: over the distances at which the true correlation is at least 0.1. */
function squaredError({ prior }: Experiment, sample: Sample, truth: Truth): number {
  const actual = correlationFunction('matern', truth.range, truth.smooth);
  const curves = Array.from(sample.weights, (_, k) => {
    const [logRange, logSmooth] = pointOf(prior, particleAt(sample, k));
    return correlationFunction('matern', prior.dependence.unit * Math.exp(logRange), Math.exp(logSmooth));
  });
  const step = truth.range / 20;
  const distances = range(step / 2, 20 * truth.range, step).filter((distance) => actual(distance) >= 0.1);
  const fitted = (distance: number): number => sum(curves, (curve, k) => sample.weights[k] * curve(distance));
  return 1e4 * step * sum(distances, (distance) => (fitted(distance) - actual(distance)) ** 2);
}

export async function run(): Promise<Finding[]> {
  const errors = SETTINGS.map((): number[] => []);
  for (let network = 1; network <= NETWORKS; network++) {
    const sites = scatter(20, 10, network);
    const common = experimentOn(paperData(sites, SETTINGS[0].truth, 0), network);
    const first = firstStage(common, Random.keyed(network, 'first stage'));
    SETTINGS.forEach(({ truth }, setting) => {
      for (let dataset = 0; dataset < DATASETS_PER_NETWORK; dataset++) {
        const seed = 1000 * network + 100 * setting + dataset;
        const experiment = withData(common, paperData(sites, truth, seed), seed);
        errors[setting].push(squaredError(experiment, adapt(experiment, first), truth));
      }
    });
  }
  return SETTINGS.map(({ truth, error, stdError }, setting) => {
    const own = errors[setting];
    const [ours, ourError] = [mean(own) ?? Number.NaN, (deviation(own) ?? 0) / Math.sqrt(own.length)];
    const allowance = 3 * Math.hypot(ourError, stdError) + 0.5;
    return {
      what: `range ${truth.range}, smooth ${truth.smooth}: ${own.length} datasets, ${PARTICLES} kept of ${FIRST_STAGE} and then of ${SECOND_STAGE}`,
      measured: `${ours.toFixed(0)} [${ourError.toFixed(0)}]`,
      target: `${error} [${stdError}], within ${allowance.toFixed(0)}`,
      holds: Math.abs(ours - error) <= allowance,
    };
  });
}
