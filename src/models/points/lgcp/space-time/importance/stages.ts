// The importance-weighted estimate: draw the fields once at stated parameters, then reweight them.
import { median, range } from 'd3-array';
import { InputError } from '../../../../../contract/errors.js';
import { suggest } from '../../../../../contract/suggest.js';
import { drawPrior, supportOf } from '../../../../../inference/priors.js';
import type { Posterior } from '../../../../../inference/sampling/posterior.js';
import type { Sampler } from '../../../../../inference/sampling/sampler.js';
import { Random } from '../../../../../numerics/random.js';
import type { AnalysisResult } from '../../../../model.js';
import type { Plan } from '../../../../plan.js';
import { rounded } from '../../../../shared/rounded.js';
import type { Parameter } from '../../problem.js';
import { boundsOf } from '../../state.js';
import { parametersOf } from '../coordinates.js';
import type { TimedProblem } from '../problem.js';
import { type Posed, resultOf, type TimedInput } from '../result.js';
import { PathSampler, type Position } from '../sampler.js';
import type { TimedFit } from '../simulator.js';
import { type PathParameters, PathPrior, type PathSums } from './paths.js';
import { ImportanceSampler, type Reweighting } from './sampler.js';

type Drawn = Posed & { drawn: Posterior<PathSums> };

function middleOf({ prior }: Parameter, [lower, upper]: [number, number]): number | undefined {
  const random = Random.keyed(0, 'start');
  const draws = range(2001).map(() => drawPrior(prior, random));
  return median(draws.filter((value) => value > lower && value < upper));
}

/** What `start` leaves out is the middle of its prior; the intercept then gives the baseline's mean rate. */
export function startingValues({ problem, options }: Posed): PathParameters {
  const stated = options.time.importance?.start ?? {};
  if (problem.effects.length > 1) {
    throw new InputError('"time.importance" cannot estimate covariates.', 'Remove it, or remove "formula".');
  }
  const free = parametersOf(problem).flatMap(({ name, fixed }) => (fixed === null ? [name] : []));
  if (free.length === 0) throw new InputError('"fixed" leaves "time.importance" nothing to estimate.', 'Remove it.');
  const unknown = Object.keys(stated).find((name) => !free.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`"time.importance.start" names "${unknown}", which is not estimated.`, suggest(unknown, free));
  }
  const settle = (parameter: Parameter, bounds: [number, number], usual = middleOf(parameter, bounds)): number => {
    const value = parameter.fixed ?? stated[parameter.name] ?? usual;
    if (parameter.fixed !== null || (value > bounds[0] && value < bounds[1])) return value;
    throw new InputError(
      `"${parameter.name}" has no start that its prior allows.`,
      `Give one between ${rounded(bounds[0])} and ${rounded(bounds[1])} under "time.importance.start".`,
    );
  };
  const [intercept] = problem.effects;
  const sigma = settle(problem.sigma, supportOf(problem.sigma.prior));
  return {
    intercept: settle(intercept, boundsOf(intercept.prior), problem.logRate - sigma ** 2 / 2),
    sigma,
    range: settle(problem.range, supportOf(problem.range.prior, problem.rangeLimit)),
    decay: settle(problem.decay, supportOf(problem.decay.prior)),
  };
}

export function describeStart(start: PathParameters): string {
  return Object.entries(start)
    .map(([name, value]) => `${name} ${rounded(value)}`)
    .join(', ');
}

/** Samples the fields alone, and keeps up to `count` paths of each chain. */
export class StartSampler extends PathSampler {
  readonly snapshots: Sampler<Position, PathSums>['snapshots'];

  constructor({ problem, start, count }: { problem: TimedProblem; start: PathParameters; count: number }) {
    super({
      ...problem,
      effects: [{ ...problem.effects[0], fixed: start.intercept }],
      sigma: { ...problem.sigma, fixed: start.sigma },
      range: { ...problem.range, fixed: start.range },
      decay: { ...problem.decay, fixed: start.decay },
    });
    const prior = new PathPrior(problem);
    const { spatial, size } = this.density;
    spatial.setCovariance(start.sigma, start.range);
    const shrinkage = spatial.shrinkage();
    const whitened = (point: Float64Array): Float64Array =>
      point.subarray(0, size).map((value, k) => value * shrinkage[k % shrinkage.length]);
    this.snapshots = { count, take: ({ point }) => prior.sumsOf(whitened(point), start) };
  }
}

function conclude({ drawn, ...posed }: Drawn, weighted: Posterior): AnalysisResult<TimedFit> {
  const doubt =
    `The maps hold the parameters at their start (${describeStart(startingValues(posed))}). The estimates reweight ` +
    `${drawn.snapshots.length} paths drawn there, which are then worth ${rounded(weighted.fields.paths.mean[0], 2)} ` +
    '(1/ΣW²). They stay near the start whatever the data say, and their intervals are too narrow. ' +
    'Remove "time.importance" for intervals that cover.';
  const { convergence } = drawn.convergence.problem ? drawn : weighted;
  return resultOf(posed, { ...weighted, probes: drawn.probes, fields: drawn.fields, convergence }, [doubt]);
}

export function importanceStages(posed: Plan<TimedInput, Posed>): Plan<TimedInput, AnalysisResult<TimedFit>> {
  return posed
    .sample('fields', {
      pose(state) {
        const { problem, options, seed, name } = state;
        const count = Math.max(2, Math.floor((options.time.importance?.paths ?? 0) / options.mcmc.chains));
        return {
          target: { problem, start: startingValues(state), count },
          settings: options.mcmc,
          stream: [seed, name],
        };
      },
      sampler: (target: ConstructorParameters<typeof StartSampler>[0]) => new StartSampler(target),
      conclude: (state, drawn: Posterior<PathSums>): Drawn => ({ ...state, drawn }),
    })
    .sample('parameters', {
      pose: (state) => ({
        target: { problem: state.problem, start: startingValues(state), paths: state.drawn.snapshots },
        settings: state.options.mcmc,
        stream: [state.seed, state.name, 'weights'],
      }),
      sampler: (target: Reweighting) => new ImportanceSampler(target),
      conclude,
    });
}
