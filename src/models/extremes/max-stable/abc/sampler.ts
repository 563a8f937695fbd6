// The rejection and adaptive samplers (Erhardt 2012, §3.2.3 and §4.2), with a round of batches for each stage.
import { range } from 'd3-array';
import {
  closest,
  effectiveParticles,
  type Population,
  type Proposal,
  proposalFrom,
  proposer,
  type Trials,
  weigh,
} from '../../../../inference/particles.js';
import { Random } from '../../../../numerics/random.js';
import type { SimulateStage, Simulation } from '../../../plan.js';
import type { Input } from '../fit.js';
import type { Likelihood } from '../problem.js';
import { designOf } from './design.js';
import { type DependencePrior, drawAllowed, logDensity, pointOf, priorOf } from './prior.js';
import { type AbcSettings, settingsOf } from './settings.js';
import { DatasetSimulator, type Design, secondsPerDataset } from './simulator.js';
import { distanceBetween, type Summary, summarise, summaryOf } from './summary.js';

const BATCH = 1000;
/** The adaptive sampler goes on for up to this many more stages while it has too few effective particles. */
const EXTRA_STAGES = 2;

/** All that the sampler knows of an analysis. */
export interface Experiment {
  stream: [seed: number, name: string, stage: string];
  settings: AbcSettings;
  design: Design;
  prior: DependencePrior;
  summary: Summary;
  observed: Float64Array;
}

export interface Round {
  experiment: Experiment;
  /** From 1. */
  stage: number;
  /** Null in the first stage, which draws from the prior. */
  proposal: Proposal | null;
}

export interface Sample extends Population {
  stages: number;
}

/** Null if no tuple of sites shares enough blocks. */
export function experimentOf({ seed, name, options }: Input, likelihood: Likelihood): Experiment | null {
  const settings = settingsOf(options);
  const random = Random.keyed(seed, name, 'summary');
  const { design, data } = designOf(likelihood, settings, random);
  if (design.shared.length === 0) return null;
  const prior = priorOf(likelihood.dependence, options);
  const summary = summaryOf(design, settings, prior, random);
  const simulator = new DatasetSimulator(design);
  simulator.values.set(data);
  const observed = summarise(summary, simulator.statistics());
  return { stream: [seed, name, 'abc'], settings, design, prior, summary, observed };
}

function simulationOf(round: Round): Simulation<Round | null, number> {
  const { stream, settings, design } = round.experiment;
  const batches = range(Math.ceil(settings.simulations / BATCH));
  return { shared: round, stream, batches, secondsPerBatch: BATCH * secondsPerDataset(design) };
}

function batchRunner({ experiment, proposal }: Round): (random: Random, batch: number) => Trials {
  const { settings, design, prior, summary, observed } = experiment;
  const simulator = new DatasetSimulator(design);
  const propose = proposal ? proposer(proposal) : undefined;
  return (random, batch) => {
    const distances = new Float64Array(Math.min(BATCH, settings.simulations - batch * BATCH));
    const coordinates = new Float64Array(distances.length * prior.free.length);
    simulator.seed(random);
    for (let k = 0; k < distances.length; k++) {
      const particle = drawAllowed(prior, random, propose);
      simulator.simulate(pointOf(prior, particle));
      coordinates.set(particle, k * particle.length);
      distances[k] = distanceBetween(summary, summarise(summary, simulator.statistics()), observed);
    }
    return closest([{ coordinates, distances }], settings.particles);
  };
}

function isFinished({ sampler, stages, min_ess }: AbcSettings, stage: number, { weights }: Population): boolean {
  if (sampler === 'rejection' || stage >= stages + EXTRA_STAGES) return true;
  return stage >= stages && effectiveParticles(weights) >= min_ess;
}

/** Without an experiment there is no batch, and no sample. */
export function samplerStage<State extends { experiment: Experiment | null }>(): SimulateStage<
  State,
  State & { sample: Sample | null },
  Round | null,
  Trials
> {
  return {
    pose: ({ experiment }) =>
      experiment
        ? simulationOf({ experiment, stage: 1, proposal: null })
        : { shared: null, stream: [0], batches: [], secondsPerBatch: 0 },
    simulator: (round) => batchRunner(round as Round),
    reduce(state, batches, round) {
      if (!round) return { state: { ...state, sample: null } };
      const { experiment, stage, proposal } = round;
      const { settings, prior } = experiment;
      const population = weigh(closest(batches, settings.particles), proposal, (at) => logDensity(prior, at));
      if (isFinished(settings, stage, population))
        return { state: { ...state, sample: { ...population, stages: stage } } };
      return { again: simulationOf({ experiment, stage: stage + 1, proposal: proposalFrom(population) }) };
    },
  };
}
