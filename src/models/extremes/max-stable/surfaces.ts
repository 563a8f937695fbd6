// Joint margins: a regression surface for each GEV parameter, on values that are standardised (and negated for minima).
import { deviation, mean } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { buildDesign, type Design, designRows } from '../../shared/design.js';
import { termsOf } from '../../shared/formula.js';
import { BENDS, buildSpline, type Spline, splineColumns } from '../../shared/splines.js';
import type { Gev } from '../shared/gev-distribution.js';
import { PARAMETERS } from '../shared/regression.js';
import type { JointMargins } from './options.js';

interface Surface {
  design: Omit<Design, 'matrix'>;
  /** `first` is where the spline's bends begin among all the margins' coefficients. */
  splines: { column: string; spline: Spline; first: number }[];
}

/** The coefficients are those of location, then scale, then shape; in each, the design's and then the splines'. */
export interface Surfaces {
  each: Surface[];
  /** Where each parameter's coefficients begin, and last their number. */
  offsets: number[];
  /** A constant scale is always searched for as its logarithm. */
  logScale: boolean;
  centre: number;
  spread: number;
}

/** `columns` and `values` have one entry for each observation. */
export function buildSurfaces(
  margins: JointMargins,
  fixed: Record<string, number>,
  columns: Columns,
  values: Float64Array,
): Surfaces {
  const offsets = [0];
  const each = PARAMETERS.map((parameter, k): Surface => {
    const terms = termsOf(margins[parameter]);
    const names = terms.map((term) => term.column);
    const { matrix: _, ...design } = buildDesign(names, columns, values.length, !(`${parameter}.intercept` in fixed));
    const splines = terms
      .filter((term) => term.smooth)
      .map(({ column }, index) => {
        requireDistinctValues(column, columns[column]);
        return { column, spline: buildSpline(columns[column]), first: offsets[k] + design.size + index * BENDS };
      });
    offsets.push(offsets[k] + design.size + splines.length * BENDS);
    return { design, splines };
  });
  const logScale = margins.scale_link === 'log' || each[1].design.size === 1;
  return { each, offsets, logScale, centre: mean(values) ?? 0, spread: deviation(values) || 1 };
}

function requireDistinctValues(column: string, values: Float64Array): void {
  const distinct = new Set(values).size;
  if (distinct >= 5) return;
  throw new InputError(
    `s(${column}) needs 5 distinct values, and the column has ${distinct}.`,
    `Use "${column}" without s().`,
  );
}

/** The covariate of each coefficient at any points; NaN where a point lacks it. */
export function covariatesAt({ each }: Surfaces, columns: Columns, points: number): Float64Array[] {
  return each.flatMap(({ design, splines }) => {
    const rows = designRows(design, columns, points);
    const linear = Array.from({ length: design.size }, (_, k) => {
      const column = new Float64Array(points);
      for (let point = 0; point < points; point++) column[point] = rows[point * design.size + k];
      return column;
    });
    const unknown = new Float64Array(points).fill(Number.NaN);
    return [...linear, ...splines.flatMap(({ column, spline }) => splineColumns(spline, columns[column] ?? unknown))];
  });
}

function predictor(
  offsets: number[],
  which: number,
  covariates: Float64Array[],
  coefficients: Float64Array,
  point: number,
): number {
  let sum = 0;
  for (let k = offsets[which]; k < offsets[which + 1]; k++) sum += coefficients[k] * covariates[k][point];
  return sum;
}

/** The distribution at a point, in the unit of the values. */
export function gevAt(surfaces: Surfaces, covariates: Float64Array[], coefficients: Float64Array, point: number): Gev {
  const { offsets, centre, spread, logScale } = surfaces;
  const scale = predictor(offsets, 1, covariates, coefficients, point);
  return {
    location: centre + spread * predictor(offsets, 0, covariates, coefficients, point),
    scale: spread * (logScale ? Math.exp(scale) : scale),
    shape: predictor(offsets, 2, covariates, coefficients, point),
  };
}

/** Which of location (0), scale (1) and shape (2) a coefficient belongs to. */
export function ownerOf({ offsets }: Surfaces, coefficient: number): number {
  return offsets.findLastIndex((offset) => offset <= coefficient);
}
