import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../../../contract/errors.js';
import { spectralRoots } from '../../../../spatial/circulant.js';
import type { Events } from '../../../data.js';
import type { Implementation } from '../../../model.js';
import { Plan, type SimulateStage, type Simulation } from '../../../plan.js';
import { samplerKeys } from '../../../shared/mcmc-options.js';
import { conclude, type Input, type Posed } from '../conclusion.js';
import { describePlan } from '../findings.js';
import type { Options } from '../model.js';
import { type Problem, poseProblem } from '../problem.js';
import type { Fitted } from '../simulator.js';
import { type Approximation, fitOf } from './fit.js';
import { frontier, type Node, neighboursOf, visit } from './nodes.js';
import { findPeak } from './search.js';
import { fitStencil } from './stencil.js';

const SECONDS_PER_CELL = 6e-5;

type Searched = Posed & Omit<Approximation, 'nodes'>;

function pose({ data, options }: Input): Problem {
  if (!isDeepStrictEqual(options.mcmc, samplerKeys.mcmc.parse(undefined))) {
    throw new InputError('"mcmc" does not apply to method laplace.', 'Remove it, or choose "method: mcmc".');
  }
  const problem = poseProblem(data, options);
  if (options.stencil !== undefined && problem.range.fixed === null) {
    throw new InputError('A "stencil" is fitted to one range.', 'State "range" under "fixed", or remove "stencil".');
  }
  for (const { name, prior, fixed } of problem.effects) {
    if (fixed !== null || prior.family === 'normal' || prior.family === 'flat') continue;
    throw new InputError(
      `Method laplace cannot give "${name}" a ${prior.family} prior.`,
      'Make it normal or flat, or choose "method: mcmc".',
    );
  }
  return problem;
}

function search(input: Input): Searched {
  const problem = pose(input);
  const { embedding, rangeLimit } = problem;
  const radius = input.options.stencil;
  const exact = (): Float64Array => spectralRoots(embedding)(rangeLimit).map((root) => root * root);
  const stencil = radius === undefined ? null : fitStencil(embedding, exact(), radius);
  return { ...input, problem, stencil, peak: findPeak({ problem, stencil }) };
}

function round(
  { problem, stencil, peak, seed, name }: Searched,
  nodes: Node[],
  places: number[][],
): Simulation<Approximation, string> {
  return {
    shared: { problem, stencil, peak, nodes },
    stream: [seed, name, 'laplace'],
    batches: places.map((place) => JSON.stringify(place)),
    secondsPerBatch: SECONDS_PER_CELL * problem.lattice.count.length,
  };
}

/** Each round visits the neighbours of the nodes that still matter. */
const integration: SimulateStage<Searched, Posed & Approximation, Approximation, Node, string> = {
  pose(state) {
    const centre = Array.from(state.peak.coordinates, () => 0);
    return round(state, [], [centre, ...neighboursOf(centre)]);
  },
  simulator: (shared) => (random, place) => visit(shared, shared.peak, JSON.parse(place), random),
  reduce(state, results, shared) {
    const nodes = [...shared.nodes, ...results];
    const places = frontier(state.problem, nodes);
    return places.length > 0 ? { again: round(state, nodes, places) } : { state: { ...state, nodes } };
  },
};

/** The stages up to the approximate posterior. */
export const approximation = Plan.from<Input>().step('peak', search).simulate('nodes', integration);

export const laplace: Implementation<Options, Events, Fitted> = {
  check(input) {
    const { stencil } = input.options;
    const field =
      stencil === undefined ? 'that covariance' : `a Markov stencil of radius ${stencil} fitted to that covariance`;
    return [
      ...describePlan(pose(input), input.data.population !== null),
      `Approximate the posterior on ${field} by Laplace's method, corrected by expectation propagation.`,
    ];
  },
  plan: () => approximation.step('tables', (state) => conclude(state, fitOf(state))),
};
