// The design of Shang, Yan and Zhang (2015, §4), simulated only as far down as a fit reads, and the two-step fit of it.
import { cross, range } from 'd3-array';
import { concatDoubles } from '../src/contract/tables.js';
import type { BlockMaxima } from '../src/models/data.js';
import type { Input, Study } from '../src/models/extremes/max-stable/fit.js';
import { dependenceStage, fitMargins } from '../src/models/extremes/max-stable/two-step/stages.js';
import { fromUnitFrechet, type Gev } from '../src/models/extremes/shared/gev-distribution.js';
import { runInMemory } from '../src/models/in-memory.js';
import { Plan } from '../src/models/plan.js';
import { Random } from '../src/numerics/random.js';
import { inputOf } from './max-stable-runs.js';
import { blockMaxima } from './site-views.js';

export const DAYS = 365;
export const STORM = { cov11: 4, cov12: 2, cov22: 4 };
/** The 95th percentile is passed on 18.25 days a year, so this many storms a year reach well below it. */
const STORMS_A_YEAR = 23;

export interface Place {
  x: number;
  y: number;
}

/** The largest of a site's daily values, in order of their days. */
export interface DailyTail extends Place {
  day: Float64Array;
  value: Float64Array;
}

export function squareGrid(side: number): Place[] {
  const ticks = range(side).map((k) => -5 + (10 * k) / (side - 1));
  return cross(ticks, ticks, (x, y) => ({ x, y }));
}

export function firstMargins({ x, y }: Place): Gev {
  return { location: 5 - 0.5 * x + y, scale: 2.5, shape: 0.2 };
}

/**
 * Each site's daily values on the yearly unit Fréchet scale: exact above 1 / STORMS_A_YEAR, and zero below. The storms
 * that pass that level at a site are a Poisson process; one that passes it at an earlier site is already counted.
 */
function smithDays(places: Place[], years: number, random: Random): Float64Array[] {
  const root11 = Math.sqrt(STORM.cov11);
  const root21 = STORM.cov12 / root11;
  const root22 = Math.sqrt(STORM.cov22 - root21 ** 2);
  const us = Float64Array.from(places, ({ x }) => x / root11);
  const vs = Float64Array.from(places, ({ y }, k) => (y - root21 * us[k]) / root22);
  const days = places.map(() => new Float64Array(years * DAYS));
  const floor = -Math.log(STORMS_A_YEAR);
  for (let k = 0; k < places.length; k++) {
    for (let rate = random.exponential() / years; rate < STORMS_A_YEAR; rate += random.exponential() / years) {
      const u = us[k] + random.normal();
      const v = vs[k] + random.normal();
      const peak = 0.5 * ((u - us[k]) ** 2 + (v - vs[k]) ** 2) - Math.log(rate);
      const day = Math.floor(random.uniform() * years * DAYS);
      let earlier = k - 1;
      while (earlier >= 0 && peak - 0.5 * ((u - us[earlier]) ** 2 + (v - vs[earlier]) ** 2) <= floor) earlier--;
      for (let site = k; earlier < 0 && site < places.length; site++) {
        const height = peak - 0.5 * ((u - us[site]) ** 2 + (v - vs[site]) ** 2);
        if (height > floor) days[site][day] = Math.max(days[site][day], Math.exp(height));
      }
    }
  }
  return days;
}

export function smithTails(places: Place[], years: number, seed: number, margins = firstMargins): DailyTail[] {
  return smithDays(places, years, Random.keyed(seed, 'days')).map((frechet, site) => {
    const days: number[] = [];
    for (let day = 0; day < frechet.length; day++) if (frechet[day] > 0) days.push(day);
    const [day, gev] = [new Float64Array(days), margins(places[site])];
    return { ...places[site], day, value: day.map((each) => fromUnitFrechet(frechet[each], gev)) };
  });
}

/** The view of complete records of these many years. */
export function viewOfTails(records: DailyTail[], years: number): BlockMaxima {
  const offsets = new Int32Array(records.length + 1);
  const stations = records.map(({ x, y, day, value }, site) => {
    offsets[site + 1] = offsets[site] + day.length;
    const values = new Array<number>(years).fill(-Infinity);
    for (let k = 0; k < day.length; k++) {
      const year = Math.floor(day[k] / DAYS);
      values[year] = Math.max(values[year], value[k]);
    }
    return { x, y, values };
  });
  const rows = records.map(({ day }, site) => day.map((each) => site * years + Math.floor(each / DAYS)));
  const tails = {
    count: new Int32Array(records.length).fill(years * DAYS),
    regular: records.map(() => true),
    offsets,
    step: concatDoubles(records.map(({ day }) => day)),
    value: concatDoubles(records.map(({ value }) => value)),
    maximum: new Int32Array(concatDoubles(rows)),
    coverage: new Float64Array(records.length * years).fill(1),
  };
  return { ...blockMaxima(stations), tails };
}

/** The two steps without maps or joint levels. Null if the fit fails. */
export function fitTwoStep(data: BlockMaxima, keys: object): Study | null {
  const steps = Plan.from<Input>().step('margins', fitMargins).optimise('pairwise likelihood', dependenceStage);
  return runInMemory(steps, inputOf(data, { ...keys, method: 'two-step' })).study;
}
