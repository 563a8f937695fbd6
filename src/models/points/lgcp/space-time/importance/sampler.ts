// Importance-weighted MCMC (Diggle, Taylor, Davies and Rowlingson, equations 5 and 6): the weighted mean of the paths'
// prior ratios stands in for the likelihood ratio, and an accepted move reweights the paths.
import { max, sum } from 'd3-array';
import { coordinateOf, positiveAt } from '../../../../../inference/priors.js';
import {
  acceptanceOf,
  adaptProposal,
  newProposal,
  type Proposal,
  propose,
  scatter,
} from '../../../../../inference/samplers/metropolis.js';
import type { Observation, Sampler } from '../../../../../inference/sampling/sampler.js';
import type { Random } from '../../../../../numerics/random.js';
import type { Parameter } from '../../problem.js';
import { logEffectPrior } from '../../state.js';
import { parametersOf } from '../coordinates.js';
import type { TimedProblem } from '../problem.js';
import { type PathParameters, PathPrior, type PathSums } from './paths.js';

export interface Reweighting {
  problem: TimedProblem;
  start: PathParameters;
  paths: PathSums[];
}

export interface WeightedPosition {
  coordinates: Float64Array;
  logPrior: number;
  /** Of each path at the coordinates. The weights are normalised. */
  logDensities: Float64Array;
  logWeights: Float64Array;
  proposal: Proposal;
}

export class ImportanceSampler implements Sampler<WeightedPosition> {
  readonly parameters: string[];
  readonly probes = [];
  /** 1/ΣW², the number of paths that the weights are worth. */
  readonly fields = { paths: { length: 1 } };
  readonly warmup = 1500;
  private readonly free: Parameter[];
  private readonly prior: PathPrior;

  constructor(private readonly target: Reweighting) {
    this.free = parametersOf(target.problem).filter(({ fixed }) => fixed === null);
    this.parameters = this.free.map(({ name }) => name);
    this.prior = new PathPrior(target.problem);
  }

  private limitOf(name: string): number {
    return name === 'range' ? this.target.problem.rangeLimit : Infinity;
  }

  /** The scales move on the log scale, with its Jacobian in their priors. */
  parametersAt(coordinates: Float64Array): { values: PathParameters; logPrior: number } {
    const { problem, start } = this.target;
    const values = { ...start };
    let logPrior = 0;
    for (const [k, { name, prior }] of this.free.entries()) {
      const at = name === 'intercept' ? null : positiveAt(prior, coordinates[k], this.limitOf(name));
      values[name as keyof PathParameters] = at?.value ?? coordinates[k];
      logPrior += at?.logPrior ?? 0;
    }
    logPrior += logEffectPrior(problem.effects[0], values.intercept + (problem.anchored ? values.sigma ** 2 / 2 : 0));
    return { values, logPrior };
  }

  /** The position after a move to `coordinates`, and the log of the estimated ratio of posteriors. */
  private moved(from: WeightedPosition, coordinates: Float64Array): { to: WeightedPosition; gain: number } {
    const { values, logPrior } = this.parametersAt(coordinates);
    if (!Number.isFinite(logPrior)) return { to: from, gain: -Infinity };
    const logDensities = this.prior.logDensities(this.target.paths, values);
    const products = from.logWeights.map((weight, j) => weight + logDensities[j] - from.logDensities[j]);
    const peak = max(products) as number;
    const logRatio = peak + Math.log(sum(products, (value) => Math.exp(value - peak)));
    const logWeights = products.map((value) => value - logRatio);
    const to = { ...from, coordinates, logPrior, logDensities, logWeights };
    return { to, gain: logRatio + logPrior - from.logPrior };
  }

  init(random: Random): WeightedPosition {
    const { problem, start, paths } = this.target;
    const coordinates = Float64Array.from(this.free, ({ name, prior }) => {
      const value = start[name as keyof PathParameters];
      return name === 'intercept' ? value : coordinateOf(prior, value, this.limitOf(name));
    });
    // A path of N coefficients fixes the logarithm of a scale to about 1/√N, and its own mean far less well.
    const { nx, ny } = problem.embedding.torus;
    const n = coordinates.length;
    const variances = this.parameters.map((name) =>
      name === 'intercept' ? 0.01 * start.sigma ** 2 : 4 / (nx * ny * problem.timeline.steps),
    );
    const proposal = newProposal(
      coordinates,
      new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? variances[k % n] : 0)),
    );
    const even = {
      coordinates,
      logPrior: this.parametersAt(coordinates).logPrior,
      logDensities: this.prior.logDensities(paths, start),
      logWeights: new Float64Array(paths.length).fill(-Math.log(paths.length)),
      proposal,
    };
    return this.moved(even, scatter(proposal, coordinates, 2, random)).to;
  }

  step(position: WeightedPosition, random: Random, iteration: number): boolean {
    const candidate = propose(position.proposal, position.coordinates, random);
    const { to, gain } = this.moved(position, candidate.point);
    const acceptance = acceptanceOf(candidate, gain);
    if (random.uniform() < acceptance) Object.assign(position, to);
    if (iteration < this.warmup) {
      adaptProposal(position.proposal, candidate, { acceptance, point: position.coordinates }, iteration, this.warmup);
    }
    return false;
  }

  observe({ coordinates, logWeights }: WeightedPosition): Observation {
    const { values } = this.parametersAt(coordinates);
    return {
      scalars: this.parameters.map((name) => values[name as keyof PathParameters]),
      fields: { paths: [1 / sum(logWeights, (value) => Math.exp(2 * value))] },
    };
  }
}
