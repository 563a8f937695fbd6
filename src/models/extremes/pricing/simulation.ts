// Simulated years. A pilot round chooses the histograms' edges, and the main one tallies a fixed number of batches.
import { bisectRight, cumsum, range, sum } from 'd3-array';
import { concatDoubles } from '../../../contract/tables.js';
import type { Random } from '../../../numerics/random.js';
import type { SimulateStage, Simulation } from '../../plan.js';
import { Storms } from '../max-stable/storms.js';
import { fromUnitFrechet, type Gev, toUnitFrechet } from '../shared/gev-distribution.js';
import type { Book, Contract } from './book.js';
import { payment } from './contract.js';
import { edgesOf, emptyHistogram, record } from './histogram.js';
import type { Options } from './options.js';
import type { Spread } from './source.js';

/** Each is left out in turn for the Monte Carlo errors. Their number bounds the memory, however many the years. */
export const BATCHES = 40;
const PILOT_YEARS = 10_000;
const AREA_STEPS = 100;

/** What a batch needs to know. */
interface Setting {
  yearly: Gev[];
  areas: number[];
  contracts: Contract[];
  thresholds: number[];
  spread: Spread | null;
  years: number;
}

/** Sums over years. The histograms are of the portfolio without each contract, then whole, then of each exposed area. */
export interface Tally {
  /** Of the payments, and of their products in the lower triangle of a matrix by rows. */
  sums: Float64Array;
  products: Float64Array;
  histograms: Float64Array[];
}

export interface Piloted {
  book: Book;
  /** One for each histogram. */
  edges: Float64Array[];
}

export interface Simulated extends Piloted {
  years: number;
  tallies: Tally[];
}

/** Rounded up to whole batches. */
export function yearsToSimulate({ simulations }: Options, places: number): number {
  const years = simulations ?? Math.max(20_000, 1e7 / Math.max(10, places));
  return BATCHES * Math.ceil(years / BATCHES);
}

/** Calls `visit` with each year's extremes at the places, on the unit Fréchet scale. Each year draws its own particle. */
function forEachYear({ yearly, spread, years }: Setting, random: Random, visit: (field: Float64Array) => void): void {
  if (!spread) {
    const field = new Float64Array(yearly.length);
    for (let year = 0; year < years; year++) {
      for (let place = 0; place < field.length; place++) field[place] = 1 / random.exponential();
      visit(field);
    }
    return;
  }
  const { dependence, points, weights, layout } = spread;
  const ladder = cumsum(weights).subarray(0, -1);
  const shares = new Int32Array(points.length);
  for (let year = 0; year < years; year++) shares[bisectRight(ladder, random.uniform())]++;
  shares.forEach((share, particle) => {
    if (share === 0) return;
    const storms = new Storms(dependence, points[particle], layout, random);
    for (let year = 0; year < share; year++) visit(storms.field());
  });
}

/** A function that fills `paid` from a year's extremes, and `totals` with the sum without each contract and then of all. */
function settler(
  { contracts, yearly }: Setting,
  paid: Float64Array,
  totals: Float64Array,
): (field: Float64Array) => void {
  const count = contracts.length;
  const triggers = Float64Array.from(contracts, ({ strike, place }) => toUnitFrechet(strike, yearly[place]));
  return (field) => {
    let earlier = 0;
    for (let k = 0; k < count; k++) {
      const { place } = contracts[k];
      paid[k] = field[place] < triggers[k] ? 0 : payment(contracts[k], fromUnitFrechet(field[place], yearly[place]));
      totals[k] = earlier;
      earlier += paid[k];
    }
    totals[count] = earlier;
    // Adding the later payments, rather than subtracting one from the total, keeps a loss of nothing at exactly 0.
    for (let k = count - 1, later = 0; k >= 0; later += paid[k--]) totals[k] += later;
  };
}

function round<Extra>(book: Book, key: string, years: number, extra: Extra): Simulation<Setting & Extra, number> {
  const { places, contracts, thresholds, spread } = book;
  const n = places.length;
  const [yearly, areas] = [places.map((place) => place.yearly), places.map((place) => place.area)];
  const perYear = 1e-7 * (contracts.length + n * (spread ? 3 + n / 20 : 1));
  const perParticle = spread ? 2e-7 * n * n * Math.min(spread.points.length, years / BATCHES) : 0;
  return {
    shared: { yearly, areas, contracts, thresholds, spread, years: years / BATCHES, ...extra },
    stream: [book.seed, book.name, key],
    batches: book.refusal || years === 0 ? [] : range(BATCHES),
    secondsPerBatch: (perYear * years) / BATCHES + perParticle,
  };
}

export const pilotStage: SimulateStage<Book, Piloted, Setting, Float64Array> = {
  pose: (book) => round(book, 'pilot', book.contracts.length > 0 ? PILOT_YEARS : 0, {}),
  simulator: (setting) => (random) => {
    const width = setting.contracts.length + 1;
    const [rows, totals] = [new Float64Array(setting.years * width), new Float64Array(width)];
    const settle = settler(setting, new Float64Array(width - 1), totals);
    let year = 0;
    forEachYear(setting, random, (field) => {
      settle(field);
      rows.set(totals, width * year++);
    });
    return rows;
  },
  reduce(book, batches) {
    const [rows, width] = [concatDoubles(batches), book.contracts.length + 1];
    const losses = range(width).map((k) =>
      edgesOf(new Float64Array(rows.length / width).map((_, year) => rows[year * width + k])),
    );
    const whole = sum(book.places, ({ area }) => area);
    const areas = book.thresholds.map(() => Float64Array.from(range(AREA_STEPS + 1), (k) => (whole * k) / AREA_STEPS));
    return { state: { book, edges: [...losses, ...areas] } };
  },
};

function tallyYears(setting: Setting & Pick<Piloted, 'edges'>, random: Random): Tally {
  const { contracts, thresholds, yearly, areas, edges } = setting;
  const count = contracts.length;
  const [paid, totals] = [new Float64Array(count), new Float64Array(count + 1)];
  const [sums, products] = [new Float64Array(count), new Float64Array(count * count)];
  const histograms = edges.map(emptyHistogram);
  const settle = settler(setting, paid, totals);
  const levels = thresholds.map((threshold) => Float64Array.from(yearly, (gev) => toUnitFrechet(threshold, gev)));
  const paying = new Int32Array(count);
  forEachYear(setting, random, (field) => {
    settle(field);
    for (let k = 0; k <= count; k++) record(histograms[k], edges[k], totals[k]);
    for (let k = 0, found = 0; k < count; k++) {
      if (paid[k] === 0) continue;
      paying[found++] = k;
      sums[k] += paid[k];
      for (let j = 0; j < found; j++) products[k * count + paying[j]] += paid[k] * paid[paying[j]];
    }
    for (let k = 0; k < levels.length; k++) {
      let exposed = 0;
      for (let place = 0; place < field.length; place++) if (field[place] >= levels[k][place]) exposed += areas[place];
      record(histograms[count + 1 + k], edges[count + 1 + k], exposed);
    }
  });
  return { sums, products, histograms };
}

export const mainStage: SimulateStage<Piloted, Simulated, Setting & Pick<Piloted, 'edges'>, Tally> = {
  pose: ({ book, edges }) => round(book, 'years', yearsToSimulate(book.options, book.places.length), { edges }),
  simulator: (setting) => (random) => tallyYears(setting, random),
  reduce: (piloted, tallies, { years }) => ({ state: { ...piloted, years: years * BATCHES, tallies } }),
};
