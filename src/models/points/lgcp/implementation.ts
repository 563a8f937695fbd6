import type { Events } from '../../data.js';
import type { Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { samplerTables, summaryRow, verdictOn } from '../../shared/posterior-tables.js';
import { conclude, type Input, type Posed } from './conclusion.js';
import { contrast } from './contrast/implementation.js';
import { requireOwnKeys } from './contrast/own-keys.js';
import type { Fitted as ContrastFit } from './contrast/simulator.js';
import { describePlan } from './findings.js';
import { laplace } from './laplace/implementation.js';
import { refuseLaplaceKeys } from './laplace/options.js';
import type { Options } from './model.js';
import { type Problem, poseProblem } from './problem.js';
import { LgcpSampler } from './sampler.js';
import { type Fitted, simulator } from './simulator.js';
import { refuseTime, simulatorWithTime, spaceTime } from './space-time/implementation.js';

const sampled: Implementation<Options, Events, Fitted> = {
  check: ({ data, options }) => describePlan(poseProblem(data, options), data.population !== null),

  plan: () =>
    Plan.from<Input>()
      .step('cells', (input): Posed => ({ ...input, problem: poseProblem(input.data, input.options) }))
      .sample('posterior', {
        pose: ({ problem, options, seed, name }) => ({ target: problem, settings: options.mcmc, stream: [seed, name] }),
        sampler: (problem: Problem) => new LgcpSampler(problem),
        conclude: (posed, posterior) =>
          conclude(posed, {
            ...posterior,
            rowOf: (parameter) => summaryRow(posterior.parameters[parameter]),
            verdict: (doubts) => verdictOn(posterior.convergence, doubts),
            tables: samplerTables(posterior, posed.options.fixed),
          }),
      }),
};

/** Throws if a key does not apply to the method. */
function methodOf(options: Options): Implementation<Options, Events> {
  requireOwnKeys(options);
  refuseTime(options);
  refuseLaplaceKeys(options);
  return { contrast, laplace, mcmc: options.time ? spaceTime : sampled }[options.method];
}

const fieldSimulator = simulatorWithTime(simulator);

export const implementation: Implementation<Options, Events> = {
  check: (input) => methodOf(input.options).check(input),
  plan: (options) => methodOf(options).plan(options),
  simulator: {
    stated: (input) => (methodOf(input.options) === contrast ? contrast.simulator : fieldSimulator).stated(input),
    draw: (fitted, request) =>
      (fitted as Partial<ContrastFit>).method === 'contrast'
        ? contrast.simulator.draw(fitted as ContrastFit, request)
        : fieldSimulator.draw(fitted, request),
  },
};
