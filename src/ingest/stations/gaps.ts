// The time steps and the gaps of a network, in words.
import { maxIndex, rollups, sum } from 'd3-array';
import { DAY_MS as DAY } from '../../contract/time.js';
import { counted } from '../wording.js';
import { MONTH, type Steps, YEAR } from './steps.js';

const STEPS_NAMED = 3;
const UNITS = Object.entries({ year: YEAR, month: MONTH, day: DAY, hour: DAY / 24, minute: 60_000, second: 1000 });

/** In the longest unit that measures it exactly, or else that it has two of. */
function duration(length: number): string {
  const [unit, size] = UNITS.find(([, size]) => length === size || length >= 2 * size) ?? ['millisecond', 1];
  return counted(Math.round(length / size), unit);
}

/** The steps within a site's record, less those in months that the network never observes. */
function stepsDue({ step, count, first, span, months }: Steps, s: number): number {
  let due = span[s] / step[s] + 1;
  if (months.length < 12 && step[s] <= MONTH) {
    const month = new Date(first[s]);
    for (let start = month.setUTCDate(1); start < first[s] + span[s]; start = month.getTime()) {
      const isObserved = months.includes(month.getUTCMonth() + 1);
      const length = month.setUTCMonth(month.getUTCMonth() + 1) - start;
      if (!isObserved) due -= step[s] === MONTH ? 1 : length / step[s];
    }
  }
  return Math.max(count[s], Math.round(due));
}

export function describeGaps(ids: string[], measured: Steps): string[] {
  const { step, regular, count, longestGap, months } = measured;
  const observing = [...ids.keys()].filter((s) => count[s] > 0);
  if (observing.length === 0) return [];
  const byStep = rollups(
    observing,
    (sites) => sites.length,
    (s) => (regular[s] ? duration(step[s]) : 'irregular'),
  ).sort(([, a], [, b]) => b - a);
  const steps = byStep.slice(0, STEPS_NAMED).map(([words, sites]) => `${words} at ${counted(sites, 'site')}`);
  const sentence = `Time step: ${steps.join(', ')}${byStep.length > STEPS_NAMED ? ', and others' : ''}.`;

  const steady = observing.filter((s) => regular[s]);
  if (steady.length === 0) return [sentence];
  const due = (s: number): number => stepsDue(measured, s);
  const [lacking, all] = [sum(steady, (s) => due(s) - count[s]), sum(steady, due)];
  if (lacking === 0) return [`${sentence} There are no gaps.`];
  const worst = steady[maxIndex(steady, (s) => (due(s) > count[s] ? longestGap[s] - step[s] : 0))];
  const share = `${Number(((100 * lacking) / all).toPrecision(2))}% of the steps within the sites' records have no value`;
  if (months.length < 12)
    return [`${sentence} Gaps: ${share}, in the ${counted(months.length, 'month')} a year observed.`];
  return [
    `${sentence} Gaps: ${share}. The longest is ${duration(longestGap[worst] - step[worst])}, at "${ids[worst]}".`,
  ];
}
