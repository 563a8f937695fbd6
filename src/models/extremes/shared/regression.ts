// Poses one site's fit in standardised units, so that no unit or offset can change it, and reports it in the data's own.
import type { Columns } from '../../../contract/geometry.js';
import type { Tail } from '../../data.js';
import { buildDesign, type Design, designRows } from '../../shared/design.js';
import { columnsOf, type Formula } from '../../shared/formula.js';
import { type Bounds, hold, openBounds } from './bounds.js';
import { lMoments } from './l-moments.js';
import type { Family, Sample } from './likelihood.js';

export const PARAMETERS = ['location', 'scale', 'shape'] as const;

export interface Specification {
  family: Family;
  tail: Tail;
  /** The columns that location, scale and shape depend on. */
  terms: string[][];
  scaleLink: 'log' | 'identity';
  fixed: Record<string, number>;
}

export interface Series {
  /** Negated for the lower tail, as is the threshold. */
  values: Float64Array;
  /** Covariates for each value, and in one more row those that return levels hold for. */
  columns: Columns;
  /** Null for block maxima. */
  threshold: number | null;
  years: number;
}

export interface Regression {
  sample: Sample;
  bounds: Bounds;
  sorted: Float64Array;
  /** The reported name of each coefficient. */
  names: string[];
  /** A standardised value v is `origin + unit * v` in the data. The unit is negative for the lower tail. */
  origin: number;
  unit: number;
  /** The coefficients as they are reported. */
  report(point: Float64Array): Float64Array;
  /** The derivatives of reported coefficient `k`. */
  reportGradient(point: Float64Array, k: number): Float64Array;
}

export function termsOfFormulas(...formulas: Formula[]): string[][] {
  return formulas.map((formula) => columnsOf(formula));
}

export function signOf(tail: Tail): number {
  return tail === 'lower' ? -1 : 1;
}

export function reportedNames({ terms }: Pick<Specification, 'terms'>): string[] {
  return PARAMETERS.flatMap((name, k) =>
    terms[k].length === 0 ? [name] : ['intercept', ...terms[k]].map((term) => `${name}.${term}`),
  );
}

/** `ascending` holds the series' values in order. Throws an InputError if a covariate is constant or collinear here. */
export function poseRegression(specification: Specification, series: Series, ascending: Float64Array): Regression {
  const { family, terms, fixed } = specification;
  const n = series.values.length;
  const { mean, spread } = lMoments(ascending);
  const centre = series.threshold ?? mean;
  const standardise = (value: number): number => (value - centre) / spread;

  const observed = Object.fromEntries(Object.entries(series.columns).map(([name, all]) => [name, all.subarray(0, n)]));
  const designs = terms.map((names, k) =>
    names.length > 0 ? buildDesign(names, observed, n, !(`${PARAMETERS[k]}.intercept` in fixed)) : null,
  );
  const offsets = [0];
  for (const names of terms) offsets.push(offsets[offsets.length - 1] + 1 + names.length);
  const sample: Sample = {
    family,
    values: series.values.map(standardise),
    offsets,
    rows: offsets[3] > 3 ? joinedRows(designs, offsets, series.columns, n + 1) : null,
    logLink: !designs[1] || specification.scaleLink === 'log',
    years: series.years,
  };

  const sign = signOf(specification.tail);
  const [origin, unit] = [sign * centre, sign * spread];
  const { shift, matrix } = ownUnits(sample, designs, origin, unit);
  const size = offsets[3];
  // A constant scale is fitted as its logarithm and reported as itself.
  const logged = designs[1] ? -1 : offsets[1];
  const names = reportedNames(specification);
  const bounds = openBounds(sample);
  names.forEach((name, k) => {
    if (name in fixed)
      hold(bounds, k, ((k === logged ? Math.log(fixed[name]) : fixed[name]) - shift[k]) / matrix[k][k]);
  });
  const reported = (point: Float64Array, k: number): number => {
    let sum = shift[k];
    for (let j = 0; j < size; j++) sum += matrix[k][j] * point[j];
    return fixed[names[k]] ?? (k === logged ? Math.exp(sum) : sum);
  };
  return {
    ...{ sample, bounds, sorted: ascending.map(standardise), names, origin, unit },
    report: (point) => point.map((_, k) => reported(point, k)),
    reportGradient: (point, k) => (k === logged ? matrix[k].map((each) => each * reported(point, k)) : matrix[k]),
  };
}

function joinedRows(designs: (Design | null)[], offsets: number[], columns: Columns, count: number): Float64Array {
  const rows = new Float64Array(count * offsets[3]).fill(1);
  designs.forEach((design, k) => {
    if (!design) return;
    designRows(design, columns, count).forEach((value, cell) => {
      rows[Math.floor(cell / design.size) * offsets[3] + offsets[k] + (cell % design.size)] = value;
    });
  });
  return rows;
}

/** Coefficients in the units of the data and the covariates are `shift + matrix × point`. */
function ownUnits(
  { offsets, logLink }: Sample,
  designs: (Design | null)[],
  origin: number,
  unit: number,
): { shift: Float64Array; matrix: Float64Array[] } {
  const shift = new Float64Array(offsets[3]);
  shift[0] = origin;
  if (logLink) shift[offsets[1]] = Math.log(Math.abs(unit));
  const matrix = Array.from(shift, () => new Float64Array(offsets[3]));
  [unit, logLink ? 1 : Math.abs(unit), 1].forEach((stretch, k) => {
    const intercept = offsets[k];
    matrix[intercept][intercept] = stretch;
    const { spreads = [], centres = [] } = designs[k] ?? {};
    spreads.forEach((spread, j) => {
      matrix[intercept + 1 + j][intercept + 1 + j] = stretch / spread;
      matrix[intercept][intercept + 1 + j] = (-stretch * centres[j]) / spread;
    });
  });
  return { shift, matrix };
}
