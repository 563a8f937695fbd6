// What the options and the data make of each field: its regression, and a prior or a fixed value for each parameter.
// The fields are in the user's own units, so a prior means just what the pipeline file says.
import { deviation, median } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns } from '../../../contract/geometry.js';
import { describePrior, type Prior } from '../../../inference/priors.js';
import { buildDesign } from '../../shared/design.js';
import { columnsOf } from '../../shared/formula.js';
import { requireKnownParameters } from '../../shared/parameter-names.js';
import { PARAMETERS } from '../shared/regression.js';
import type { LatentGevOptions } from './model.js';
import { type Network, roughFits } from './network.js';

/** A coefficient times (covariate - centre). The intercept has no column. */
export interface Term {
  name: string;
  column: string | null;
  centre: number;
}

export type CoefficientPrior = Extract<Prior, { family: 'normal' | 'uniform' | 'flat' }>;

export interface FieldModel {
  name: (typeof PARAMETERS)[number];
  free: (Term & { prior: CoefficientPrior })[];
  held: (Term & { value: number })[];
  /** A number is a fixed value. A sill of 0 leaves the regression alone. */
  sill: Prior | number;
  range: Prior | number;
  /** The rough value at each place, and a difference between places that would be large. */
  rough: Float64Array;
  spread: number;
}

/** Default prior standard deviations of an intercept, and of a covariate's effect over its own, in spreads. */
const COEFFICIENT_SPREADS = { location: [10, 2], scale: [4, 1], shape: [2, 1] };
const SHAPE_SPREAD = 0.15;

/** `extent` is the greatest distance between two places. */
export function fieldModels(network: Network, options: LatentGevOptions, extent: number): FieldModel[] {
  checkNames(options);
  const fits = roughFits(network.places);
  const isLog = options.scale_link === 'log';
  const rough = {
    location: Float64Array.from(fits, ({ location }) => network.places.sign * location),
    scale: Float64Array.from(fits, ({ scale }) => (isLog ? Math.log(scale) : scale)),
    shape: new Float64Array(fits.length),
  };
  const usualScale = median(fits, ({ scale }) => scale) ?? 1;
  const least = { location: usualScale, scale: isLog ? 0.5 : 0.5 * usualScale, shape: SHAPE_SPREAD };
  const fixed = fixedValues(options);

  const fields = PARAMETERS.map((name): FieldModel => {
    const spread = Math.hypot(least[name], deviation(rough[name]) ?? 0);
    const setting = (part: string, usual: Prior): Prior | number =>
      fixed[`${name}.${part}`] ?? positivePrior(`${name}.${part}`, options.priors[`${name}.${part}`] ?? usual);
    // This gamma makes the field's standard deviation half-normal, which lets a field that is not there vanish.
    const sill = setting('sill', { family: 'gamma', shape: 0.5, scale: 2 * spread ** 2 });
    const range = sill === 0 ? extent : setting('range', { family: 'log-normal', median: extent / 4, log_sd: 1 });
    const field = { name, sill, range, rough: rough[name], spread };
    return { ...field, ...regressionOf(field, network.columns, options, fixed) };
  });
  if (fields.every(isConstant)) throw new InputError('"fixed" leaves nothing to estimate.', 'Free some parameter.');
  return fields;
}

export function isConstant({ free, sill }: FieldModel): boolean {
  return sill === 0 && free.length === 0;
}

/** `fixed`, where a bare `shape: 0.1` stands for that intercept and a sill of 0. */
export function fixedValues(options: LatentGevOptions): Record<string, number> {
  const entries = Object.entries(options.fixed).flatMap(([name, value]) => {
    if (name.includes('.')) return [[name, value]];
    const intercept = name === 'scale' && options.scale_link === 'log' ? Math.log(value) : value;
    return [
      [`${name}.intercept`, intercept],
      [`${name}.sill`, 0],
    ];
  });
  return Object.fromEntries(entries);
}

function regressionOf(
  { name: field, rough, spread }: Pick<FieldModel, 'name' | 'rough' | 'spread'>,
  columns: Columns,
  options: LatentGevOptions,
  fixed: Record<string, number>,
): Pick<FieldModel, 'free' | 'held'> {
  const design = buildDesign(columnsOf(options[field]), columns, rough.length);
  // The default prior is on the mean amid the network; a stated intercept is the mean where every covariate is 0.
  const isStated = `${field}.intercept` in { ...fixed, ...options.priors };
  const [interceptSd, slopeSd] = COEFFICIENT_SPREADS[field].map((spreads) => spreads * spread);
  const regression: Pick<FieldModel, 'free' | 'held'> = { free: [], held: [] };
  const add = (column: string | null, centre: number, mean: number, sd: number): void => {
    const term = { name: `${field}.${column ?? 'intercept'}`, column, centre: isStated ? 0 : centre };
    const prior = coefficientPrior(term.name, options.priors[term.name] ?? { family: 'normal', mean, sd });
    if (term.name in fixed) regression.held.push({ ...term, value: fixed[term.name] });
    else regression.free.push({ ...term, prior });
  };
  add(null, 0, median(rough) ?? 0, interceptSd);
  for (const [k, column] of design.columns.entries()) add(column, design.centres[k], 0, slopeSd / design.spreads[k]);
  return regression;
}

function coefficientPrior(name: string, prior: Prior): CoefficientPrior {
  if (prior.family === 'normal' || prior.family === 'uniform' || prior.family === 'flat') return prior;
  throw new InputError(`The coefficient ${name} cannot have a ${prior.family} prior.`, 'Use normal, uniform or flat.');
}

function positivePrior(name: string, prior: Prior): Prior {
  if (prior.family !== 'flat' && !(prior.family === 'uniform' && prior.upper <= 0)) return prior;
  throw new InputError(
    `${name} needs a proper prior on positive values, and has ${describePrior(prior)}.`,
    'Use another, such as gamma or log-normal.',
  );
}

function checkNames(options: LatentGevOptions): void {
  const names = PARAMETERS.flatMap((field) =>
    ['intercept', ...columnsOf(options[field]), 'sill', 'range'].map((part) => `${field}.${part}`),
  );
  const twice = names.find((name, k) => names.indexOf(name) < k);
  if (twice) throw new InputError(`Two parameters would be called ${twice}.`, 'Rename the column.');
  const constants = PARAMETERS.filter((field) => columnsOf(options[field]).length === 0);
  requireKnownParameters(options, names, { shorthands: constants });
  for (const [name, value] of Object.entries(options.fixed)) {
    const floor = name === 'shape' ? -1 : /^scale$|\.(sill|range)$/.test(name) ? 0 : -Infinity;
    if (value > floor || (value === 0 && name.endsWith('.sill'))) continue;
    throw new InputError(`"fixed" sets ${name} to ${value}.`, `Give a value above ${floor}.`);
  }
}

/** The term's covariate at each of `count` points; NaN where it is not known. */
export function covariateOf({ column, centre }: Term, columns: Columns, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, k) =>
    column === null ? 1 : (columns[column]?.[k] ?? Number.NaN) - centre,
  );
}

/** The part of the mean that fixed coefficients give. */
export function offsetOf({ held }: FieldModel, columns: Columns, count: number): Float64Array {
  const offset = new Float64Array(count);
  for (const term of held) {
    for (const [k, covariate] of covariateOf(term, columns, count).entries()) offset[k] += term.value * covariate;
  }
  return offset;
}

/** The free coefficients as they are reported, with the intercept where every covariate is 0. */
export function reportedCoefficients({ free, held }: FieldModel, coefficients: Float64Array): number[] {
  const shift =
    free.reduce((sum, { centre }, k) => sum + centre * coefficients[k], 0) +
    held.reduce((sum, { centre, value }) => sum + centre * value, 0);
  return free.map(({ column }, k) => coefficients[k] - (column === null ? shift : 0));
}

/** The sill and the range, unless they are fixed. */
export function covariancePriors(field: FieldModel): { part: 'sill' | 'range'; prior: Prior }[] {
  const priors: ReturnType<typeof covariancePriors> = [];
  if (typeof field.sill !== 'number') priors.push({ part: 'sill', prior: field.sill });
  if (typeof field.range !== 'number') priors.push({ part: 'range', prior: field.range });
  return priors;
}

/** The field's sampled parameters: its free coefficients, then its sill and range. */
export function sampledPriors(field: FieldModel): { name: string; prior: Prior }[] {
  return [
    ...field.free,
    ...covariancePriors(field).map(({ part, prior }) => ({ name: `${field.name}.${part}`, prior })),
  ];
}
