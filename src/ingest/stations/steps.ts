// How often each site observes, and in which months the network does.
import type { DuckDBConnection } from '@duckdb/node-api';
import { greatest, sum } from 'd3-array';
import { DAY_MS as DAY } from '../../contract/time.js';
import { visitTimes } from './time-marks.js';

/** The mean Gregorian month, in milliseconds. A step of months is held as a multiple of it. */
export const MONTH = (365.2425 * DAY) / 12;
export const YEAR = 12 * MONTH;
export const ALL_MONTHS = Array.from({ length: 12 }, (_, k) => k + 1);
const EVERY_MONTH = 2 ** 12 - 1;

/** A site with fewer values cannot show its step, and takes the network's. */
const FEWEST_VALUES = 4;

export interface Steps {
  /** Per site: its step in milliseconds, whether it keeps to it, its values, its first time, and the time from then to its last. */
  step: Float64Array;
  regular: boolean[];
  count: Int32Array;
  first: Float64Array;
  span: Float64Array;
  /** Per site: the longest time between two values. */
  longestGap: Float64Array;
  /** The months, from 1, that the network ever observes. */
  months: number[];
}

/** Rounded so that months of any length, or days across a change of the clocks, count as equal. */
function roundedGap(exact: number): number {
  const [months, days] = [Math.round(exact / MONTH), Math.round(exact / DAY)];
  if (months >= 1 && Math.abs(exact - months * MONTH) <= 3 * DAY) return months * MONTH;
  if (exact >= 0.9 * DAY && Math.abs(exact - days * DAY) <= DAY / 12) return days * DAY;
  return exact >= 600_000 ? Math.round(exact / 60_000) * 60_000 : Math.max(exact, 1);
}

/** Takes one site's times in order. */
class Timeline {
  count = 0;
  first = 0;
  last = 0;
  longestGap = 0;
  /** Bit k is set if month k + 1 is observed. */
  months = 0;
  /** Null if the site keeps to no step. */
  step: number | null = null;
  medianGap = YEAR;
  private readonly gaps = new Map<number, number>();
  private monthEnd = -Infinity;
  private twiceInAMonth = false;
  private runGap = 0;
  private runLength = 0;

  /** `calendar` remembers the month of each day, since sites share most of theirs. */
  constructor(private readonly calendar: Map<number, { bit: number; end: number }>) {}

  /** Once the months can show nothing new, the rest of the times only lengthen the run. */
  addRun(first: number, count: number, gap: number): void {
    let added = 0;
    while (added < count && !(added >= 2 && this.twiceInAMonth && this.months === EVERY_MONTH)) {
      this.add(first + gap * added++);
    }
    this.count += count - added;
    this.runLength += count - added;
    this.last = first + gap * (count - 1);
  }

  private add(time: number): void {
    if (this.count++ === 0) this.first = time;
    else if (time - this.last === this.runGap) this.runLength++;
    else this.startRun(time - this.last);
    this.last = time;
    if (time < this.monthEnd) this.twiceInAMonth = true;
    else this.enterMonth(time);
  }

  /** The step is the commonest gap. Dated peaks have none, and are known by a median gap of about a year, or one row a month. */
  finish(): void {
    this.startRun(0);
    const tallies = [...this.gaps].sort(([a], [b]) => a - b);
    this.gaps.clear();
    const [usual, times] = greatest(tallies, ([, n]) => n) ?? [];
    if (usual === undefined || times === undefined) return;
    const total = this.count - 1;
    let passed = 0;
    for (const [gap, n] of tallies) {
      if (passed < total / 2) this.medianGap = gap;
      passed += n;
    }
    const keepsStep = times >= 0.25 * total && sum(tallies, ([gap, n]) => (gap >= usual ? n : 0)) >= 0.8 * total;
    if (this.medianGap >= 270 * DAY) this.step = YEAR;
    else if (keepsStep) this.step = usual;
    else if (!this.twiceInAMonth && this.medianGap <= 45 * DAY) this.step = MONTH;
  }

  private startRun(exact: number): void {
    const gap = roundedGap(this.runGap);
    if (this.runLength > 0) this.gaps.set(gap, (this.gaps.get(gap) ?? 0) + this.runLength);
    this.longestGap = Math.max(this.longestGap, exact);
    this.runGap = exact;
    this.runLength = 1;
  }

  private enterMonth(time: number): void {
    const day = Math.floor(time / DAY);
    let month = this.calendar.get(day);
    if (!month) {
      const date = new Date(day * DAY);
      month = { bit: 1 << date.getUTCMonth(), end: date.setUTCMonth(date.getUTCMonth() + 1, 1) };
      this.calendar.set(day, month);
    }
    this.months |= month.bit;
    this.monthEnd = month.end;
  }
}

/** From `all_marks` and `sites`. `tick` is that of the marks, or null if there are no observations. */
export async function measureSteps(
  connection: DuckDBConnection,
  sites: number,
  tick: number | null,
  annual: boolean,
): Promise<Steps> {
  const calendar = new Map();
  const lines = Array.from({ length: sites }, () => new Timeline(calendar));
  let current = 0;
  if (tick !== null) {
    await visitTimes(connection, tick, (site, time, count) => {
      while (current < site) lines[current++].finish();
      lines[site].addRun(time, count, tick / 1000);
    });
  }
  lines[current]?.finish();

  const shown = Float64Array.from(lines.flatMap(({ count, step }) => (count >= FEWEST_VALUES && step) || [])).sort();
  const typical: number | undefined = shown[(shown.length - 1) >> 1];
  const kept = lines.map(({ count, step }) => {
    if (annual || count === 0) return YEAR;
    return count >= FEWEST_VALUES ? step : (typical ?? step ?? (count === 1 ? YEAR : null));
  });
  const step = Float64Array.from(kept, (own, s) => own ?? lines[s].medianGap);
  const observed = lines.reduce((all, { months }, s) => (step[s] <= MONTH ? all | months : all), 0);
  return {
    step,
    regular: kept.map((own) => own !== null),
    count: Int32Array.from(lines, ({ count }) => count),
    first: Float64Array.from(lines, ({ first }) => first),
    span: Float64Array.from(lines, ({ first, last }) => last - first),
    longestGap: Float64Array.from(lines, ({ longestGap }) => longestGap),
    months: ALL_MONTHS.filter((month) => observed === 0 || observed & (1 << (month - 1))),
  };
}
