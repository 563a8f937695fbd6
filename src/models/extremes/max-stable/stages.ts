// The two searches of an analysis, as stages whose rounds a workflow can shard.
import type { OptimiseStage } from '../../plan.js';
import { assess, type Input, whyUnconverged } from './fit.js';
import { evaluator, pieceCount, secondsPerRound } from './likelihood.js';
import { type Comparison, compare, reportTests, testStatistics } from './nesting.js';
import { buildNetwork, type Network } from './network.js';
import type { Options } from './options.js';
import { boundsOf } from './parameters.js';
import type { Likelihood, Problem, Request } from './problem.js';
import type { Fitted, Outcome } from './results.js';
import { type Optimum, search } from './search.js';
import { startsOf } from './starts.js';

export interface Prepared {
  input: Input;
  network: Outcome['network'];
  problem: Problem | null;
}

export function prepare(input: Input): Prepared {
  const { likelihood, ...network } = buildNetwork(input.data, input.options);
  if (!likelihood) return { input, network, problem: null };
  const bounds = boundsOf(likelihood, input.options);
  return { input, network, problem: { ...likelihood, bounds, starts: startsOf(likelihood, bounds) } };
}

/** Why a network has no term, and the cure. */
export function whyNoTerms(
  { members, verdicts }: Pick<Network, 'members' | 'verdicts'>,
  { pairs }: Options,
): [string, string] {
  if (members.length < 2) {
    const example = verdicts.find(({ reason }) => reason)?.reason ?? '';
    return [
      `Only ${members.length} of ${verdicts.length} sites can be used, and a pair takes two.`,
      `The first that cannot: ${example}`,
    ];
  }
  return [
    'No chosen pair of sites has values in the same block.',
    pairs === 'all' ? 'Use records that overlap in time, or "model: gev".' : 'Widen "pairs".',
  ];
}

function sizeOf(likelihood: Likelihood | null): { pieces: number; secondsPerRound: number } {
  return likelihood
    ? { pieces: pieceCount(likelihood), secondsPerRound: secondsPerRound(likelihood) }
    : { pieces: 1, secondsPerRound: 0 };
}

// Where there is no problem the search asks for no round, so an evaluator is never given a null one.

export const fitStage: OptimiseStage<Prepared, Outcome, Problem | null, Request, Optimum | null> = {
  pose: ({ problem }) => ({ problem, ...sizeOf(problem) }),
  *search(problem) {
    return problem && (yield* search(problem));
  },
  evaluator: (problem, request) => evaluator(problem as Problem, request),
  conclude({ input, network, problem }, optimum) {
    const failed = { input, network, study: null };
    if (!problem || !optimum)
      return { ...failed, failure: { status: 'unfit-data', reason: whyNoTerms(network, input.options).join(' ') } };
    const fit = assess(problem, optimum, network.blocks);
    if (!fit)
      return { ...failed, failure: { status: 'unconverged', reason: whyUnconverged(problem, optimum, input.options) } };
    return { input, network, study: { input, network, fit }, failure: null };
  },
};

function comparisonOf({ input, study }: Outcome): Comparison | null {
  const name = input.options.nested_in;
  if (!study || name === undefined) return null;
  return compare(study, name, (input.upstream[name] as Partial<Fitted> | null)?.larger ?? null);
}

export const testStage: OptimiseStage<Outcome, Outcome, Comparison | null, Request, Record<string, number>> = {
  pose(outcome) {
    const problem = comparisonOf(outcome);
    return { problem, ...sizeOf(problem?.larger.problem ?? null) };
  },
  *search(comparison) {
    return comparison ? yield* testStatistics(comparison) : {};
  },
  evaluator: (comparison, request) => evaluator((comparison as Comparison).larger.problem, request),
  conclude(outcome, statistics) {
    const comparison = comparisonOf(outcome);
    return comparison ? { ...outcome, tests: reportTests(comparison, statistics) } : outcome;
  },
};
