import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import { suggest } from '../../contract/suggest.js';
import { choleskyInPlace } from '../../numerics/cholesky.js';

/** A linear predictor: an intercept, then each column as (value - centre) / spread. */
export interface Design {
  columns: string[];
  centres: number[];
  spreads: number[];
  /** The number of coefficients, with the intercept. */
  size: number;
  /** The standardised rows that it was built from, `size` numbers each. */
  matrix: Float64Array;
}

/** A column is collinear when the columns before it leave less than this share of its variance unexplained. */
const COLLINEAR = 1e-10;

export function requireColumns(names: string[], available: string[]): void {
  const unknown = names.find((name) => !available.includes(name));
  if (unknown === undefined) return;
  throw new InputError(`A formula names "${unknown}", which is not a column of the data.`, suggest(unknown, available));
}

/**
 * Throws an InputError for a column that is unknown, incomplete, constant or collinear.
 * Without `centred` the intercept stays the predictor where every column is 0, so that it can be held fixed.
 */
export function buildDesign(names: string[], columns: Columns, rows: number, centred = true): Design {
  requireColumns(names, Object.keys(columns));
  const moments = names.map((name) => momentsOf(name, columns[name]));
  const scaling = { columns: names, centres: moments.map((m) => m.mean), spreads: moments.map((m) => m.spread) };
  const design = { ...scaling, size: names.length + 1, matrix: designRows(scaling, columns, rows) };
  requireIndependent(design, rows);
  if (centred) return design;
  design.centres.fill(0);
  return { ...design, matrix: designRows(design, columns, rows) };
}

/** Standardised rows for any points. A row holds NaN where its covariate is missing or not among `columns`. */
export function designRows(design: Omit<Design, 'size' | 'matrix'>, columns: Columns, rows: number): Float64Array {
  const size = design.columns.length + 1;
  const matrix = new Float64Array(rows * size).fill(1);
  design.columns.forEach((name, k) => {
    const values: Float64Array | undefined = columns[name];
    for (let row = 0; row < rows; row++) {
      matrix[row * size + k + 1] = values ? (values[row] - design.centres[k]) / design.spreads[k] : Number.NaN;
    }
  });
  return matrix;
}

/** `intercept`, then the columns. */
export function coefficientNames(design: Design): string[] {
  return ['intercept', ...design.columns];
}

/**
 * Coefficients and their covariance in the covariates' own units. The design's coefficients begin at `offset` of a
 * longer vector, whose other entries are left as they are; apply it once for each design.
 */
export function toOwnUnits(
  design: Design,
  estimate: Float64Array,
  covariance: Float64Array,
  offset = 0,
): { estimate: Float64Array; covariance: Float64Array } {
  const n = estimate.length;
  const own = { estimate: estimate.slice(), covariance: covariance.slice() };
  const convert = (values: Float64Array, intercept: number, stride: number): void => {
    for (let k = 1; k < design.size; k++) {
      values[intercept + k * stride] /= design.spreads[k - 1];
      values[intercept] -= values[intercept + k * stride] * design.centres[k - 1];
    }
  };
  convert(own.estimate, offset, 1);
  for (let row = 0; row < n; row++) convert(own.covariance, row * n + offset, 1);
  for (let column = 0; column < n; column++) convert(own.covariance, offset * n + column, n);
  return own;
}

function momentsOf(name: string, values: Float64Array): { mean: number; spread: number } {
  if (!values.every(Number.isFinite)) {
    throw new InputError(`The column "${name}" has missing values.`, 'Fill them in, or remove it from the formula.');
  }
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  if (!(spread > 1e-12 * Math.abs(mean))) {
    throw new InputError(
      `The column "${name}" is constant, so its effect cannot be told from the intercept.`,
      'Remove it from the formula.',
    );
  }
  return { mean, spread };
}

/** The squared pivots of the correlation matrix's Cholesky factor are the unexplained shares of variance. */
function requireIndependent({ columns, size, matrix }: Design, rows: number): void {
  for (let m = 2; m < size; m++) {
    const correlation = new Float64Array(m * m);
    for (let row = 0; row < rows; row++) {
      const first = row * size + 1;
      for (let i = 0; i < m; i++) {
        for (let j = 0; j <= i; j++) correlation[i * m + j] += (matrix[first + i] * matrix[first + j]) / rows;
      }
    }
    if (choleskyInPlace(correlation, m) && correlation[m * m - 1] ** 2 > COLLINEAR) continue;
    throw new InputError(
      `The column "${columns[m - 1]}" is a linear combination of ${columns.slice(0, m - 1).join(', ')}.`,
      'Remove one of them from the formula.',
    );
  }
}
