import type { Samples } from '../../data.js';
import type { AnalysisInput, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { FAMILIES } from './families.js';
import { findMode } from './mode.js';
import type { GlsmOptions } from './model.js';
import { type Predictor, predictTile, tilingOf } from './predictions.js';
import { type Problem, priorSentences, stateProblem } from './problem.js';
import { reportFit, type Sampled } from './results.js';
import { glsmSampler, type Target } from './sampler.js';
import { reportedSites } from './sites.js';
import { krigingNeighbours, surveyDoubts } from './survey.js';

/** The most draws that maps are made from, over all chains; fewer where they would hold more values than this. */
const MAP_DRAWS = 1200;
const MAP_VALUES = 2e7;

type Input = AnalysisInput<GlsmOptions, Samples>;

export function samplingTarget({ data, options }: Input, problem: Problem): Target {
  const { family, places } = problem.survey;
  const mapDraws = Math.min(MAP_DRAWS, MAP_VALUES / places.x.length);
  return {
    problem,
    mode: findMode(problem),
    sites: reportedSites(problem, data.sites),
    thresholds: options.thresholds.map((level) => FAMILIES[family].link(level)),
    snapshotsPerChain: Math.ceil(mapDraws / options.mcmc.chains),
  };
}

function predictorOf({ input, problem: { survey, trend }, posterior }: Sampled): Predictor {
  const { places: sites, geographic, shape, family } = survey;
  const neighbours = krigingNeighbours(survey);
  const { thresholds } = input.options;
  return { sites, geographic, shape, neighbours, draws: posterior.snapshots, trend, family, thresholds };
}

export const mcmc: Implementation<GlsmOptions, Samples, null> = {
  check(input) {
    const problem = stateProblem(input.data, input.options);
    const { survey } = problem;
    const { tiles, warnings } = tilingOf(input, problem);
    const form = survey.neighbours === null ? 'computed exactly' : `approximated by ${survey.neighbours} neighbours`;
    return [
      `Sample a ${survey.family} model of ${survey.count.length} counts at ${survey.places.x.length} places, with ` +
        `${survey.shape.name} correlation${input.options.nugget ? ' and a nugget' : ''}, ${form}.`,
      ...priorSentences(problem),
      `Predict the ${FAMILIES[survey.family].quantity} at the sites and at ` +
        `${tiles.reduce((count, tile) => count + tile.site.length, 0)} other locations.`,
      ...surveyDoubts(survey, input.data),
      ...warnings,
    ];
  },

  plan: () =>
    Plan.from<Input>()
      .step('prepare', (input) => ({ input, problem: stateProblem(input.data, input.options) }))
      .sample('sample', {
        pose: ({ input, problem }) => ({
          target: samplingTarget(input, problem),
          settings: input.options.mcmc,
          stream: [input.seed, input.name],
        }),
        sampler: glsmSampler,
        conclude: (state, posterior): Sampled => ({ ...state, posterior }),
      })
      .map('predict', {
        split: (sampled) => ({
          shared: predictorOf(sampled),
          parts: tilingOf(sampled.input, sampled.problem).tiles,
        }),
        cost: (tile, { neighbours }) => tile.site.length * (2e-4 + 4e-9 * neighbours ** 2),
        run: predictTile,
        combine(sampled, tables) {
          const { grid, warnings } = tilingOf(sampled.input, sampled.problem);
          return reportFit(sampled, { tables, grid, warnings });
        },
      }),
};
