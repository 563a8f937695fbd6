// The rule for a model that builds on the analysis which its key `from` names.
import { suggest } from '../contract/suggest.js';
import { modelNamed } from '../models/registry.js';
import type { Problem } from './problems.js';

type Keys = { model: string; data?: string; from?: string };

/** What is wrong with an analysis's source. Paths start at the analysis's own keys. */
export function sourceProblems(keys: Keys, analyses: Record<string, Keys>): Problem[] {
  const { source: rule, name } = modelNamed(keys.model);
  if (!rule) return [];
  const from = String(keys.from);
  const kinds = rule.models.join(' or ');
  const suitable = Object.keys(analyses).filter((other) => rule.models.includes(analyses[other].model));
  const add = `Add a ${kinds} analysis, and name it here.`;
  if (!Object.hasOwn(analyses, from)) {
    return [{ path: ['from'], complaint: `names no analysis. ${suitable.length > 0 ? suggest(from, suitable) : add}` }];
  }
  const source = analyses[from];
  if (!suitable.includes(from)) {
    const cure = suitable.length > 0 ? `Name one of: ${suitable.join(', ')}.` : add;
    return [{ path: ['from'], complaint: `names a ${source.model} analysis, but ${name} needs ${kinds}. ${cure}` }];
  }
  if (keys.data !== undefined && source.data !== undefined && keys.data !== source.data) {
    return [{ path: ['data'], complaint: `differs from "${source.data}", the dataset of "${from}". Remove it.` }];
  }
  return rule.clashes(keys, source);
}

/** The keys, with the source's dataset unless they name their own. */
export function withSourceData<Own extends Keys>(keys: Own, analyses: Record<string, Keys>): Own {
  return modelNamed(keys.model).source ? { ...keys, data: keys.data ?? analyses[String(keys.from)].data } : keys;
}
