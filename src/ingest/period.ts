// Which times of a dataset a run sees.
import { z } from 'zod';
import { DAY_MS } from '../contract/time.js';

const NOT_A_BOUND = 'must be a year such as 1990 or a date such as 1990-04-01.';
const bound = z.union([z.number().int().min(1).max(9999), z.string().regex(/^\d{4}$/, NOT_A_BOUND), z.iso.date()], {
  error: NOT_A_BOUND,
});
const length = z.string().regex(/^[1-9]\d*[dwy]$/, 'must be a number of days, weeks or years, such as 90d, 8w or 30y.');

export const period = z
  .union([
    z.strictObject({ from: bound.optional(), to: bound.optional() }),
    z.strictObject({ last: length }),
    z.tuple([bound, bound]),
  ])
  .refine((given) => {
    const { start, end } = spanOf(given, { today: '2000-01-01', lastDay: null });
    return !(start >= end);
  }, 'ends before it starts. Put the earlier time first.');

type Bound = number | string;
type Period = { from?: Bound; to?: Bound } | [Bound, Bound] | { last: string };

export interface RunDays {
  /** The date that a rolling period ends on, unless `lastDay` is set. */
  today: string;
  /** The last date that the run may see, whatever the period. */
  lastDay: string | null;
}

/** In epoch milliseconds: the first instant that is seen, and the first after it. Either may be infinite. */
export interface Span {
  start: number;
  end: number;
}

/** The start of a year or date, or of the one `after` it. */
function instant(time: Bound, after: number): number {
  const [year, month, day] = String(time).split('-').map(Number);
  const date = new Date(0);
  return month ? date.setUTCFullYear(year, month - 1, day + after) : date.setUTCFullYear(year + after, 0, 1);
}

export function spanOf(given: Period = {}, { today, lastDay }: RunDays): Span {
  if ('last' in given) {
    const end = instant(lastDay ?? today, 1);
    const count = Number.parseInt(given.last, 10);
    if (given.last.endsWith('y'))
      return { start: new Date(end).setUTCFullYear(new Date(end).getUTCFullYear() - count), end };
    return { start: end - count * (given.last.endsWith('w') ? 7 : 1) * DAY_MS, end };
  }
  const [from, to] = Array.isArray(given) ? given : [given.from, given.to];
  const ends = [to, lastDay].map((last) => (last ? instant(last, 1) : Infinity));
  return { start: from === undefined ? -Infinity : instant(from, 0), end: Math.min(...ends) };
}

export function isBounded({ start, end }: Span): boolean {
  return Number.isFinite(start) || Number.isFinite(end);
}
