// Each iteration proposes new covariance parameters with the white noise held, then moves the noise by Hamiltonian
// dynamics.
import { Hamiltonian, type Particle, particleAt } from '../../../inference/samplers/hamiltonian.js';
import {
  acceptanceOf,
  adaptProposal,
  newProposal,
  type Proposal,
  propose,
  scatter,
} from '../../../inference/samplers/metropolis.js';
import { adaptStepSize, newStepSize, type StepSize } from '../../../inference/samplers/step-size.js';
import type { Observation, Sampler } from '../../../inference/sampling/sampler.js';
import { dot } from '../../../numerics/dot.js';
import type { Random } from '../../../numerics/random.js';
import type { CovarianceParameters } from '../../../spatial/covariance.js';
import { type Expansion, expandAbout, newTangents, type Pooled, poolByPlace, type Tangents } from './expansion.js';
import { FAMILIES } from './families.js';
import { covarianceAt } from './field-parameters.js';
import { fieldMaker, Latent } from './latent.js';
import type { Mode } from './mode.js';
import type { Problem } from './problem.js';
import type { ReportedSites } from './sites.js';
import { stretchedTo, withStretch } from './stretch.js';

const WARMUP = 300;
/**
 * Between these iterations the tangents are averaged, and at each but the first the expansion is renewed from them.
 * With small counts that fits the posterior better than its mode does (Opper and Archambeau 2009).
 */
const RENEWALS = [20, 70, 180];
const TARGET_ACCEPTANCE = 0.8;
const MAX_STEPS = 48;
const PROBES = 12;

export interface Target {
  problem: Problem;
  mode: Mode;
  sites: ReportedSites;
  /** On the scale of the linear predictor. */
  thresholds: number[];
  snapshotsPerChain: number;
}

export interface Position {
  /** The covariance parameters' coordinates. */
  point: Float64Array;
  white: Particle;
  /** What `point` and `white` map to. */
  coefficients: Float64Array;
  values: Float64Array;
  pooled: Pooled;
  averages: (Tangents & { point: Float64Array }) | null;
  proposal: Proposal;
  step: StepSize;
}

export interface Snapshot {
  covariance: CovarianceParameters;
  /** Standardised. */
  coefficients: Float64Array;
  values: Float32Array;
}

/** A map of the noise, and the very `point` and `pooled` that it was conditioned on. Neither is ever changed in place. */
interface Slot {
  latent: Latent;
  point?: Float64Array;
  pooled?: Pooled;
}

function conditioned(slot: Slot, point: Float64Array, pooled: Pooled): Latent {
  if (slot.point !== point || slot.pooled !== pooled) slot.latent.condition(point, stretchedTo(point, pooled));
  return Object.assign(slot, { point, pooled }).latent;
}

class Moves {
  private current: Slot;
  private proposed: Slot;
  private readonly hamiltonian: Hamiltonian;

  constructor(private readonly problem: Problem) {
    const makeField = fieldMaker(problem.survey);
    this.current = { latent: new Latent(problem, makeField()) };
    this.proposed = { latent: new Latent(problem, makeField()) };
    this.hamiltonian = new Hamiltonian(this.current.latent.dimension);
  }

  start(mode: Mode, random: Random): Position {
    const pooled = this.pool(mode.expansion, mode.point);
    const proposal = newProposal(mode.point, mode.covariance);
    for (let spread = 1; spread > 1e-3; spread /= 2) {
      const point = scatter(proposal, mode.point, 2 * spread, random);
      const latent = conditioned(this.current, point, pooled);
      const noise = new Float64Array(latent.dimension).map(() => spread * random.normal());
      const white = particleAt(noise, latent.logDensity);
      // Far up an exponential's wall the gradient is too steep for any usable step.
      const tooSteep = spread > 0.01 && white.gradient.some((slope) => Math.abs(slope) > 30);
      if (tooSteep || !Number.isFinite(white.logDensity)) continue;
      const [coefficients, values] = [latent.coefficients.slice(), latent.values.slice()];
      const averages = { ...newTangents(this.problem.survey.count.length), point: point.slice() };
      const step = newStepSize(latent.dimension ** -0.25);
      return { point, white, coefficients, values, pooled, averages, proposal, step };
    }
    throw new Error('The posterior is not finite near its mode. Check the priors and the fixed values.');
  }

  moveCovariance(position: Position, random: Random, iteration: number): void {
    const candidate = propose(position.proposal, position.point, random);
    const latent = conditioned(this.proposed, candidate.point, position.pooled);
    const white = particleAt(position.white.point, latent.logDensity);
    const acceptance = acceptanceOf(candidate, white.logDensity - position.white.logDensity);
    if (random.uniform() < acceptance) {
      [this.current, this.proposed] = [this.proposed, this.current];
      [position.point, position.white] = [candidate.point, white];
      record(position, latent);
    }
    if (iteration >= WARMUP) return;
    adaptProposal(position.proposal, candidate, { acceptance, point: position.point }, iteration, WARMUP);
  }

  /** True if the move diverged. */
  moveNoise(position: Position, random: Random, iteration: number): boolean {
    const latent = conditioned(this.current, position.point, position.pooled);
    const trajectory = { stepSize: position.step.size, length: Math.PI / 2, maxSteps: MAX_STEPS };
    const move = this.hamiltonian.move(position.white, latent.logDensity, trajectory, random);
    if (move.accepted) record(position, latent);
    if (iteration < WARMUP) adaptStepSize(position.step, move.acceptance, TARGET_ACCEPTANCE, iteration === WARMUP - 1);
    return move.divergent;
  }

  learnExpansion(position: Position, iteration: number): void {
    const { averages } = position;
    const stage = RENEWALS.findIndex((end) => iteration <= end);
    if (!averages || stage < 1) return;
    const latent = conditioned(this.current, position.point, position.pooled);
    particleAt(position.white.point, latent.logDensity);
    const share = 1 / (iteration - RENEWALS[stage - 1]);
    const latest = { ...latent.tangents, point: position.point };
    for (const name of ['predictor', 'slope', 'curvature', 'point'] as const) {
      const [average, drawn] = [averages[name], latest[name]];
      for (let row = 0; row < average.length; row++) average[row] += share * (drawn[row] - average[row]);
    }
    if (iteration < RENEWALS[stage]) return;
    position.pooled = this.pool(expandAbout(averages), averages.point.slice());
    position.white = particleAt(
      position.white.point,
      conditioned(this.current, position.point, position.pooled).logDensity,
    );
    record(position, latent);
    if (stage === RENEWALS.length - 1) position.averages = null;
  }

  private pool(expansion: Expansion, point: Float64Array): Pooled {
    const { latent } = this.proposed;
    this.proposed = { latent };
    return withStretch(this.problem, latent, poolByPlace(this.problem, expansion), point);
  }
}

function record(position: Position, latent: Latent): void {
  position.coefficients.set(latent.coefficients);
  position.values.set(latent.values);
}

export function glsmSampler({
  problem,
  mode,
  sites,
  thresholds,
  snapshotsPerChain,
}: Target): Sampler<Position, Snapshot> {
  const { trend, field, survey } = problem;
  const [p, count] = [trend.names.length, sites.id.length];
  const probes = Array.from({ length: Math.min(PROBES, count) }, (_, k) =>
    Math.floor((k * count) / Math.min(PROBES, count)),
  );
  const fields = { field: new Float64Array(count), predictor: new Float64Array(count) };
  // A check of the draws needs only the names, so the matrices wait for the first move.
  let built: Moves | undefined;
  const moves = (): Moves => {
    built ??= new Moves(problem);
    return built;
  };

  function observe({ point, coefficients, values }: Position): Observation {
    for (let site = 0; site < count; site++) {
      fields.field[site] = values[sites.place[site]];
      fields.predictor[site] = fields.field[site] + sites.offset[site] + dot(sites.matrix, coefficients, p, site * p);
    }
    const { covariance } = covarianceAt(field, point);
    const scalars = [
      ...trend.names.map((_, k) => dot(trend.toOwnUnits, coefficients, p, k * p)),
      ...field.free.map(({ name }) => covariance[name]),
      ...probes.map((site) => fields.predictor[site]),
    ];
    return { scalars, fields };
  }

  return {
    parameters: [...trend.names, ...field.free.map(({ name }) => name)],
    probes: probes.map((site) => `linear_predictor[${sites.id[site]}]`),
    fields: {
      field: { length: count },
      predictor: { length: count, inverseLink: FAMILIES[survey.family].inverseLink, thresholds },
    },
    warmup: WARMUP,
    init: (random) => moves().start(mode, random),
    step(position, random, iteration) {
      if (position.point.length > 0) moves().moveCovariance(position, random, iteration);
      const diverged = moves().moveNoise(position, random, iteration);
      moves().learnExpansion(position, iteration);
      return diverged;
    },
    observe,
    snapshots: {
      count: snapshotsPerChain,
      take: ({ point, coefficients, values }) => ({
        covariance: covarianceAt(field, point).covariance,
        coefficients: coefficients.slice(),
        values: Float32Array.from(values),
      }),
    },
  };
}
