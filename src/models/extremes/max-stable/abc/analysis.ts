// The max-stable model by approximate Bayesian computation (Erhardt 2012, chapters 3 and 4).
import { InputError } from '../../../../contract/errors.js';
import { Random } from '../../../../numerics/random.js';
import type { AnalysisResult } from '../../../model.js';
import { Plan } from '../../../plan.js';
import { requireKnownParameters } from '../../../shared/parameter-names.js';
import { checkOptions, plannedNetwork, processName } from '../checks.js';
import { DEPENDENCE_NAMES } from '../dependence.js';
import type { Input, Study } from '../fit.js';
import { withMaps } from '../maps.js';
import { buildNetwork } from '../network.js';
import type { Options } from '../options.js';
import type { Likelihood } from '../problem.js';
import type { Fitted } from '../results.js';
import { whyNoTerms } from '../stages.js';
import { designOf, MIN_SHARED, TUPLE_SIZES } from './design.js';
import { posteriorOf } from './posterior.js';
import { describePriors, MIN_DOF, priorOf, requireDrawable } from './prior.js';
import { abcResult, type Sampled } from './results.js';
import { type Experiment, experimentOf, type Sample, samplerStage } from './sampler.js';
import { settingsOf } from './settings.js';

export interface Prepared {
  input: Input;
  network: Study['network'];
  likelihood: Likelihood | null;
  experiment: Experiment | null;
}

function checkKeys(input: Input): Input {
  const { family, margins, pairs, nested_in, fixed, priors = {} } = input.options;
  const foreign = Object.entries({ margins: margins !== 'per-site', pairs: pairs !== 'all', nested_in }).find(
    ([, set]) => set,
  );
  if (foreign) {
    throw new InputError(
      `"method: abc" fits each site's own margins and has no likelihood, so it cannot use "${foreign[0]}".`,
      'Remove the key, or use "method: pairwise".',
    );
  }
  checkOptions(input);
  requireKnownParameters({ priors, fixed: {} }, DEPENDENCE_NAMES[family]);
  if (fixed.dof < MIN_DOF)
    throw new InputError(`"fixed" sets dof to ${fixed.dof}.`, `"method: abc" needs at least ${MIN_DOF}.`);
  return input;
}

function requireEstimable(options: Options, { dependence }: Likelihood): void {
  const prior = priorOf(dependence, options);
  if (prior.free.length > 0) requireDrawable(prior);
  else {
    throw new InputError(
      '"fixed" holds every parameter of the dependence, which leaves "method: abc" nothing to estimate.',
      'Free one, or use "method: pairwise".',
    );
  }
}

function whyNoTuples(options: Options): [string, string] {
  const size = TUPLE_SIZES[settingsOf(options).summary];
  return [
    `No ${size} sites at different places have values in the same ${MIN_SHARED} blocks.`,
    size > 2 ? 'Use "abc: {summary: pairwise}", or add sites.' : 'Use records that overlap in time, or "model: gev".',
  ];
}

function check(input: Input): string[] {
  const { options, seed, name } = checkKeys(input);
  const network = plannedNetwork(input);
  if (!network) return [`There are no observations, but ${processName(options)} is stated and can be simulated.`];
  const { likelihood } = network;
  requireEstimable(options, likelihood);
  const settings = settingsOf(options);
  const { design } = designOf(likelihood, settings, Random.keyed(seed, name, 'summary'));
  if (design.shared.length === 0) throw new InputError(...whyNoTuples(options));
  const tuples = `${design.shared.length} ${design.tupleSize === 2 ? 'pairs' : settings.summary}`;
  const stages = settings.sampler === 'rejection' ? 'once' : `in each of ${settings.stages} stages`;
  return [
    'Fit a GEV at each site, and krige its return levels.',
    `Fit ${processName(options)} by approximate Bayesian computation, from ${tuples} of ${design.layout.x.length} sites in ${design.blocks} blocks.`,
    `Simulate ${settings.simulations} datasets ${stages}, and keep the closest ${settings.particles}.`,
    `Priors: ${describePriors(priorOf(likelihood.dependence, options))}.`,
    ...network.warnings,
  ];
}

export function prepare(input: Input): Prepared {
  const { likelihood, ...network } = buildNetwork(checkKeys(input).data, input.options);
  if (likelihood) requireEstimable(input.options, likelihood);
  return { input, network, likelihood, experiment: likelihood && experimentOf(input, likelihood) };
}

function conclude({ input, network, likelihood, experiment, sample }: Prepared & { sample: Sample | null }): Sampled {
  if (likelihood && experiment && sample) {
    const fit = posteriorOf(likelihood, experiment.prior, sample);
    return { input, network, experiment, study: { input, network, fit }, failure: null };
  }
  const reason = (likelihood ? whyNoTuples(input.options) : whyNoTerms(network, input.options)).join(' ');
  return { input, network, experiment, study: null, failure: { status: 'unfit-data', reason } };
}

function plan(options: Options): Plan<Input, AnalysisResult<Fitted>> {
  const sampled = Plan.from<Input>()
    .step('margins', prepare)
    .simulate('simulations', samplerStage<Prepared>())
    .step('posterior', conclude);
  return withMaps(sampled, options, abcResult);
}

export const abc = { check, plan };
