import type { BlockMaxima } from '../../data.js';
import type { AnalysisResult, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { abc } from './abc/analysis.js';
import { checkOptions, plannedNetwork, processName } from './checks.js';
import type { Input } from './fit.js';
import { withMaps } from './maps.js';
import type { Options } from './options.js';
import { statedProcess, withParticle } from './process.js';
import { type Fitted, resultOf } from './results.js';
import { fitStage, prepare, testStage } from './stages.js';
import { twoStep } from './two-step/method.js';
import { drawSpan } from './two-step/spans.js';

function check(input: Input): string[] {
  const { options } = checkOptions(input);
  const { margins, nested_in } = options;
  const model = processName(options);
  const network = plannedNetwork(input);
  if (!network) return [`There are no observations, but ${model} is stated and can be simulated.`];
  const size = `${network.likelihood.pairs.first.length} pairs of ${network.members.length} sites in ${network.blocks} blocks`;
  return [
    `Fit ${model} by pairwise likelihood to ${size}.`,
    margins === 'per-site'
      ? 'Fit a GEV at each site first, and krige its return levels.'
      : `Fit the margins with it: location ~ ${margins.location}, scale ~ ${margins.scale}, shape ~ ${margins.shape}.`,
    ...(nested_in === undefined ? [] : [`Test it against "${nested_in}".`]),
    ...network.warnings,
  ];
}

function plan(options: Options): Plan<Input, AnalysisResult<Fitted>> {
  const fitted = Plan.from<Input>()
    .step('margins', (input) => prepare(checkOptions(input)))
    .optimise('pairwise likelihood', fitStage);
  return withMaps(options.nested_in === undefined ? fitted : fitted.optimise('tests', testStage), options, resultOf);
}

type Method = Pick<Implementation<Options, BlockMaxima, Fitted>, 'check' | 'plan'>;

const METHODS: Record<Options['method'], Method> = {
  pairwise: { check, plan },
  'two-step': twoStep,
  abc,
};

export const implementation: Implementation<Options, BlockMaxima, Fitted> = {
  check: (input) => METHODS[input.options.method].check(input),
  plan: (options) => METHODS[options.method].plan(options),
  simulator: {
    stated(input) {
      const process = statedProcess(checkOptions(input));
      return process && { process, larger: null, span: input.options.simulate };
    },
    draw({ process, particles, span }, request) {
      if (!process) throw new Error('An analysis that did not pass cannot be simulated.');
      return drawSpan(particles ? withParticle(process, particles, request) : process, span, request);
    },
  },
};
