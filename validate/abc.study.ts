// Table 4.1 of Erhardt (2012): the integrated squared error of the correlation, by the adaptive and the pairwise fit.
import { deviation, mean, median, range, sum } from 'd3-array';
import { concatDoubles } from '../src/contract/tables.js';
import { particleAt } from '../src/inference/particles.js';
import { prepare } from '../src/models/extremes/max-stable/abc/analysis.js';
import { drawAllowed, pointOf } from '../src/models/extremes/max-stable/abc/prior.js';
import { type Experiment, type Sample, samplerStage } from '../src/models/extremes/max-stable/abc/sampler.js';
import { DatasetSimulator } from '../src/models/extremes/max-stable/abc/simulator.js';
import { distanceBetween, summarise } from '../src/models/extremes/max-stable/abc/summary.js';
import type { Dependence } from '../src/models/extremes/max-stable/dependence.js';
import type { Input } from '../src/models/extremes/max-stable/fit.js';
import { uniformScores } from '../src/models/extremes/max-stable/madogram.js';
import { fitStage, prepare as preparePairwise } from '../src/models/extremes/max-stable/stages.js';
import { runBatches, runInMemory } from '../src/models/in-memory.js';
import { Plan } from '../src/models/plan.js';
import { Random } from '../src/numerics/random.js';
import { correlationFunction } from '../src/spatial/correlation.js';
import { PAPER_KEYS, paperData } from './abc-runs.js';
import { inputOf, scatter } from './max-stable-runs.js';
import { blockMaxima, type Station } from './site-views.js';
import type { Finding } from './studies.js';

const [NETWORKS, DATASETS_PER_NETWORK] = [4, 5];
/** The paper keeps 500 of 100,000 in both stages. */
const [FIRST_STAGE, SECOND_STAGE, PARTICLES] = [8000, 3000, 40];
const SIDE = 10;
/** The errors and their standard errors over 30 runs, in 10⁻⁴. */
const SETTINGS = [
  { truth: { range: 0.5, smooth: 1 }, adaptive: [217, 23], pairwise: [265, 134] },
  { truth: { range: 1, smooth: 1 }, adaptive: [115, 33], pairwise: [330, 36] },
  { truth: { range: 1, smooth: 3 }, adaptive: [76, 17], pairwise: [162, 33] },
  { truth: { range: 3, smooth: 1 }, adaptive: [395, 26], pairwise: [225, 44] },
  { truth: { range: 3, smooth: 3 }, adaptive: [238, 11], pairwise: [158, 7] },
  { truth: { range: 5, smooth: 3 }, adaptive: [79, 6], pairwise: [47, 8] },
];
const KEYS = { ...PAPER_KEYS, abc: { ...PAPER_KEYS.abc, simulations: SECOND_STAGE, particles: PARTICLES, min_ess: 1 } };

type Curve = (distance: number) => number;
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
  const values = Float64Array.from(stations.flatMap((station) => station.values));
  simulator.values.set(uniformScores(values, experiment.design.blocks).map((score) => -Math.log(score)));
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

function correlationAt({ unit }: Dependence, [logRange, logSmooth]: Float64Array): Curve {
  return correlationFunction('matern', unit * Math.exp(logRange), Math.exp(logSmooth));
}

function posteriorMean({ prior }: Experiment, sample: Sample): Curve {
  const curves = Array.from(sample.weights, (_, k) =>
    correlationAt(prior.dependence, pointOf(prior, particleAt(sample, k))),
  );
  return (distance) => sum(curves, (curve, k) => sample.weights[k] * curve(distance));
}

function pairwiseEstimate(stations: Station[]): Curve {
  const { family, correlation, fixed } = PAPER_KEYS;
  const plan = Plan.from<Input>().step('margins', preparePairwise).optimise('pairwise likelihood', fitStage);
  const { study } = runInMemory(plan, inputOf(blockMaxima(stations), { family, correlation, fixed }));
  if (!study) throw new Error('The pairwise fit did not converge.');
  return correlationAt(study.fit.problem.dependence, study.fit.point);
}

/** Equation 3.15, in 10⁻⁴: over the distances at which the true correlation is at least 0.1. */
function squaredError(fitted: Curve, truth: Truth): number {
  const actual = correlationFunction('matern', truth.range, truth.smooth);
  const step = truth.range / 20;
  const distances = range(step / 2, 20 * truth.range, step).filter((distance) => actual(distance) >= 0.1);
  return 1e4 * step * sum(distances, (distance) => (fitted(distance) - actual(distance)) ** 2);
}

/**
 * Whether the error is taken only over distances that the network spans. Beyond them a curve is extrapolated, and the
 * paper's Tables 3.1 and 4.1 differ up to tenfold for one and the same pairwise fit.
 */
function isWithinNetwork(truth: Truth): boolean {
  return correlationFunction('matern', truth.range, truth.smooth)(Math.SQRT2 * SIDE) < 0.1;
}

function compare(what: string, errors: number[], [published, stdError]: number[], isTarget: boolean): Finding {
  const [ours, ourError] = [mean(errors) ?? Number.NaN, (deviation(errors) ?? 0) / Math.sqrt(errors.length)];
  const allowance = 3 * Math.hypot(ourError, stdError) + 0.5;
  return {
    what: `${what}, ${errors.length} datasets`,
    measured: `${ours.toFixed(0)} [${ourError.toFixed(0)}], median ${median(errors)?.toFixed(0)}`,
    target: `paper ${published} [${stdError}]${isTarget ? `, within ${allowance.toFixed(0)}` : ''}`,
    ...(isTarget && { holds: Math.abs(ours - published) <= allowance }),
  };
}

export async function run(): Promise<Finding[]> {
  const errors = SETTINGS.map(() => ({ adaptive: [] as number[], pairwise: [] as number[] }));
  for (let network = 1; network <= NETWORKS; network++) {
    const sites = scatter(20, SIDE, network);
    const common = experimentOn(paperData(sites, SETTINGS[0].truth, 0), network);
    const first = firstStage(common, Random.keyed(network, 'first stage'));
    SETTINGS.forEach(({ truth }, setting) => {
      for (let dataset = 0; dataset < DATASETS_PER_NETWORK; dataset++) {
        const seed = 1000 * network + 100 * setting + dataset;
        const stations = paperData(sites, truth, seed);
        const experiment = withData(common, stations, seed);
        errors[setting].adaptive.push(squaredError(posteriorMean(experiment, adapt(experiment, first)), truth));
        errors[setting].pairwise.push(squaredError(pairwiseEstimate(stations), truth));
      }
    });
  }
  return (['adaptive', 'pairwise'] as const).flatMap((method) =>
    SETTINGS.map(({ truth, [method]: published }, setting) =>
      compare(
        `${method}, range ${truth.range}, smooth ${truth.smooth}`,
        errors[setting][method],
        published,
        method === 'adaptive' && isWithinNetwork(truth),
      ),
    ),
  );
}
