import { closest, distance } from 'fastest-levenshtein';

/** The cure for a misspelt name: the nearest valid one if any is near, and the whole choice. */
export function suggest(given: string, valid: readonly string[]): string {
  if (valid.length === 0) return 'Remove it.';
  const nearest = closest(given.toLowerCase(), valid);
  const isNear = distance(given.toLowerCase(), nearest) <= Math.max(2, nearest.length / 2);
  return `${isNear ? `Did you mean "${nearest}"? ` : ''}Choose from: ${valid.join(', ')}.`;
}
