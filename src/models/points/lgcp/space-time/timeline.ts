// Which days make up each step. Steps count back from the last day watched, so that the latest is always whole.
import { bisectRight } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import { DAY_MS } from '../../../../contract/time.js';
import type { Events } from '../../../data.js';
import type { TimeOptions } from './options.js';

export const YEAR_DAYS = 365.25;
const MONTHS: Record<string, number> = { month: 1, year: 12 };
const MAX_STEPS = 1000;

/** Days count from 1970-01-01 in UTC. */
export interface Timeline {
  /** The day after the last step. */
  end: number;
  /** The mean length of a step. */
  stepDays: number;
  /** The calendar months in a step, or 0 if it is a number of days. */
  months: number;
  /** The number of steps that are fitted, and of those forecast after them. */
  steps: number;
  forecast: number;
}

export function dayOf(time: number): number {
  return Math.floor(time / DAY_MS);
}

export function dateOf(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

function daysIn(length: string | number): number {
  if (typeof length === 'number') return length;
  if (length in MONTHS) return (MONTHS[length] * YEAR_DAYS) / 12;
  return (Number.parseInt(length, 10) || 1) * (length.includes('w') ? 7 : 1);
}

/** The first day of a step. Step 0 is the first that is fitted, and the forecast starts at `steps`. */
export function startOf({ end, stepDays, months, steps }: Timeline, step: number): number {
  if (months === 0) return end + (step - steps) * stepDays;
  const date = new Date(end * DAY_MS);
  const first = (shift: number): number => dayOf(new Date(date).setUTCMonth(date.getUTCMonth() + shift, 1));
  const shift = (step - steps) * months;
  return Math.min(first(shift) + date.getUTCDate() - 1, first(shift + 1) - 1);
}

/** The index of the first case on or after a day. */
export function firstCaseFrom(days: Float64Array, day: number): number {
  return bisectRight(days, day - 1);
}

/** The day of each case, in order. */
export function caseDays({ time }: Events): Float64Array {
  if (time) return time.map(dayOf);
  throw new InputError(
    '"time" is set, but the cases have no times.',
    'Add a column "time" to the events, name it under "columns", or remove the key.',
  );
}

/** The day after the last case. Cases that are dated by month or year alone stand for all of it. */
function endOfCases(days: Float64Array, months: number): number {
  const last = days[days.length - 1];
  if (months === 0 || !days.every((day) => dateOf(day).endsWith('-01'))) return last + 1;
  const date = new Date(last * DAY_MS);
  const byYear = days.every((day) => dateOf(day).endsWith('-01-01'));
  return dayOf(date.setUTCMonth(date.getUTCMonth() + (byYear ? months : 1)));
}

export function timelineOf({ span }: Events, days: Float64Array, { step, last, lag, forecast }: TimeOptions): Timeline {
  const months = MONTHS[step] ?? 0;
  const end = (span && Number.isFinite(span.end) ? dayOf(span.end) : endOfCases(days, months)) - lag;
  if (Number.isNaN(end)) {
    throw new InputError(
      'There are no cases, so nothing says when the steps end.',
      'Give the data a "period", or run with --as-of.',
    );
  }
  const stepDays = daysIn(step);
  const steps = typeof last === 'number' ? last : Math.max(1, Math.round(daysIn(last) / stepDays));
  if (steps > MAX_STEPS) {
    throw new InputError(`"time.last" is ${steps} steps, over the limit of ${MAX_STEPS}.`, 'Take fewer, longer steps.');
  }
  const timeline = { end, stepDays, months, steps, forecast };
  const first = startOf(timeline, 0);
  if (Number.isNaN(new Date(first * DAY_MS).getTime())) {
    throw new InputError('"time" reaches back beyond the calendar.', 'Shorten "time.step", which is in days.');
  }
  if (!span || first * DAY_MS >= span.start) return timeline;
  throw new InputError(
    `The ${steps} steps of "time" start on ${dateOf(first)}, before the data's "period" does on ${dateOf(dayOf(span.start))}.`,
    'Lengthen "period", or lower "time.last".',
  );
}
