import { InputError } from '../../../contract/errors.js';
import { concatTables, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { describePrior } from '../../../inference/priors.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import { Random } from '../../../numerics/random.js';
import type { StationSeries } from '../../data.js';
import type { AnalysisInput, AnalysisResult, Implementation, Simulator } from '../../model.js';
import { Plan } from '../../plan.js';
import { predictionTargets } from '../../shared/targets.js';
import { tileTargets } from '../../shared/tiles.js';
import {
  type Choice,
  type Contest,
  choose,
  describeSetting,
  runTrial,
  scoredThresholds,
  type Trial,
  trialsOf,
} from './cross-validation.js';
import { curvesOf, persistenceDoubts } from './curves.js';
import { type MapDraws, type MapPart, predictPart } from './map.js';
import type { SkewTOptions } from './model.js';
import { parametersFrom, type State } from './process.js';
import { BY_TIME, exceedanceByTime, type Fitted, resultOf } from './results.js';
import { skewTSampler } from './sampler.js';
import { processSimulator } from './simulate.js';
import { networkFor, type Setting, settingsOf, type Target, targetOf } from './target.js';

type Input = AnalysisInput<SkewTOptions, StationSeries>;
type Part = MapPart | 'curves';
type Tables = Partial<Record<'predictions' | 'curves' | 'exceedance_by_time', Table>>;

interface Chosen {
  input: Input;
  target: Target;
  choice: Choice | null;
}

interface Sampled {
  result: AnalysisResult<Fitted>;
  shared: MapDraws;
  parts: Part[];
}

function contestOf({ data, options, seed, name }: Input): { contest: Contest; settings: Setting[]; trials: Trial[] } {
  const network = networkFor(data, options);
  const contest: Contest = { network, options, thresholds: scoredThresholds(network, options), stream: [seed, name] };
  const settings = settingsOf(network, options);
  return { contest, settings, trials: trialsOf(contest, settings) };
}

function check(input: Input): string[] {
  const { contest, settings, trials } = contestOf(input);
  const { network, options } = contest;
  const targets = settings.map((setting) => targetOf(network, setting, options));
  const where =
    network.covariates.length > 0 && !targets[0].interceptAtOrigin ? ' (at the mean of the covariates)' : '';
  const priors = [...new Map(targets.flatMap((target) => Object.entries(target.priors)))].map(
    ([name, prior]) => `${name}${name === 'intercept' ? where : ''} ${describePrior(prior)}`,
  );
  const choosing = `Choose by cross-validation in ${options.folds} folds among: ${settings.map(describeSetting).join('; ')}.`;
  return [
    ...(trials.length > 0 ? [choosing] : []),
    `Sample ${trials.length > 0 ? 'the best' : describeSetting(settings[0])} at ${network.ids.length} sites and ` +
      `${network.times.step.length} times, with ${options.mcmc.chains} chains.`,
    ...(priors.length > 0 ? [`Priors: ${priors.join('; ')}.`] : []),
  ];
}

function conclude({ input, target, choice }: Chosen, posterior: Posterior<State>): Sampled {
  const { data, options, predictAt, seed, name } = input;
  const { network } = target;
  const { thresholds, quantiles } = options;
  const result = resultOf(input, target, choice, posterior);
  const shared: MapDraws = { target, draws: posterior.snapshots, thresholds, quantiles, stream: [seed, name] };
  if (thresholds.length + quantiles.length === 0) return { result, shared, parts: ['curves'] };
  const local = network.design.columns.filter((column) => !(column in network.timeColumns));
  const { tiles, grid, warnings } = tileTargets(predictionTargets(data, network, options.grid, predictAt), local);
  result.description.grid = grid;
  result.description.warnings = [...result.description.warnings, ...warnings];
  return { result, shared, parts: ['curves', 'sites', ...tiles] };
}

function runPart(part: Part, shared: MapDraws): Tables {
  if (part === 'curves') return { curves: curvesOf(shared) };
  const predictions = predictPart(part, shared);
  return part === 'sites' ? { predictions } : { predictions, exceedance_by_time: exceedanceByTime(part, shared) };
}

function gather({ result }: Sampled, parts: Tables[]): AnalysisResult<Fitted> {
  const all = (name: keyof Tables): Table[] => parts.flatMap((tables) => tables[name] ?? []);
  const byTime = concatTables(BY_TIME, all('exceedance_by_time'));
  const tables = {
    ...result.tables,
    predictions: concatTables(SCHEMAS.predictions, all('predictions')),
    curves: all('curves')[0],
    ...(byTime.length > 0 && { exceedance_by_time: byTime }),
  };
  const warnings = [...result.description.warnings, ...persistenceDoubts(tables.curves)];
  return { ...result, tables, description: { ...result.description, warnings } };
}

const simulator: Simulator<SkewTOptions, StationSeries, Fitted> = {
  stated(input) {
    const { contest, settings, trials } = contestOf(input);
    const target = targetOf(contest.network, settings[0], input.options);
    return trials.length > 0 || Object.keys(target.priors).length > 0 ? null : { target, parameters: target.fixed };
  },
  draw({ target, parameters }, { seed, replicate, blocks }) {
    const { ids, times } = target.network;
    if (blocks !== undefined) {
      throw new InputError('skew-t simulates at the times of its data, not in blocks.', 'Leave out --blocks.');
    }
    const { value } = processSimulator(target)(parametersFrom(target, parameters), Random.keyed(seed, replicate));
    const table = new TableBuilder({ site: 'text', time: 'time', value: 'number' });
    for (const [place, site] of ids.entries()) {
      for (const [t, time] of times.start.entries()) table.add({ site, time, value: value[t * ids.length + place] });
    }
    return table.build();
  },
};

export const implementation: Implementation<SkewTOptions, StationSeries, Fitted> = {
  check,
  simulator,
  plan: () =>
    Plan.from<Input>()
      .map('cross-validation', {
        split(input) {
          const { contest, trials } = contestOf(input);
          return { shared: contest, parts: trials };
        },
        cost: ({ setting }: Trial, { network }: Contest) => 2e-4 * network.value.length * setting.knots,
        run: (trial, contest) => runTrial(trial, contest),
        combine(input, results: number[][][]): Chosen {
          const { contest, settings, trials } = contestOf(input);
          const choice = trials.length > 0 ? choose(contest, trials, results) : null;
          return { input, choice, target: targetOf(contest.network, choice?.setting ?? settings[0], input.options) };
        },
      })
      .sample('chains', {
        pose: ({ target, input: { options, seed, name } }) => ({
          target,
          settings: options.mcmc,
          stream: [seed, name],
        }),
        sampler: (target) => skewTSampler(target),
        conclude,
      })
      .map('map', {
        split: ({ shared, parts }) => ({ shared, parts }),
        cost: (_: Part, { target }: MapDraws) => 1e-4 * target.network.value.length,
        run: runPart,
        combine: gather,
      }),
};
