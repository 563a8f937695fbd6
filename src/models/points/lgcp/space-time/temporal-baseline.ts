// How many cases a day are usual: a Poisson regression on trend, season and day of the week (Diggle, Rowlingson and
// Su 2005). It is fitted to the days before the steps, so that an outbreak cannot raise its own baseline.
import { range, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import { type Curvature, maximise } from '../../../../inference/newton.js';
import { choleskyInPlace, solveCholesky } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { TimeOptions } from './options.js';
import { firstCaseFrom, startOf, type Timeline, YEAR_DAYS } from './timeline.js';

export type Term = 'trend' | 'season' | 'day_of_week';

export interface TemporalBaseline {
  terms: Term[];
  /** The first day that it was fitted to, and the day after the last. */
  from: number;
  to: number;
  cases: number;
  /** Whether those days lie before the steps. Otherwise the record is too short, and they include the steps. */
  historical: boolean;
  coefficients: Float64Array;
  /** The standard error of the log of the cases that it expects over the steps. */
  error: number;
}

type Layout = Pick<TemporalBaseline, 'terms' | 'from' | 'to'>;

export const LEAST_HISTORY = { days: 28, cases: 10 };
/** The days of record from which `auto` takes a term, and the fewest from which it can be asked for. */
const NEEDED_DAYS: Record<Term, { auto: number; least: number }> = {
  trend: { auto: 700, least: 2 },
  season: { auto: 700, least: 350 },
  day_of_week: { auto: 14, least: 7 },
};
/** Standard deviations of normal penalties, which keep a weekday or a season without cases finite. */
const SPREADS: Record<Term, number[]> = { trend: [1], season: [1, 1, 0.25, 0.25], day_of_week: Array(7).fill(2) };

function rowOf({ terms, from, to }: Layout, day: number): Float64Array {
  const angle = (2 * Math.PI * day) / YEAR_DAYS;
  const columns: Record<Term, () => number[]> = {
    trend: () => [(day - (from + to) / 2) / (to - from)],
    season: () => [Math.cos(angle), Math.sin(angle), Math.cos(2 * angle), Math.sin(2 * angle)],
    day_of_week: () => range(7).map((weekday) => Number((day - weekday) % 7 === 0)),
  };
  return Float64Array.from([1, ...terms.flatMap((term) => columns[term]())]);
}

/** The usual number of cases from the day `from` up to the day before `to`. */
export function usualCases(baseline: Omit<TemporalBaseline, 'error'>, from: number, to: number): number {
  return sum(range(from, to), (day) => Math.exp(dot(rowOf(baseline, day), baseline.coefficients)));
}

function termsFor(options: TimeOptions, { stepDays }: Timeline, days: number, cases: number): Term[] {
  return (Object.keys(NEEDED_DAYS) as Term[]).filter((term) => {
    const { auto, least } = NEEDED_DAYS[term];
    if (options[term] === true && days < least) {
      throw new InputError(
        `"time.${term}" needs a record of ${least} days, and the baseline has ${days}.`,
        'Give earlier cases or a longer "period", or remove the key.',
      );
    }
    if (options[term] !== 'auto') return options[term];
    // Whole weeks cancel the weekdays, and months nearly do.
    const cancels = term === 'day_of_week' && (stepDays % 7 === 0 || stepDays > 28);
    return days >= auto && cases >= LEAST_HISTORY.cases && !cancels;
  });
}

function penalisedPoisson(rows: Float64Array[], counts: number[], spreads: number[], point: Float64Array): Curvature {
  const n = point.length;
  const gradient = point.map((value, k) => -value / spreads[k] ** 2);
  const information = new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? spreads[k % n] ** -2 : 0));
  let value = dot(gradient, point) / 2;
  for (const [day, row] of rows.entries()) {
    const predictor = dot(row, point);
    const expected = Math.exp(predictor);
    value += counts[day] * predictor - expected;
    for (let i = 0; i < n; i++) {
      gradient[i] += (counts[day] - expected) * row[i];
      for (let j = 0; j < n; j++) information[i * n + j] += expected * row[i] * row[j];
    }
  }
  return { value, gradient, information };
}

/** `days` holds the day of each case, in order. The record starts with the first case. */
export function fitTemporalBaseline(days: Float64Array, timeline: Timeline, options: TimeOptions): TemporalBaseline {
  const first = startOf(timeline, 0);
  const earlier = firstCaseFrom(days, first);
  const from = Math.min(first, days[0] ?? first);
  const historical = earlier >= LEAST_HISTORY.cases && first - from >= LEAST_HISTORY.days;
  const to = historical ? first : timeline.end;
  const cases = firstCaseFrom(days, to);
  const layout = { terms: termsFor(options, timeline, to - from, cases), from, to };

  const rows = range(from, to).map((day) => rowOf(layout, day));
  // Half a case stands in for none, as under Jeffreys's prior.
  const counts = range(from, to).map((day) =>
    cases > 0 ? firstCaseFrom(days, day + 1) - firstCaseFrom(days, day) : 0.5 / rows.length,
  );
  const spreads = [Infinity, ...layout.terms.flatMap((term) => SPREADS[term])];
  const start = new Float64Array(spreads.length).fill(Math.log(sum(counts) / rows.length), 0, 1);
  const { point, at } = maximise((trial) => penalisedPoisson(rows, counts, spreads, trial), start);
  const baseline = { ...layout, cases, historical, coefficients: point };

  // The delta method, with the Poisson variance.
  const total = usualCases(baseline, first, timeline.end);
  const slopes = new Float64Array(point.length);
  for (const day of range(first, timeline.end)) {
    const share = usualCases(baseline, day, day + 1) / total;
    for (const [k, value] of rowOf(layout, day).entries()) slopes[k] += share * value;
  }
  const solved = slopes.slice();
  choleskyInPlace(at.information, point.length);
  solveCholesky(at.information, point.length, solved);
  return { ...baseline, error: Math.sqrt(dot(slopes, solved)) };
}
