// The columns beside the surface: the intercept, straight lines in the covariates and coordinates, and the bends.
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { buildDesign, type Design } from '../../shared/design.js';
import { termsOf } from '../../shared/formula.js';
import { buildSpline, type Spline, splineColumns } from '../../shared/splines.js';
import type { Options } from './model.js';

const OWN_NAMES = ['intercept', 'sigma', 'range', 'size', 'residual_sd', 'surface', 'total'];
const MIN_DISTINCT = 4;

export interface Smooth {
  column: string;
  spline: Spline;
  /** The coefficient of its straight line, and the first of its bends. */
  line: number;
  first: number;
}

export interface Terms {
  /** Its matrix is not kept. */
  design: Design;
  /** The coordinates that the formula does not name. Their lines are part of the surface. */
  plane: string[];
  smooths: Smooth[];
  /** All coefficients but the knots'. */
  size: number;
}

function hasSeveralValues(values: Float64Array): boolean {
  const seen = new Set<number>();
  return values.some((value) => seen.add(value).size >= MIN_DISTINCT);
}

/** A coordinate that adds nothing, as along a transect, is left out. */
function withPlane(names: string[], axes: string[], columns: Columns, rows: number): Design {
  let design = buildDesign(names, columns, rows);
  for (const axis of axes) {
    try {
      design = buildDesign([...design.columns, axis], columns, rows);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return { ...design, matrix: new Float64Array(0) };
}

export function buildTerms(options: Options, columns: Columns, geographic: boolean): Terms {
  const terms = termsOf(options.formula);
  const names = terms.map(({ column }) => column);
  const taken = names.find((name) => OWN_NAMES.includes(name));
  if (taken) throw new InputError(`The covariate "${taken}" has a name that the results use.`, 'Rename the column.');
  const design = withPlane(names, geographic ? ['lon', 'lat'] : ['x', 'y'], columns, columns.x.length);
  const smooths = terms
    .filter(({ smooth }) => smooth)
    .map(({ column }, k): Smooth => {
      if (!hasSeveralValues(columns[column])) {
        throw new InputError(
          `"${column}" has fewer than ${MIN_DISTINCT} distinct values, too few for s(${column}).`,
          `Write "${column}" alone.`,
        );
      }
      const spline = buildSpline(columns[column], options.spline_knots);
      return { column, spline, line: 1 + names.indexOf(column), first: design.size + k * options.spline_knots };
    });
  const size = design.size + smooths.length * options.spline_knots;
  return { design, plane: design.columns.slice(names.length), smooths, size };
}

/** For each coefficient, its column at some rows; NaN where a covariate is missing. All but the first average 0 over the data. */
export function termColumns({ design, smooths }: Terms, columns: Columns, rows: number): Float64Array[] {
  const valuesOf = (name: string): Float64Array => columns[name] ?? new Float64Array(rows).fill(Number.NaN);
  return [
    new Float64Array(rows).fill(1),
    ...design.columns.map((name, k) => valuesOf(name).map((value) => (value - design.centres[k]) / design.spreads[k])),
    ...smooths.flatMap(({ column, spline }) => splineColumns(spline, valuesOf(column))),
  ];
}

/** The coefficients of a smooth effect: its line, then its bends. */
export function coefficientsOf({ line, first, spline }: Smooth): number[] {
  return [line, ...spline.slopes.map((_, bend) => first + bend)];
}
