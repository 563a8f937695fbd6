// What every method checks before it fits anything.
import { InputError } from '../../../contract/errors.js';
import { requireColumns } from '../../shared/design.js';
import { predictionTargets } from '../../shared/targets.js';
import { conditioningSite } from './conditional.js';
import { DEPENDENCE_NAMES, hasCorrelation } from './dependence.js';
import type { Input } from './fit.js';
import { availableColumns, buildNetwork, marginColumns, type Network, placedSites } from './network.js';
import type { Options } from './options.js';
import { checkFixed } from './parameters.js';
import type { Likelihood } from './problem.js';
import { statedProcess } from './process.js';
import { whyNoTerms } from './stages.js';

const OWN_KEYS: Record<string, (keyof Options)[]> = {
  'two-step': ['threshold', 'decluster', 'joint', 'simulate'],
  abc: ['abc', 'priors'],
};

export function checkOptions(input: Input): Input {
  const { options, data } = input;
  for (const [method, keys] of Object.entries(OWN_KEYS)) {
    const stray = options.method !== method && keys.find((key) => options[key] !== undefined);
    if (stray)
      throw new InputError(
        `"method: ${options.method}" does not read "${stray}".`,
        `Remove the key, or use "method: ${method}".`,
      );
  }
  placedSites(data);
  checkFixed(options);
  requireColumns(marginColumns(options), availableColumns(data));
  if (options.conditional) conditioningSite(input, options.conditional);
  predictionTargets(data, data.sites, options.grid, input.predictAt);
  return input;
}

export function processName({ family, correlation }: Options): string {
  return `the ${family} process${hasCorrelation(family) ? ` with ${correlation} correlation` : ''}`;
}

/** The network that a fit would use, or null if there is nothing to fit but a stated process to simulate. */
export function plannedNetwork(input: Input): (Network & { likelihood: Likelihood }) | null {
  const { options, data } = input;
  if (data.value.length === 0 && statedProcess(input)) return null;
  // Stating the margins stands in for fitting them, which leaves the same sites and pairs but for failed fits.
  const unfitted = { location: 0, scale: Number.MAX_VALUE, shape: 0 };
  const network = buildNetwork(data, options.margins === 'per-site' ? { ...options, fixed: unfitted } : options);
  if (network.likelihood) return { ...network, likelihood: network.likelihood };
  const [cause, cure] = whyNoTerms(network, options);
  const stating = `To simulate, state ${DEPENDENCE_NAMES[options.family].join(', ')} in "fixed".`;
  throw new InputError(cause, data.value.length === 0 ? stating : cure);
}
