// Turns the schema's complaints into sentences that name the key, what is wrong, and the cure.
import type { z } from 'zod';
import { suggest } from '../contract/suggest.js';

export type KeyPath = PropertyKey[];

export interface Problem {
  path: KeyPath;
  /** Continues a sentence that starts with the key. */
  complaint: string;
}

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list, such as [1, 2]',
  tuple: 'a list, such as [1, 2]',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
};

function shown(value: unknown): string {
  return value === null ? 'empty' : typeof value === 'number' ? String(value) : JSON.stringify(value);
}

function notAChoice(value: unknown, choices: readonly unknown[]): string {
  const valid = choices.map(String);
  if (value === undefined) return `is missing. Add it, as one of: ${valid.join(', ')}.`;
  return `cannot be ${shown(value)}. ${suggest(String(value), valid)}`;
}

function outOfRange(relation: string, bound: number | bigint, origin: string, value: unknown): string {
  if (origin === 'array') return `must have ${relation} ${bound} item${bound === 1 ? '' : 's'}.`;
  if (origin === 'string') return 'must not be empty.';
  return `must be ${relation} ${bound}, not ${shown(value)}.`;
}

/** The schema's error map. Only here is the schema at hand, so an unknown key's message carries the valid keys. */
export function wordIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'unrecognized_keys':
      return JSON.stringify(Object.keys((issue.inst as z.ZodObject).shape));
    case 'invalid_type': {
      const expected = TYPE_NAMES[issue.expected] ?? issue.expected;
      if (issue.input === undefined) return `is missing. Add it, as ${expected}.`;
      return `must be ${expected}, not ${shown(issue.input)}.`;
    }
    case 'invalid_value':
      return notAChoice(issue.input, issue.values);
    case 'invalid_union': {
      if (!issue.discriminator) return shown(issue.input);
      const choices = (issue.inst as z.ZodType)._zod.propValues?.[issue.discriminator] ?? [];
      return notAChoice((issue.input as Record<string, unknown>)[issue.discriminator], [...choices]);
    }
    case 'too_small':
      return outOfRange(issue.inclusive ? 'at least' : 'above', issue.minimum, issue.origin, issue.input);
    case 'too_big':
      return outOfRange(issue.inclusive ? 'at most' : 'below', issue.maximum, issue.origin, issue.input);
    default:
      return undefined;
  }
}

export function problemsOf(issues: readonly z.core.$ZodIssue[], parent: KeyPath = []): Problem[] {
  // A misspelt key also leaves a required one missing, so unknown keys come first.
  const unknownFirst = issues.toSorted((a, b) => Number(isUnknownKey(b)) - Number(isUnknownKey(a)));
  return unknownFirst.flatMap((issue): Problem[] => {
    const path = [...parent, ...issue.path];
    if (isUnknownKey(issue)) {
      const valid: string[] = JSON.parse(issue.message);
      return issue.keys.map((key) => ({
        path: [...path, key],
        complaint: `is not a known key. ${suggest(key, valid)}`,
      }));
    }
    if (issue.code === 'invalid_key') return problemsOf(issue.issues, path);
    if (issue.code === 'invalid_union' && issue.errors.length > 0) return problemsOfUnion(issue, path);
    return [{ path, complaint: issue.message }];
  });
}

function isUnknownKey(issue: z.core.$ZodIssue): issue is z.core.$ZodIssueUnrecognizedKeys {
  return issue.code === 'unrecognized_keys';
}

/** Explains the form that the value came nearest to, or lists the forms when it is like none. */
function problemsOfUnion(issue: z.core.$ZodIssueInvalidUnion, path: KeyPath): Problem[] {
  const isOtherForm = ([first]: z.core.$ZodIssue[]): boolean =>
    first.path.length === 0 && (first.code === 'invalid_type' || first.code === 'invalid_value');
  const near = issue.errors.filter((form) => !isOtherForm(form)).sort((a, b) => a.length - b.length);
  if (near.length > 0) {
    const unknown = near.flatMap((form) => form.filter((found) => isUnknownKey(found) && found.path.length === 0));
    if (unknown.length < near.length) return problemsOf(near[0], path);
    const valid = [...new Set(unknown.flatMap((found): string[] => JSON.parse(found.message)))];
    const stray = unknown.filter(isUnknownKey)[0].keys.filter((key) => !valid.includes(key));
    if (stray.length === 0)
      return [{ path, complaint: `mixes keys of different forms. Keep one of: ${valid.join(', ')}.` }];
    return stray.map((key) => ({ path: [...path, key], complaint: `is not a known key. ${suggest(key, valid)}` }));
  }
  const forms = issue.errors.flatMap(([first]) => {
    if (first.code === 'invalid_value') return first.values.map(String);
    return first.code === 'invalid_type' ? (TYPE_NAMES[first.expected] ?? first.expected) : [];
  });
  const choices = [...new Set(forms)].join('; ');
  return [{ path, complaint: `cannot be ${issue.message}. Give one of: ${choices}.` }];
}
