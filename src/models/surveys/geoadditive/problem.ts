// Checks the data against the options, and lays the rows out for fitting.
import { mean, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { suggest } from '../../../contract/suggest.js';
import type { Samples } from '../../data.js';
import { siteColumns } from '../../shared/targets.js';
import type { Family, Tally } from './families.js';
import type { Options } from './model.js';
import { mapPositions, type Positions, positionsOf, type Surface, spreadKnots } from './surface.js';
import { buildTerms, type Terms } from './terms.js';

const MIN_PLACES = 3;
const MIN_SPARE_ROWS = 3;
/** While the range is sought, places are pooled in cubes of this share of the knots' spacing, if that saves much. */
const POOL_SIDE = 0.2;
const POOLING_SAVES = 4;

/** The model, without its rows. */
export interface Layout {
  family: Family;
  geographic: boolean;
  terms: Terms;
  surface: Surface;
  /** The predictor of the fit without covariates. Coefficients are measured from it. */
  level: number;
  rows: number;
  fixed: { range?: number; size?: number };
}

/** Rows at one place are next to each other. */
export interface Problem extends Layout {
  value: Float64Array;
  /** The level and the log of the exposure. */
  offset: Float64Array;
  columns: Columns;
  places: Positions;
  /** For each row, the centroid of its pool; null where there are too few places to pool. */
  pools: Positions | null;
  tally: Tally;
}

function familyOf({ value, sites, trials, exposure }: Samples, options: Options): Family {
  const odd = value.findIndex((count) => !Number.isInteger(count) || count < 0);
  if (!options.family && trials && !exposure) {
    throw new InputError(
      'The data have "trials", and geoadditive has no binomial family.',
      'Use "model: glsm", or for a rare outcome map that column to "exposure" under "columns".',
    );
  }
  const family = options.family ?? (odd < 0 || exposure ? 'negative-binomial' : 'gaussian');
  if (family !== 'gaussian' && odd >= 0) {
    throw new InputError(
      `The value at site "${sites.id[odd]}" is ${value[odd]}, which is not a count.`,
      'Give whole numbers from 0 up, with any denominator as "exposure", or set "family: gaussian".',
    );
  }
  if (value.every((other) => other === (family === 'gaussian' ? value[0] : 0))) {
    throw new InputError(`Every value is ${value[0]}, so there is nothing to explain.`, 'Check the "value" column.');
  }
  return family;
}

function requireSettings(family: Family, { fixed, thresholds }: Options): void {
  const known = family === 'negative-binomial' ? ['range', 'size'] : ['range'];
  for (const [name, value] of Object.entries(fixed)) {
    if (!known.includes(name)) throw new InputError(`This fit cannot hold "${name}" fixed.`, suggest(name, known));
    if (!(value > 0)) throw new InputError(`"${name}" must be positive.`, 'Correct it under "fixed".');
  }
  if (family !== 'gaussian' && thresholds.some((threshold) => threshold <= 0)) {
    throw new InputError('A rate is always above a threshold of 0 or less.', 'Give positive "thresholds".');
  }
}

/** The usual choice of Ruppert, Wand and Carroll (2003) is a quarter of the places, from 20 to 150. */
function knotCount({ x, y }: Samples['sites']): number {
  const places = new Set<string>();
  for (let row = 0; row < x.length && places.size < 600; row++) places.add(`${x[row]} ${y[row]}`);
  return Math.max(20, Math.floor(places.size / 4));
}

/** For each row, a number for the cube of this side that holds it. */
function cubesOf(places: Positions, side: number): Int32Array {
  const numbers = new Map<number, number>();
  const [i, j, k] = mapPositions(places, (axis) => axis.map((value) => Math.floor((value - axis[0]) / side)));
  return new Int32Array(i.length).map((_, row) => {
    const key = i[row] + 2 ** 17 * (j[row] + 2 ** 17 * k[row]);
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key) as number;
  });
}

function poolsOf(places: Positions, cubes: Int32Array): Positions | null {
  const sizes = new Float64Array(cubes.length);
  let [pools, distinct] = [0, 0];
  for (let row = 0; row < cubes.length; row++) {
    if (sizes[cubes[row]]++ === 0) pools++;
    if (places.some((axis) => axis[row] !== axis[row - 1])) distinct++;
  }
  if (distinct < POOLING_SAVES * pools) return null;
  return mapPositions(places, (axis) => {
    const centroids = new Float64Array(pools);
    for (let row = 0; row < axis.length; row++) centroids[cubes[row]] += axis[row] / sizes[cubes[row]];
    return axis.map((_, row) => centroids[cubes[row]]);
  });
}

function tallyOf(values: Float64Array): Tally {
  const rows = new Map<number, number>();
  for (const value of values) if (value > 0) rows.set(value, (rows.get(value) ?? 0) + 1);
  return [...rows];
}

/** Throws an InputError if the options do not suit the data. */
export function poseProblem(data: Samples, options: Options): Problem {
  const { sites, geographic, value, exposure } = data;
  const rows = value.length;
  const unsorted = positionsOf(sites, geographic);
  const surface = { correlation: options.correlation, ...spreadKnots(unsorted, options.knots ?? knotCount(sites)) };
  if (rows === 0 || surface.knots[0].length < MIN_PLACES) {
    throw new InputError(
      `A surface needs samples from at least ${MIN_PLACES} places.`,
      'Check the coordinate columns, or add sites.',
    );
  }
  const family = familyOf(data, options);
  requireSettings(family, options);
  const columns = siteColumns(sites, data);
  const terms = buildTerms(options, columns, geographic);
  if (rows < terms.design.size + MIN_SPARE_ROWS) {
    throw new InputError(
      `${rows} rows are too few for an intercept, ${terms.design.columns.join(', ')} and a surface.`,
      `Give at least ${terms.design.size + MIN_SPARE_ROWS}, or shorten the formula.`,
    );
  }

  const cubes = cubesOf(unsorted, POOL_SIDE * surface.spacing);
  const order = cubes
    .map((_, row) => row)
    .sort((a, b) => cubes[a] - cubes[b] || sites.x[a] - sites.x[b] || sites.y[a] - sites.y[b] || a - b);
  const sorted = (values: Float64Array): Float64Array => values.map((_, row) => values[order[row]]);
  const places = mapPositions(unsorted, sorted);
  const isCount = family !== 'gaussian';
  const level = isCount ? Math.log(sum(value) / (exposure ? sum(exposure) : rows)) : (mean(value) as number);
  return {
    family,
    geographic,
    terms,
    surface,
    level,
    rows,
    fixed: options.fixed,
    value: sorted(value),
    offset: isCount && exposure ? sorted(exposure).map((size) => level + Math.log(size)) : value.map(() => level),
    columns: Object.fromEntries(terms.design.columns.map((name) => [name, sorted(columns[name])])),
    places,
    pools: poolsOf(
      places,
      order.map((row) => cubes[row]),
    ),
    tally: isCount ? tallyOf(value) : [],
  };
}

export function coefficientCount({ terms, surface }: Layout): number {
  return terms.size + surface.knots[0].length;
}
