// Checks the data against the options, and lays them out for fitting.
import { deviation, groups, range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Points } from '../../../contract/geometry.js';
import { MAX_SMOOTH } from '../../../spatial/correlation.js';
import type { CorrelationShape } from '../../../spatial/correlation-shape.js';
import { coarseToFine } from '../../../spatial/vecchia.js';
import type { Samples } from '../../data.js';
import type { Counts, FamilyName } from './families.js';
import type { GlsmOptions } from './model.js';

/** Up to this many places the exact field is about as quick as its approximation. */
const EXACT_PLACES = 400;
/** Six matrices of this order are about as much as a thread can hold. */
const MAX_EXACT_PLACES = 5000;
/** On clustered sites 15 neighbours can move sigma by 1%, 20 by 0.3% and 30 by 0.1%. Large surveys take the quicker. */
const DEFAULT_NEIGHBOURS = { usual: 30, large: 20 };
const LARGE_SURVEY = 1000;
/** Away from the exact field, a target is kriged from at least this many sites. */
const KRIGING_NEIGHBOURS = 30;
const DEFAULT_SMOOTH = 1.5;
const MIN_PLACES = 3;

export interface Survey extends Counts {
  family: FamilyName;
  /** The unit of the linear predictor: 1 for counts, and the standard deviation of measurements. */
  scale: number;
  /** The distinct places, from coarse to fine, and each row's index among them. */
  places: Points;
  place: Int32Array;
  geographic: boolean;
  shape: CorrelationShape;
  /** Null for the exact field and the full-scale one. */
  neighbours: number | null;
}

export function readSurvey(data: Samples, options: GlsmOptions): Survey {
  const family = options.family ?? (data.trials ? 'binomial' : 'poisson');
  if (family === 'binomial' && !data.trials) {
    throw new InputError(
      'The binomial family needs the number tested at each site, and the data have no "trials" column.',
      'Add one (1 for a single person), name it under "columns", or set "family: poisson".',
    );
  }
  const odd = data.value.findIndex((value) => !Number.isInteger(value) || value < 0);
  if (odd >= 0 && family !== 'gaussian') {
    throw new InputError(
      `The value at site "${data.sites.id[odd]}" is ${data.value[odd]}, which is not a count.`,
      'Give whole numbers from 0 up: the count itself, with its denominator as "exposure" or "trials". ' +
        'For measurements, set "family: gaussian".',
    );
  }
  const tooHigh = options.thresholds.find((threshold) => threshold >= 1);
  if (family === 'binomial' && tooHigh !== undefined) {
    throw new InputError(`A prevalence cannot exceed the threshold ${tooHigh}.`, 'Give a share, such as 0.2 for 20%.');
  }
  const tooLow = options.thresholds.find((threshold) => threshold <= 0);
  if (family !== 'gaussian' && tooLow !== undefined) {
    throw new InputError(`Every rate or prevalence exceeds the threshold ${tooLow}.`, 'Give a positive one.');
  }
  const { places, place } = distinctPlaces(data);
  return {
    family,
    count: data.value,
    size: { binomial: data.trials, poisson: data.exposure, gaussian: null }[family] ?? data.value.map(() => 1),
    scale: family === 'gaussian' ? (deviation(data.value) ?? 0) : 1,
    places,
    place,
    geographic: data.geographic,
    shape: shapeOf(options),
    neighbours: neighboursFor(places.x.length, options),
  };
}

function distinctPlaces({ sites: { x, y }, geographic }: Samples): Pick<Survey, 'places' | 'place'> {
  const rowsByPlace = groups(range(x.length), (row) => `${x[row]} ${y[row]}`).map(([, rows]) => rows);
  if (rowsByPlace.length < MIN_PLACES) {
    throw new InputError(
      `A spatial field needs samples from at least ${MIN_PLACES} places, and the data have ${rowsByPlace.length}.`,
      'Check the coordinate columns, or add sites.',
    );
  }
  const pointsOf = (members: number[][]): Points => ({
    x: Float64Array.from(members, ([row]) => x[row]),
    y: Float64Array.from(members, ([row]) => y[row]),
  });
  const ordered = coarseToFine(pointsOf(rowsByPlace), geographic).map((k) => rowsByPlace[k]);
  const place = new Int32Array(x.length);
  for (const [k, rows] of ordered.entries()) for (const row of rows) place[row] = k;
  return { places: pointsOf(ordered), place };
}

function shapeOf({ correlation: name, smooth }: GlsmOptions): CorrelationShape {
  if (smooth === undefined) return { name, smooth: DEFAULT_SMOOTH };
  if (name === 'exponential' || name === 'spherical') {
    throw new InputError(
      `The ${name} correlation has no "smooth".`,
      'Remove it, or choose the correlation matern or powered-exponential.',
    );
  }
  if (smooth <= MAX_SMOOTH[name]) return { name, smooth };
  throw new InputError(`"smooth" is ${smooth}, too large for ${name}.`, `Give at most ${MAX_SMOOTH[name]}.`);
}

function neighboursFor(places: number, { neighbours, full_scale }: GlsmOptions): number | null {
  if (full_scale) return null;
  if (neighbours === 'auto') {
    return places > EXACT_PLACES ? DEFAULT_NEIGHBOURS[places > LARGE_SURVEY ? 'large' : 'usual'] : null;
  }
  if (neighbours !== 'all') return neighbours;
  if (places <= MAX_EXACT_PLACES) return null;
  throw new InputError(
    `The exact field is limited to ${MAX_EXACT_PLACES} places, and the data have ${places}.`,
    'Remove "neighbours: all".',
  );
}

export function krigingNeighbours({ neighbours, places }: Survey): number {
  return Math.min(places.x.length, neighbours === null ? Infinity : Math.max(KRIGING_NEIGHBOURS, neighbours));
}

/** The places whose counts bound the predictor from one side only: all are zero, or every trial is positive. */
export function oneSidedPlaces({ family, count, size, place }: Survey): { place: number; rows: number[] }[] {
  if (family === 'gaussian') return [];
  const isFull = (row: number): boolean => family === 'binomial' && count[row] === size[row];
  return groups(range(count.length), (row) => place[row])
    .filter(([, rows]) => rows.every((row) => count[row] === 0) || rows.every(isFull))
    .map(([place, rows]) => ({ place, rows }));
}

/** What about the data should give a reader pause. */
export function surveyDoubts({ family, count, size }: Survey, data: Samples): string[] {
  const doubts: string[] = [];
  const others = { binomial: ['exposure'], poisson: ['trials'], gaussian: ['exposure', 'trials'] } as const;
  for (const unused of others[family].filter((column) => data[column])) {
    doubts.push(`The ${family} family does not use the column "${unused}". Check "family" and "columns".`);
  }
  if (count.every((value) => value === 0)) {
    doubts.push('Every count is zero, so the data only bound the map from above and the priors do the rest.');
  } else if (family === 'binomial' && count.every((value, row) => value === size[row])) {
    doubts.push('Every trial is positive, so the data only bound the map from below and the priors do the rest.');
  }
  return doubts;
}
