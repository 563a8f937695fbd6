import { InputError } from '../../../../contract/errors.js';
import type { Posterior } from '../../../../inference/sampling/posterior.js';
import type { Events } from '../../../data.js';
import type { Implementation, Simulator } from '../../../model.js';
import { Plan } from '../../../plan.js';
import type { Options } from '../model.js';
import { describeTimedPlan, doubtsAboutTime } from './findings.js';
import { describeStart, importanceStages, startingValues } from './importance/stages.js';
import { poseTimedProblem, type TimedOptions, type TimedProblem } from './problem.js';
import { type Posed, resultOf, type TimedInput } from './result.js';
import { PathSampler } from './sampler.js';
import { simulator, type TimedFit } from './simulator.js';
import { caseDays } from './timeline.js';

const pose = (input: TimedInput): Posed => ({ ...input, problem: poseTimedProblem(input.data, input.options) });

export const spaceTime: Implementation<TimedOptions, Events, TimedFit> = {
  check(input) {
    const posed = pose(input);
    const { problem, data, options } = posed;
    return [
      ...describeTimedPlan(problem, data.population !== null),
      ...doubtsAboutTime(problem, caseDays(data)),
      ...(options.time.importance
        ? [`Draw the fields at ${describeStart(startingValues(posed))}, and reweight them.`]
        : []),
    ];
  },

  plan({ time }) {
    const posed = Plan.from<TimedInput>().step('cells', pose);
    if (time.importance) return importanceStages(posed);
    return posed.sample('posterior', {
      pose: ({ problem, options, seed, name }) => ({ target: problem, settings: options.mcmc, stream: [seed, name] }),
      sampler: (problem: TimedProblem) => new PathSampler(problem),
      conclude: (state, posterior: Posterior) => resultOf(state, posterior),
    });
  },
};

export function refuseTime({ time, method }: Options): void {
  if (!time || method === 'mcmc') return;
  throw new InputError(`"time" does not apply to method ${method}.`, 'Remove it, or use "method: mcmc".');
}

/** Draws dated cases where the key `time` is set, and otherwise what `spatial` draws. */
export function simulatorWithTime(spatial: Simulator<Options, Events, unknown>): typeof spatial {
  const chosen = (timed: boolean): typeof spatial => (timed ? simulator : spatial);
  return {
    stated: (input) => chosen(input.options.time !== undefined).stated(input),
    draw: (fitted, request) =>
      chosen('timeline' in ((fitted as Partial<TimedFit>).problem ?? {})).draw(fitted, request),
  };
}
