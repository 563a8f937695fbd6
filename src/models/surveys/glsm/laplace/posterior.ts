// The nested Laplace posterior: one approximation at each node of the grid, and their weighted mixture.
import { range, sum } from 'd3-array';
import { summariseMixture } from '../../../../inference/sampling/normal-mixture.js';
import { covarianceAt } from '../field-parameters.js';
import type { Normals } from './components.js';
import { Conditional, type Start } from './conditional.js';
import { coefficientLaws, type Estimates, NO_MODE, noEstimates, type Summary } from './estimates.js';
import { type Lattice, latticeShares, locate, type Node, refineLattice, weightsOf } from './lattice.js';
import { evenPicks, representatives } from './representatives.js';
import { logPosterior } from './search.js';
import { type Setting, smootherOf } from './setting.js';

/** The most of the posterior that may lie on the grid's edge, and on one node. */
const MAX_EDGE = 0.01;
const MAX_NODE = 0.8;
/** A field this small beside the values is only their rounding. */
const ROUNDING = 1e-10;
/** A multiple of 200, so that each tail of 2.5% is a whole number of picks. */
const PICKS = 4000;

export interface Integration {
  setting: Setting;
  lattice: Lattice;
  start: Start;
}

export interface FittedNode extends Node {
  coefficients: Normals;
}

/** Every node starts from the peak's mode, so that its result is the same in any shard. */
export function fitNode(index: number[], { setting, lattice, start }: Integration): FittedNode {
  const conditional = new Conditional(setting, smootherOf(setting), start);
  const { point, logVolume } = locate(lattice, index);
  const logMass = logPosterior(setting.field, conditional, point) + logVolume;
  return {
    index,
    logMass: Number.isFinite(logMass) ? logMass : -Infinity,
    coefficients: coefficientLaws(setting.trend, conditional.mode.coefficients, conditional.factor),
  };
}

function summarise(values: number[], weights: number[]): Summary {
  const total = sum(weights);
  const estimate = sum(values, (value, k) => value * weights[k]) / total;
  const variance = sum(values, (value, k) => (value - estimate) ** 2 * weights[k]) / total;
  const order = range(values.length).sort((a, b) => values[a] - values[b]);
  const picks = evenPicks(
    order.map((k) => weights[k]),
    PICKS,
  );
  const between = (rank: number): number => (values[order[picks[rank - 1]]] + values[order[picks[rank]]]) / 2;
  return { estimate, std_error: Math.sqrt(variance), lower: between(PICKS / 40), upper: between(PICKS - PICKS / 40) };
}

function latticeProblem(lattice: Lattice, nodes: Node[]): string | null {
  const { edge, heaviest } = latticeShares(lattice, nodes);
  const cure = 'Give tighter "priors", hold a parameter with "fixed", or set "method: mcmc" for counts.';
  if (edge > MAX_EDGE) return `${Math.round(100 * edge)}% of the posterior lies on the edge of its grid. ${cure}`;
  return nodes.length > 1 && heaviest > MAX_NODE ? `The posterior is too narrow for its grid. ${cure}` : null;
}

export function posteriorEstimates(
  { setting, lattice, start }: Integration,
  nodes: FittedNode[],
  components: number,
): Estimates {
  if (!nodes.some(({ logMass }) => logMass > -Infinity)) return noEstimates(start, NO_MODE);
  const { field, trend } = setting;
  const parameters: Estimates['parameters'] = {};
  const picked = evenPicks(weightsOf(nodes), PICKS).map((k) => nodes[k].coefficients);
  for (const [k, name] of trend.names.entries()) {
    const [mean, sd] = (['mean', 'sd'] as const).map((key) => Float64Array.from(picked, (laws) => laws[key][k]));
    parameters[name] = summariseMixture({ mean, sd });
  }

  const cloud = refineLattice(lattice, nodes);
  const weights = cloud.map(({ weight }) => weight);
  const covariances = cloud.map(({ point }) => covarianceAt(field, point).covariance);
  const names = field.free.map(({ name }) => name);
  if (field.nuggetRatio !== null && names.includes('sigma')) names.push('nugget');
  for (const name of names)
    parameters[name] = summarise(
      covariances.map((covariance) => covariance[name]),
      weights,
    );

  const spread = evenPicks(weights, 200).map((k) => covariances[k]);
  const isExact =
    names.includes('sigma') && spread.every(({ sigma, nugget }) => sigma + nugget < ROUNDING * setting.survey.scale);
  return {
    problem: isExact ? 'The covariates explain the values exactly. Shorten "formula".' : latticeProblem(lattice, nodes),
    doubts: [],
    findings:
      names.length > 0
        ? [`The posterior of ${names.join(', ')} was integrated over a grid of ${nodes.length} points.`]
        : [],
    fit: {},
    parameters,
    mode: start,
    components: representatives(cloud, components).map((point) => covarianceAt(field, point).covariance),
    spread,
  };
}
