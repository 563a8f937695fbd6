// The times of simulated blocks: those of the data, and then more of the same kind.
import { range } from 'd3-array';
import type { Block } from '../../data.js';

export interface Calendar {
  block: Block;
  start: Float64Array;
  year: Float64Array;
  perYear: number;
}

/** Where the data have no blocks. It began on a Monday. */
const FIRST_YEAR = 2001;
const WEEK = 7 * 86_400_000;

export function monthsLater(time: number, months: number): number {
  const date = new Date(time);
  return date.setUTCMonth(date.getUTCMonth() + months);
}

/** Year numbers for yearly blocks, and else each block's start. */
export function blockTimes(
  { block, start, year, perYear }: Calendar,
  count: number,
): { type: 'integer' | 'time'; times: number[] } {
  if (block === 'year' || typeof block === 'object') {
    const last = year.at(-1) ?? FIRST_YEAR - 1;
    return { type: 'integer', times: range(count).map((k) => Math.floor(year[k] ?? last + 1 + k - year.length)) };
  }
  const times = start.length > 0 ? [...start] : [Date.UTC(FIRST_YEAR, block === 'season' ? 2 : 0)];
  const cycle = Math.max(1, Math.round(perYear));
  while (times.length < count) {
    const last = times[times.length - 1];
    const next = block === 'week' ? last + WEEK : monthsLater(last, block === 'season' ? 3 : 1);
    // A record of part of each year goes on in the same part.
    const yearBefore = start.length > cycle ? times[times.length - cycle] : last;
    const repeated = block === 'week' ? yearBefore + 52 * WEEK : monthsLater(yearBefore, 12);
    times.push(start.length > cycle ? Math.max(next, repeated) : next);
  }
  return { type: 'time', times: times.slice(0, count) };
}
