import { InputError } from '../../../../contract/errors.js';
import type { AnalysisResult } from '../../../model.js';
import { Plan } from '../../../plan.js';
import { describeThreshold } from '../../gpd/analysis.js';
import { runLength } from '../../gpd/model.js';
import { checkOptions, plannedNetwork, processName } from '../checks.js';
import type { Input } from '../fit.js';
import { withMaps } from '../maps.js';
import type { Options } from '../options.js';
import type { Fitted } from '../results.js';
import { jointLevelStage, namedPairs } from './joint-table.js';
import { peakRule } from './options.js';
import { tailsOf } from './peaks.js';
import { twoStepResult } from './results.js';
import { dependenceStage, fitMargins } from './stages.js';

function checked(input: Input): Input {
  if (input.options.nested_in !== undefined) {
    throw new InputError(
      'The tests of "nested_in" hold only for fits that maximise one likelihood, which a two-step fit does not.',
      'Use "method: pairwise" for both analyses, or read the intervals of the larger one.',
    );
  }
  namedPairs(checkOptions(input));
  return input;
}

function check(input: Input): string[] {
  const { options, data } = checked(input);
  const network = plannedNetwork(input);
  if (!network) return [`There are no observations, but ${processName(options)} is stated and can be simulated.`];
  tailsOf(data);
  const { margins, tail } = options;
  const rule = peakRule(options);
  const run = runLength(rule.decluster);
  const what =
    margins === 'per-site'
      ? 'a GEV at each site'
      : `location ~ ${margins.location}, scale ~ ${margins.scale}, shape ~ ${margins.shape}`;
  return [
    `Fit ${what} to each site's values ${tail === 'lower' ? 'below' : 'above'} ${describeThreshold(rule)}.`,
    ...(run > 0 ? [`Keep the peak of each cluster, with a run length of ${run}.`] : []),
    `Then fit ${processName(options)} to the maxima of ${network.likelihood.pairs.first.length} pairs of ${network.members.length} sites in ${network.blocks} blocks.`,
    ...network.warnings,
  ];
}

function plan(options: Options): Plan<Input, AnalysisResult<Fitted>> {
  const fitted = Plan.from<Input>()
    .step('margins', (input) => fitMargins(checked(input)))
    .optimise('pairwise likelihood', dependenceStage)
    .map('joint levels', jointLevelStage);
  return withMaps(fitted, options, twoStepResult);
}

export const twoStep = { check, plan };
