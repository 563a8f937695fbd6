// What the declarations of commands share: parsers of flag values, and help text.
import { availableParallelism } from 'node:os';
import { InvalidArgumentError, Option } from 'commander';
import { daysAfter, secondsOf } from '../contract/time.js';

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least}.`);
  };
}

export function seconds(text: string): number {
  if (secondsOf(text) > 0) return secondsOf(text);
  throw new InvalidArgumentError('Give a duration such as 90s, 10m, 2h or 30d.');
}

export function day(text: string): string {
  if (/^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) && daysAfter(text, 0) === text) return text;
  throw new InvalidArgumentError('Give a date such as 2026-03-31.');
}

export function timeZone(text: string): string {
  try {
    const canonical = new Intl.DateTimeFormat('en', { timeZone: text }).resolvedOptions().timeZone;
    // Temporal is strict about case, but the canonical name may be an outdated alias.
    return canonical.toLowerCase() === text.toLowerCase() ? canonical : text;
  } catch {
    throw new InvalidArgumentError('Give an IANA time zone, such as Europe/Zurich.');
  }
}

export function threadsOption(): Option {
  return new Option('--threads <n>', 'compute threads')
    .argParser(wholeNumber(1))
    .default(availableParallelism(), 'every core');
}

export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  tailwatch ${command}`).join('\n')}`;
}
