import { InputError } from '../../../contract/errors.js';
import type { BlockMaxima } from '../../data.js';
import type { AnalysisResult, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { requireColumns } from '../../shared/design.js';
import { predictionTargets } from '../../shared/targets.js';
import { type ReturnLevelMap, returnLevelMapStage } from '../shared/return-level-map.js';
import { conditioningSite, ladder } from './conditional.js';
import { DEPENDENCE_NAMES, hasCorrelation } from './dependence.js';
import { type Curves, envelopeStage, groupModel } from './envelopes.js';
import type { Input } from './fit.js';
import { krigingRequest, periodVariates } from './levels.js';
import { availableColumns, buildNetwork, marginColumns, placedSites } from './network.js';
import type { Options } from './options.js';
import { checkFixed } from './parameters.js';
import { draw, statedProcess, withParticle } from './process.js';
import { type Fitted, type Outcome, resultOf } from './results.js';
import { fitStage, prepare, testStage, whyNoTerms } from './stages.js';

function checkOptions(input: Input): Input {
  const { options, data } = input;
  placedSites(data);
  checkFixed(options);
  requireColumns(marginColumns(options), availableColumns(data));
  if (options.conditional) conditioningSite(input, options.conditional);
  predictionTargets(data, data.sites, options.grid, input.predictAt);
  return input;
}

function check(input: Input): string[] {
  const { options, data } = checkOptions(input);
  const { family, correlation, margins, nested_in } = options;
  const model = `the ${family} process${hasCorrelation(family) ? ` with ${correlation} correlation` : ''}`;
  if (data.value.length === 0 && statedProcess(input))
    return [`There are no observations, but ${model} is stated and can be simulated.`];
  // Stating the margins stands in for fitting them, which leaves the same sites and pairs but for failed fits.
  const unfitted = { location: 0, scale: Number.MAX_VALUE, shape: 0 };
  const network = buildNetwork(data, margins === 'per-site' ? { ...options, fixed: unfitted } : options);
  if (!network.likelihood) {
    const [cause, cure] = whyNoTerms(network, options);
    const stating =
      data.value.length === 0 ? `To simulate, state ${DEPENDENCE_NAMES[family].join(', ')} in "fixed".` : cure;
    throw new InputError(cause, stating);
  }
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

type Diagnosed = Outcome & { envelopes: Curves };
type Mapped = Diagnosed & { kriged: ReturnLevelMap };

function plan({ nested_in, conditional }: Options): Plan<Input, AnalysisResult<Fitted>> {
  const fitted = Plan.from<Input>()
    .step('margins', (input) => prepare(checkOptions(input)))
    .optimise('pairwise likelihood', fitStage);
  const mapped = (nested_in === undefined ? fitted : fitted.optimise('tests', testStage))
    .simulate(
      'group maxima',
      envelopeStage<Outcome>(({ input, study }) => study && groupModel(input, study.fit)),
    )
    .map(
      'map',
      returnLevelMapStage<Diagnosed, Mapped>(
        ({ input, study }) => krigingRequest(input, study, periodVariates(input)),
        (state, kriged) => ({ ...state, kriged }),
      ),
    );
  if (!conditional) return mapped.step('tables', resultOf);
  return mapped.map(
    'conditional map',
    returnLevelMapStage<Mapped, AnalysisResult<Fitted>>(
      ({ input, study }) => krigingRequest(input, study, ladder(input)),
      (state, { predictions }) => resultOf({ ...state, rungs: predictions }),
    ),
  );
}

type Method = Pick<Implementation<Options, BlockMaxima, Fitted>, 'check' | 'plan'>;

const METHODS: Record<Options['method'], Method> = {
  pairwise: { check, plan },
};

export const implementation: Implementation<Options, BlockMaxima, Fitted> = {
  check: (input) => METHODS[input.options.method].check(input),
  plan: (options) => METHODS[options.method].plan(options),
  simulator: {
    stated(input) {
      const process = statedProcess(checkOptions(input));
      return process && { process, larger: null };
    },
    draw({ process, particles }, request) {
      if (!process) throw new Error('An analysis that did not pass cannot be simulated.');
      return draw(particles ? withParticle(process, particles, request) : process, request);
    },
  },
};
