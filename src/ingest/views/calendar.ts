// Which block a time belongs to.

import { DAY_MS as DAY, firstMonth } from '../../contract/time.js';
import type { Block } from '../../models/data.js';
import { ALL_MONTHS, MONTH, YEAR } from '../stations/steps.js';
import { daysIn, decimalYear } from './series.js';

export interface Calendar {
  /** The longest time step that can fill a block, in milliseconds. */
  length: number;
  /** The months, from 1, that blocks are made of. */
  months: number[];
  /** SQL for a whole number that orders the blocks, from a timestamp. */
  key(time: string): string;
  /** SQL, from the column `key`, for a block's start as a timestamp and for its time in years. */
  start: string;
  year: string;
  /** How many blocks a year hold any of these months. */
  perYear(observed: number[]): number;
}

/** SQL for whether a timestamp lies in the months that blocks are made of. */
export function inBlock({ months }: Calendar, time: string): string {
  return months.length < 12 ? `month(${time}) IN (${months.join()})` : 'true';
}

const modulo = (value: number, base: number): number => ((value % base) + base) % base;

// Months are numbered from January of the year -1, so that division never meets a negative number.
const monthNumber = (time: string): string => `(12 * year(${time}) + month(${time}) + 11)`;
const monthStart = (number: string): string => `make_date((${number}) // 12 - 1, (${number}) % 12 + 1, 1)::TIMESTAMP`;

/** Blocks of `size` months, one of which starts `lead` months before January. */
function monthly(size: number, lead: number): Calendar {
  return {
    length: size * MONTH,
    months: ALL_MONTHS,
    key: (time) => `(${monthNumber(time)} + ${lead}) // ${size}`,
    start: monthStart(`key * ${size} - ${lead}`),
    year: `(key * ${size} - ${lead} - 12) / 12`,
    perYear: (observed) => new Set(observed.map((month) => Math.floor(modulo(month - 1 + lead, 12) / size))).size,
  };
}

/** One block a year, whose key is the year in which it ends. A time that is only a year names its block. */
function yearly(first: number, months: number[], yearOnly: boolean): Calendar {
  const lead = months.some((month) => month < first) ? 13 - first : 1 - first;
  return {
    length: YEAR,
    months: yearOnly ? ALL_MONTHS : months,
    key: (time) => (yearOnly || lead === 0 ? `year(${time})` : `(${monthNumber(time)} + ${lead}) // 12 - 1`),
    start: monthStart(`12 * (key + 1) - (${lead})`),
    year: 'key',
    perYear: () => 1,
  };
}

const weekly: Calendar = {
  length: 7 * DAY,
  months: ALL_MONTHS,
  key: (time) => `epoch_ms(date_trunc('week', ${time}))`,
  start: 'epoch_ms(key)',
  year: decimalYear('epoch_ms(key)'),
  perYear: (observed) => daysIn(observed) / 7,
};

export function calendarOf(block: Block, yearOnly: boolean): Calendar {
  if (block === 'week') return weekly;
  if (block === 'month') return monthly(1, 0);
  if (block === 'season') return monthly(3, 1);
  if (block === 'year') return yearly(1, ALL_MONTHS, yearOnly);
  if ('start_month' in block) return yearly(block.start_month, ALL_MONTHS, yearOnly);
  return yearly(firstMonth(block.months), block.months, yearOnly);
}
