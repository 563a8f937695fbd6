import type { BlockMaxima } from '../../data.js';
import type { Model } from '../../model.js';
import { contractNames, type Options, options } from './options.js';

type Clash = { path: PropertyKey[]; complaint: string };

function clashes({ contracts, exposed_area, from }: Options, { tail }: Record<string, unknown>): Clash[] {
  if (contracts.length === 0 && !exposed_area) {
    return [{ path: ['contracts'], complaint: 'is missing or empty. Add one, such as {site: A, strike: 40}.' }];
  }
  const names = contractNames(contracts);
  const [sign, side] = tail === 'lower' ? [-1, 'below'] : [1, 'above'];
  return contracts.flatMap(({ strike, limit }, k): Clash[] => {
    if (names.indexOf(names[k]) < k) {
      return [{ path: ['contracts', k], complaint: `is named "${names[k]}", as another is. Rename it.` }];
    }
    if (limit === undefined || sign * limit > sign * strike) return [];
    const complaint = `must be ${side} the strike of ${strike}: it is a level of the weather, and "${from}" fits the ${tail} tail.`;
    return [{ path: ['contracts', k, 'limit'], complaint }];
  });
}

export const pricing: Model<Options, BlockMaxima> = {
  name: 'pricing',
  summary: "Premiums and risk of contracts that pay on a year's extreme weather, from a gev or max-stable analysis",
  kind: 'stations',
  version: 1,
  options,
  source: { models: ['gev', 'max-stable'], clashes },
  needs(_, source) {
    if (!source) throw new Error("Pricing takes its view of the data from its source's.");
    return source;
  },
  dependsOn: ({ from }) => [from],
  load: async () => (await import('./implementation.js')).implementation,
};
