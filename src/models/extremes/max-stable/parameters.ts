// Between the parameters that are searched for and those that the analyst names, which are in the data's own units.

import { InputError } from '../../../contract/errors.js';
import { suggest } from '../../../contract/suggest.js';
import { columnsOf } from '../../shared/formula.js';
import { PARAMETERS, reportedNames, signOf } from '../shared/regression.js';
import { DEPENDENCE_NAMES, type Dependence, MAX_DOF, maxSmooth, searchLimits } from './dependence.js';
import type { Options } from './options.js';
import type { Bounds, Likelihood } from './problem.js';
import type { Surfaces } from './surfaces.js';

/** A named parameter, or its logarithm, is `row`·point + `shift`. The bends of splines have no names. */
export interface Parameter {
  name: string;
  /** The entry of the point that it chiefly is. */
  index: number;
  row: Float64Array;
  shift: number;
  logged: boolean;
}

export function marginNames({ margins }: Options): string[] {
  return reportedNames({
    terms: PARAMETERS.map((name) => (margins === 'per-site' ? [] : columnsOf(margins[name]))),
  });
}

export function checkFixed(options: Options): void {
  const { fixed, family } = options;
  const names = [...DEPENDENCE_NAMES[family], ...marginNames(options)];
  const limits: Record<string, number> = {
    range: Infinity,
    scale: Infinity,
    cov11: Infinity,
    cov22: Infinity,
    dof: MAX_DOF,
    smooth: maxSmooth(options),
  };
  for (const [name, value] of Object.entries(fixed)) {
    if (!names.includes(name))
      throw new InputError(`"fixed" names "${name}", which this model does not have.`, suggest(name, names));
    if (name in limits && !(value > 0 && value <= limits[name])) {
      const most = limits[name] < Infinity ? ` and at most ${limits[name]}` : '';
      throw new InputError(`"fixed" sets ${name} to ${value}.`, `Give a value above 0${most}.`);
    }
  }
  if (fixed.cov12 ** 2 >= fixed.cov11 * fixed.cov22) {
    throw new InputError(
      'The fixed cov11, cov12 and cov22 are not a covariance matrix.',
      'Make cov12² less than cov11 × cov22.',
    );
  }
  const stated = PARAMETERS.filter((name) => name in fixed);
  if (options.margins === 'per-site' && stated.length % 3 !== 0) {
    throw new InputError(
      `With per-site margins "fixed" cannot hold ${stated.join(' and ')} alone.`,
      'State location, scale and shape together, or give "margins" formulas such as {location: x + y}.',
    );
  }
}

export function dependenceParameters({ family, unit }: Dependence, size: number): Parameter[] {
  return DEPENDENCE_NAMES[family].map((name, index) => {
    const row = new Float64Array(size);
    row[index] = name === 'cov12' ? unit * unit : 1;
    const lengths = name === 'range' ? 1 : name === 'cov11' || name === 'cov22' ? 2 : 0;
    return { name, index, row, shift: lengths * Math.log(unit), logged: name !== 'cov12' };
  });
}

function marginParameters(surfaces: Surfaces, first: number, sign: number): Parameter[] {
  const { offsets, centre, spread, logScale } = surfaces;
  const factors = [sign * spread, logScale ? 1 : spread, 1];
  const shifts = [sign * centre, logScale ? Math.log(spread) : 0, 0];
  const names = reportedNames({ terms: surfaces.each.map(({ design }) => design.columns) });
  return surfaces.each.flatMap(({ design }, which) =>
    names
      .filter((name) => name.startsWith(PARAMETERS[which]))
      .map((name, k) => {
        const index = first + offsets[which] + k;
        const row = new Float64Array(first + offsets[3]);
        row[index] = factors[which] / (k === 0 ? 1 : design.spreads[k - 1]);
        if (k === 0)
          row.set(
            design.centres.map((mean, j) => (-factors[which] * mean) / design.spreads[j]),
            index + 1,
          );
        return { name, index, row, shift: k === 0 ? shifts[which] : 0, logged: name === 'scale' };
      }),
  );
}

export function parameterCount({ dependence, joint }: Likelihood): number {
  return DEPENDENCE_NAMES[dependence.family].length + (joint?.covariates.length ?? 0);
}

export function parametersOf(likelihood: Likelihood, sign: number): Parameter[] {
  const own = dependenceParameters(likelihood.dependence, parameterCount(likelihood));
  return likelihood.joint ? [...own, ...marginParameters(likelihood.joint.surfaces, own.length, sign)] : own;
}

/** The parameter's value, or its logarithm if it is `logged`. */
export function linearValue({ row, shift }: Parameter, point: Float64Array): number {
  return row.reduce((sum, weight, k) => sum + weight * point[k], shift);
}

/** The entry of the point that gives a parameter this value. A fixed intercept's design is not centred. */
export function entryFor({ row, index, shift, logged }: Parameter, value: number): number {
  return ((logged ? Math.log(value) : value) - shift) / row[index];
}

export function boundsOf(likelihood: Likelihood, options: Options): Bounds {
  const limits = searchLimits(likelihood.dependence);
  const size = parameterCount(likelihood);
  const lower = Array.from({ length: size }, (_, k) => limits.lower[k] ?? -Infinity);
  const upper = Array.from({ length: size }, (_, k) => limits.upper[k] ?? Infinity);
  for (const parameter of parametersOf(likelihood, signOf(options.tail))) {
    if (!(parameter.name in options.fixed)) continue;
    lower[parameter.index] = entryFor(parameter, options.fixed[parameter.name]);
    upper[parameter.index] = lower[parameter.index];
  }
  return { lower, upper };
}

/** The entries of the point that are not fixed. */
export function estimated({ lower, upper }: Bounds): number[] {
  return [...lower.keys()].filter((k) => lower[k] < upper[k]);
}

/** For each spline, the entries of the point that are its bends. */
export function bendsOf({ dependence, joint }: Likelihood): number[][] {
  const offset = DEPENDENCE_NAMES[dependence.family].length;
  const splines = joint?.surfaces.each.flatMap((surface) => surface.splines) ?? [];
  return splines.map(({ first, spline }) => spline.slopes.map((_, bend) => offset + first + bend));
}
