// Whether space-time intervals cover the truth: drawn from the priors, and at the parameters of Diggle et al.'s poster.
import { mean, median, range, sum } from 'd3-array';
import { numbers, texts } from '../src/contract/tables.js';
import { drawPrior, type Prior } from '../src/inference/priors.js';
import type { AnalysisResult } from '../src/models/model.js';
import { rounded } from '../src/models/shared/rounded.js';
import { Random } from '../src/numerics/random.js';
import { Calibration } from './calibration.js';
import { rectangle } from './lgcp-runs.js';
import { analyseOverTime, casesOf, listCases, oneChain, redrawn, watched } from './lgcp-time-runs.js';
import type { Finding } from './studies.js';

const REPLICATES = { priors: 150, poster: 60, importance: 8 };
const PRIORS: Record<string, Prior> = {
  intercept: { family: 'normal', mean: -1.5, sd: 0.4 },
  x: { family: 'normal', mean: 0, sd: 0.1 },
  sigma: { family: 'half-normal', scale: 1 },
  range: { family: 'uniform', lower: 0.3, upper: 4 },
  decay: { family: 'log-normal', median: 0.2, log_sd: 0.8 },
};
/** The poster leaves its baseline unstated. 0.05 gives about 550 cases in the three days that it fits. */
const POSTER = { intercept: -3 + Math.log(0.05), sigma: 2, range: 30, decay: 2 };
/** The default priors favour a smaller field than the poster's. These are nearly flat about it. */
const WIDE = { sigma: { family: 'half-normal', scale: 3 }, range: { family: 'uniform', lower: 0, upper: 60 } };

type Interval = { estimate: number; lower: number; upper: number };

function intervalsOf({ tables }: AnalysisResult, table: 'parameters' | 'predictions', name: string): Interval[] {
  const [estimate, lower, upper] = ['estimate', 'lower', 'upper'].map((column) => numbers(tables[table], column));
  return texts(tables[table], table === 'parameters' ? 'parameter' : 'quantity').flatMap((each, row) =>
    each === name ? [{ estimate: estimate[row], lower: lower[row], upper: upper[row] }] : [],
  );
}

const covers = ({ lower, upper }: Interval, truth: number): number => Number(lower <= truth && truth <= upper);

/** Each replicate gives the share of its intervals that cover. The margin is 2.5 binomial standard errors. */
function coverage(what: string, shares: number[]): Finding {
  const [rate, margin] = [mean(shares) as number, 2.5 * Math.sqrt((0.95 * 0.05) / shares.length)];
  return {
    what: `${what}, coverage in ${shares.length} replicates`,
    measured: `${(100 * rate).toFixed(1)}%`,
    target: `95% ± ${(100 * margin).toFixed(1)}`,
    holds: Math.abs(rate - 0.95) <= margin,
  };
}

async function fromPriors(): Promise<Finding[]> {
  const keys = { formula: 'x', grid: { nx: 8, ny: 6 }, priors: PRIORS, mcmc: oneChain(400) };
  const window = rectangle(8, 6);
  const calibration = new Calibration();
  const shares: Record<string, number[]> = {};
  const record = (name: string, share: number): void => {
    shares[name] = [...(shares[name] ?? []), share];
  };
  for (const replicate of range(REPLICATES.priors)) {
    const random = Random.keyed(1, 'space-time priors', replicate);
    const values = Object.fromEntries(Object.entries(PRIORS).map(([name, prior]) => [name, drawPrior(prior, random)]));
    // Five steps are drawn, and the last is held back for the forecast.
    const blank = watched(window, casesOf([]), '2020-01-10');
    const { events, fields } = redrawn(blank, { ...keys, time: { step: '2d', last: 5 } }, values, random);
    const seen = casesOf(listCases(events).filter((row) => row[2] < Date.parse('2020-01-09')));
    const time = { step: '2d', last: 4 };
    const result = await analyseOverTime(watched(window, seen, '2020-01-08'), { ...keys, time }, replicate);
    for (const [name, truth] of Object.entries(values)) {
      calibration.add(name, truth, [numbers(result.tables.draws, name)]);
      record(name, covers(intervalsOf(result, 'parameters', name)[0], truth));
    }
    for (const [quantity, field] of [
      ['field', fields[3]],
      ['forecast_field', fields[4]],
    ] as const) {
      const cells = intervalsOf(result, 'predictions', quantity).slice(-field.length);
      record(quantity, mean(cells, (interval, cell) => covers(interval, field[cell])) as number);
    }
  }
  const covered = Object.entries(shares).map(([name, all]) => coverage(`truth from the priors, ${name}`, all));
  return [...calibration.findings('space-time lgcp'), ...covered];
}

async function atPoster(replicates: number, priors: object, importance?: object): Promise<Record<string, Interval[]>> {
  const keys = { grid: { nx: 16, ny: 16 }, time: { step: 'day', last: 3 } };
  const blank = watched(rectangle(100, 100), casesOf([]), '2020-01-11');
  const results: AnalysisResult[] = [];
  for (const replicate of range(replicates)) {
    const { events } = redrawn(blank, keys, POSTER, Random.keyed(1, 'poster', replicate));
    const fit = { ...keys, priors, time: { ...keys.time, importance }, mcmc: oneChain(importance ? 1500 : 400) };
    results.push(await analyseOverTime(events, fit, replicate));
  }
  const intervals = (name: string): Interval[] => results.map((result) => intervalsOf(result, 'parameters', name)[0]);
  return Object.fromEntries(Object.keys(POSTER).map((name) => [name, intervals(name)]));
}

function typical(intervals: Interval[]): string {
  const [estimate, lower, upper] = (['estimate', 'lower', 'upper'] as const).map((end) =>
    rounded(median(intervals, (interval) => interval[end]) as number),
  );
  return `median estimate ${estimate} (${lower} to ${upper})`;
}

async function jointAtPoster(label: string, priors: object): Promise<Finding[]> {
  const fits = await atPoster(REPLICATES.poster, priors);
  return Object.entries(POSTER).map(([name, truth]) => {
    const hits = fits[name].map((interval) => covers(interval, truth));
    const finding = coverage(`the poster's ${name} of ${rounded(truth)}, ${label}`, hits);
    return { ...finding, measured: `${finding.measured}, ${typical(fits[name])}` };
  });
}

async function weightedAtPoster(): Promise<Finding[]> {
  const fits = await atPoster(REPLICATES.importance, {}, {});
  return Object.entries(POSTER).map(([name, truth]) => {
    const hits = sum(fits[name], (interval) => covers(interval, truth));
    return {
      what: `the poster's ${name} of ${rounded(truth)}, importance-weighted from the default start`,
      measured: `${hits} of ${fits[name].length} cover, ${typical(fits[name])}`,
    };
  });
}

export async function run(): Promise<Finding[]> {
  return [
    ...(await fromPriors()),
    ...(await jointAtPoster('default priors', {})),
    ...(await jointAtPoster('wide priors', WIDE)),
    ...(await weightedAtPoster()),
  ];
}
