// How often the alert of docs/tutorials/outbreaks.md sounds, with and without an outbreak.
import { mean, range, sum } from 'd3-array';
import type { Points } from '../src/contract/geometry.js';
import { numbers, texts } from '../src/contract/tables.js';
import { DAY_MS, daysAfter } from '../src/contract/time.js';
import type { Events } from '../src/models/data.js';
import { poseTimedProblem } from '../src/models/points/lgcp/space-time/problem.js';
import { drawTimedCases } from '../src/models/points/lgcp/space-time/simulator.js';
import { scatterCases } from '../src/models/points/shared/scatter.js';
import { Random } from '../src/numerics/random.js';
import { rectangle } from './lgcp-runs.js';
import { analyseOverTime, casesOf, germany, listCases, oneChain, timedOptions, watched } from './lgcp-time-runs.js';
import type { Finding } from './studies.js';

const CELL = 50;
const TUTORIAL = { time: { step: 'week', last: 6, baseline: 'cases', forecast: 0 }, grid: { cell: CELL } };
const QUANTITIES = ['excess_probability', 'exceedance_probability'];
const ALERT = 0.9;
const NIGHTS = { quiet: 100, busy: 60, planted: 20 };

/** For each quantity, the centres of the cells at which the alert holds. */
async function alerted(events: Events, keys: object, seed: number): Promise<number[][][]> {
  const { predictions } = (await analyseOverTime(events, { ...keys, mcmc: oneChain(300) }, seed)).tables;
  const [x, y, time, estimate] = ['x', 'y', 'time', 'estimate'].map((name) => numbers(predictions, name));
  return QUANTITIES.map((name) =>
    texts(predictions, 'quantity').flatMap((quantity, row) =>
      quantity === name && time[row] === time[time.length - 1] && estimate[row] > ALERT ? [[x[row], y[row]]] : [],
    ),
  );
}

/** Germany's real history up to a random night of 2005 to 2008, and then six weeks of cases drawn from its baseline. */
function quietNight(random: Random): { events: Events; home: Points } {
  const real = germany(daysAfter('2005-01-01', random.integer(1440)));
  const problem = poseTimedProblem(real, timedOptions(TUTORIAL));
  const { cases } = drawTimedCases(
    { problem, values: { intercept: problem.logRate, sigma: 0, range: 1, decay: 1 } },
    random,
  );
  const history = listCases(real).filter((row) => row[2] < (problem.timeline.end - 42) * DAY_MS);
  const { lattice } = poseTimedProblem(real, timedOptions({ ...TUTORIAL, time: { step: 'week' } }));
  const people = scatterCases(lattice, lattice.exposure, 50 / sum(lattice.exposure), random);
  const chosen = random.integer(people.x.length);
  return {
    events: { ...real, ...casesOf([...history, ...listCases(cases)]) },
    home: { x: people.x.subarray(chosen, chosen + 1), y: people.y.subarray(chosen, chosen + 1) },
  };
}

/** A year of 100 cases a week, spread evenly. */
function busyNight(random: Random): Events {
  const rows: Parameters<typeof casesOf>[0] = [];
  for (let day = random.exponential() * 0.07; day < 364; day += random.exponential() * 0.07) {
    rows.push([8 * random.uniform(), 6 * random.uniform(), Date.parse('2021-01-01') + day * DAY_MS]);
  }
  return watched(rectangle(8, 6), casesOf(rows), '2021-12-30');
}

async function falseAlarms(
  what: string,
  nights: number,
  eventsOf: (random: Random) => Events,
  keys: object,
): Promise<Finding[]> {
  const alarms: number[][][][] = [];
  for (const night of range(nights)) alarms.push(await alerted(eventsOf(Random.keyed(1, what, night)), keys, night));
  return QUANTITIES.map((quantity, k) => {
    const count = sum(alarms, (cells) => Number(cells[k].length > 0));
    return {
      what: `${what}, nights with a false alarm on ${quantity}`,
      measured: `${count} of ${nights}`,
      target: 'at most 5%',
      holds: count <= 0.05 * nights,
    };
  });
}

/** The extra cases fall at one random resident's home, on random days of the last week. */
async function planted(size: number): Promise<Finding[]> {
  const outcomes: { found: boolean; elsewhere: number }[][] = [];
  for (const night of range(NIGHTS.planted)) {
    const random = Random.keyed(1, 'planted', size, night);
    const { events, home } = quietNight(random);
    const dayOfWeek = (): number => (events.span?.end ?? 0) - (1 + random.integer(7)) * DAY_MS;
    const extra = range(size).map((): [number, number, number] => [home.x[0], home.y[0], dayOfWeek()]);
    const cells = await alerted({ ...events, ...casesOf([...listCases(events), ...extra]) }, TUTORIAL, night);
    const away = ([x, y]: number[]): number => Math.max(Math.abs(x - home.x[0]), Math.abs(y - home.y[0])) / CELL;
    outcomes.push(
      cells.map((all) => ({
        found: all.some((cell) => away(cell) <= 0.5),
        elsewhere: sum(all, (cell) => Number(away(cell) > 1.5)),
      })),
    );
  }
  return QUANTITIES.map((quantity, k) => {
    const found = sum(outcomes, (outcome) => Number(outcome[k].found));
    const elsewhere = (mean(outcomes, (outcome) => outcome[k].elsewhere) as number).toFixed(2);
    return {
      what: `Germany, ${size} planted cases flagged by ${quantity}`,
      measured: `${found} of ${outcomes.length}, with ${elsewhere} cells a night flagged beyond their neighbours`,
      ...(size >= 5 && { target: 'at least 90%', holds: found >= 0.9 * outcomes.length }),
    };
  });
}

export async function run(): Promise<Finding[]> {
  const busy = { time: { step: 'week', last: 4, forecast: 0 }, grid: { nx: 8, ny: 6 } };
  return [
    ...(await falseAlarms('Germany', NIGHTS.quiet, (random) => quietNight(random).events, TUTORIAL)),
    ...(await falseAlarms('100 cases a week', NIGHTS.busy, busyNight, busy)),
    ...(await planted(3)),
    ...(await planted(5)),
  ];
}
