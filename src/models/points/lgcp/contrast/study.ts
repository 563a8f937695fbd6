// What the options and the window settle before anything is fitted. It holds no case's location.
import { range, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import type { Points, Window } from '../../../../contract/geometry.js';
import { clippedAreas } from '../../../../spatial/aggregation.js';
import type { CorrelationShape } from '../../../../spatial/correlation-shape.js';
import { binEnds, type EdgeCorrection } from '../../../../spatial/patterns/second-order.js';
import { setCovarianceOf } from '../../../../spatial/patterns/set-covariance.js';
import { windowBounds } from '../../../../spatial/window.js';
import type { Events } from '../../../data.js';
import { linearCovariates } from '../../../shared/parameter-names.js';
import { rounded } from '../../../shared/rounded.js';
import { buildLattice, cellOf, type Lattice } from '../../shared/lattice.js';
import type { Options } from '../model.js';
import { correlationOf } from '../problem.js';
import { type Settings, settingsOf } from './options.js';
import { rasterGrid, type TrendDesign, trendDesign } from './trend.js';

export const MIN_CASES = 10;
const MAX_TYPES = 6;
const FITTED_DISTANCES = 512;
const REPORTED_DISTANCES = 50;
/** Stoyan's rule: the kernel's half-width, in units of 1/√intensity. */
const BANDWIDTH = 0.15;

/** The window in the unit of distance, from the corner of the grid. */
interface Plane {
  window: Window;
  /** Of each cell's part of the window, and of all of it. */
  areas: Float64Array;
  area: number;
  diagonal: number;
}

/** All the cases, or those of one type. */
export interface Group {
  /** What the names of its parameters and curves begin with. */
  prefix: string;
  count: number;
  bandwidth: number;
}

export interface Study {
  settings: Settings;
  fixed: Record<string, number>;
  correlation: CorrelationShape;
  lattice: Lattice;
  design: TrendDesign;
  plane: Plane;
  all: Group;
  /** Empty unless the types are fitted. */
  types: (Group & { name: string })[];
  /** Even steps from 0 to `max_distance`. */
  fitted: Float64Array;
  reported: Float64Array;
  bins: Float64Array;
  correction: EdgeCorrection;
  warnings: string[];
}

export function evenSteps(last: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, k) => (last * (k + 1)) / count);
}

export function inPlane({ grid, units }: Lattice, { x, y }: Points): Points {
  return { x: x.map((value) => (value - grid.xMin) * units[0]), y: y.map((value) => (value - grid.yMin) * units[1]) };
}

function planeOf({ grid, window, units: [east, north] }: Lattice): Plane {
  const moved: Window = window.map((part) =>
    part.map((ring) => ring.map(([x, y]) => [(x - grid.xMin) * east, (y - grid.yMin) * north])),
  );
  const areas = clippedAreas({ grid, window, geographic: false }).map((area) => area * east * north);
  const { xMin, xMax, yMin, yMax } = windowBounds(moved);
  return { window: moved, areas, area: sum(areas), diagonal: Math.hypot(xMax - xMin, yMax - yMin) };
}

/** The cases that count: those where the covariates are known, and of one type if it is given. */
export function casesOf(events: Events, lattice: Lattice, type?: string): Points {
  const wanted = type === undefined ? -1 : events.type?.names.indexOf(type);
  const counts = (_: number, i: number): boolean =>
    (wanted === -1 || events.type?.index[i] === wanted) &&
    lattice.exposure[cellOf(lattice, events.x[i], events.y[i])] > 0;
  return { x: events.x.filter(counts), y: events.y.filter(counts) };
}

/** The types to fit, and why the others are not. Throws if `by_type` or `factors` asks for what cannot be done. */
function typesOf(events: Events, lattice: Lattice, settings: Settings, correlation: string): [string[], string[]] {
  const { by_type, factors, process } = settings;
  if (by_type === false && factors !== undefined) {
    throw new InputError('"contrast.factors" has no meaning with "by_type: false".', 'Remove one of them.');
  }
  const asked = by_type ?? (factors === undefined ? null : true);
  const names = events.type?.names ?? [];
  if (asked === false || (!asked && (names.length < 2 || process !== 'lgcp'))) return [[], []];
  const common =
    names.length > 100 ? names : names.filter((name) => casesOf(events, lattice, name).x.length >= MIN_CASES);
  const obstacle = [
    process !== 'lgcp' && `the ${process} process has only one type`,
    correlation === 'cardinal-sine' && 'the cardinal-sine correlation serves only one type',
    common.length < 2 && `fewer than two types have ${MIN_CASES} cases`,
    common.length > MAX_TYPES && `there are ${common.length} types, and at most ${MAX_TYPES} can be`,
  ].find(Boolean);
  if (obstacle && asked) {
    throw new InputError(
      `The types of case cannot be fitted jointly: ${obstacle}.`,
      'Check the "type" column, or remove "by_type" and "factors".',
    );
  }
  if (obstacle) return [[], [`The types of case are not fitted jointly: ${obstacle}.`]];
  const rare = names.filter((name) => !common.includes(name));
  return [
    common,
    rare.length > 0 ? [`Types with under ${MIN_CASES} cases have no fit of their own: ${rare.join(', ')}.`] : [],
  ];
}

function longestFitted({ max_distance, min_distance = 0, distances = [], bandwidth }: Settings, plane: Plane): number {
  const { xMin, xMax, yMin, yMax } = windowBounds(plane.window);
  const longest = max_distance ?? Math.min(xMax - xMin, yMax - yMin, Math.sqrt(plane.area)) / 4;
  for (const [key, value] of Object.entries({ max_distance, bandwidth, distances: Math.max(...distances) })) {
    if (value === undefined || value <= plane.diagonal / 2) continue;
    throw new InputError(
      `"contrast.${key}" reaches ${value}, which is over half way across the window.`,
      `Give at most ${rounded(0.499 * plane.diagonal)}, in the unit of x and y, or in km for longitude and latitude.`,
    );
  }
  if (min_distance <= 0.9 * longest) return longest;
  throw new InputError(
    `"contrast.min_distance" leaves too little to fit below the longest distance, ${rounded(longest)}.`,
    'Lower it, or raise "max_distance".',
  );
}

/** Throws an InputError if the options do not suit the data. */
export function poseStudy(events: Events, options: Options): Study {
  const settings = settingsOf(options);
  const correlation = correlationOf(options);
  const taken = ['intercept', 'sigma', 'range', 'kappa', 'scale', 'cluster_size'];
  const covariates = linearCovariates('lgcp', options.formula, taken);
  const smoothing = options.population_smoothing;
  const grid = options.grid ?? rasterGrid(events, covariates, smoothing !== undefined);
  const lattice = buildLattice(events, grid, covariates, smoothing);
  const plane = planeOf(lattice);
  const longest = longestFitted(settings, plane);

  const group = (type?: string): Group => {
    const count = casesOf(events, lattice, type).x.length;
    const usual = BANDWIDTH * Math.sqrt(plane.area / Math.min(Math.max(1, count), settings.max_cases));
    return { prefix: type === undefined ? '' : `${type}.`, count, bandwidth: settings.bandwidth ?? usual };
  };
  const [names, warnings] = typesOf(events, lattice, settings, correlation.name);
  const [all, types] = [group(), names.map((name) => ({ ...group(name), name }))];
  const fitted = Float64Array.from(range(FITTED_DISTANCES + 1), (k) => (longest * k) / FITTED_DISTANCES);
  const reported = Float64Array.from(new Set(settings.distances ?? evenSteps(longest, REPORTED_DISTANCES))).sort();
  const reach = Math.max(longest, ...reported) + Math.max(...[all, ...types].map(({ bandwidth }) => bandwidth));
  return {
    settings,
    fixed: options.fixed,
    correlation,
    lattice,
    design: trendDesign(lattice),
    plane,
    all,
    types,
    fitted,
    reported,
    bins: binEnds(reach, [...fitted, ...reported]),
    correction: settings.correction === 'translation' ? setCovarianceOf(plane.window, reach) : settings.correction,
    warnings: [...lattice.warnings, ...warnings],
  };
}
