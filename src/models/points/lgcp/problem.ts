// The model that the options state for the data: its cells, covariates, priors and embedding.
import { quantile, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { drawPrior, type Prior } from '../../../inference/priors.js';
import { Random } from '../../../numerics/random.js';
import { type Embedding, embed } from '../../../spatial/circulant.js';
import { MAX_SMOOTH } from '../../../spatial/correlation.js';
import { type CorrelationShape, reachOf } from '../../../spatial/correlation-shape.js';
import type { Events } from '../../data.js';
import { buildDesign, designRows } from '../../shared/design.js';
import { linearCovariates, requireKnownParameters } from '../../shared/parameter-names.js';
import { buildLattice, type Lattice } from '../shared/lattice.js';
import type { Options } from './model.js';

export interface Parameter {
  name: string;
  prior: Prior;
  /** Null if the parameter is sampled. */
  fixed: number | null;
}

/** A coefficient of (covariate - centre)/spread. Its prior and fixed value are in the covariate's own unit. */
export interface Effect extends Parameter {
  centre: number;
  spread: number;
  /** The standardised covariate in each cell, and 0 where it is unknown. */
  column: Float64Array;
}

export interface Problem {
  lattice: Lattice;
  embedding: Embedding;
  /** The intercept comes first. */
  effects: Effect[];
  sigma: Parameter;
  range: Parameter;
  /** The longest range that the embedding serves. The prior is cut off there. */
  rangeLimit: number;
  thresholds: number[];
}

const DEFAULT_SMOOTH = { matern: 1, 'powered-exponential': 0.5 };
/** The default median distance at which the correlation falls to 5%, as a share of the grid's diagonal. */
const USUAL_REACH = 0.15;
/** A stated prior may stretch the default limit, at which that distance is the whole diagonal, by this factor. */
const MAX_STRETCH = 4;

export function correlationOf({ correlation: name, smooth }: Options): CorrelationShape {
  if (name !== 'matern' && name !== 'powered-exponential') {
    if (smooth === undefined) return { name, smooth: 0 };
    throw new InputError(
      `The ${name} correlation has no "smooth".`,
      'Remove the key, or choose "correlation: matern".',
    );
  }
  if (smooth === undefined || smooth <= MAX_SMOOTH[name]) return { name, smooth: smooth ?? DEFAULT_SMOOTH[name] };
  throw new InputError(`"smooth" is too large for the ${name} correlation.`, `Give at most ${MAX_SMOOTH[name]}.`);
}

export function covariatesOf({ formula }: Options): string[] {
  return linearCovariates('lgcp', formula, ['intercept', 'sigma', 'range']);
}

function parameterOf({ priors, fixed }: Options, name: string, usual: Prior): Parameter {
  return { name, prior: priors[name] ?? usual, fixed: fixed[name] ?? null };
}

export function positiveParameter(options: Options, name: string, usual: Prior): Parameter {
  const parameter = parameterOf(options, name, usual);
  const { fixed, prior } = parameter;
  if (fixed === null ? prior.family !== 'uniform' || prior.upper > 0 : fixed > 0) return parameter;
  throw new InputError(`"${name}" must be positive.`, `Correct it under "${fixed === null ? 'priors' : 'fixed'}".`);
}

function effectsOf(options: Options, { columns, exposure, count }: Lattice): Effect[] {
  const names = Object.keys(columns);
  const atRisk = (values: Float64Array): Float64Array => values.filter((_, cell) => exposure[cell] > 0);
  // What is stated about the intercept holds where the covariates are zero; the default prior, at their means.
  const centred = !('intercept' in options.fixed || 'intercept' in options.priors);
  const known = Object.fromEntries(names.map((name) => [name, atRisk(columns[name])]));
  const design = buildDesign(names, known, atRisk(exposure).length, centred);
  const rows = designRows(design, columns, count.length);
  return ['intercept', ...names].map((name, k) => {
    const [centre, spread] = k === 0 ? [0, 1] : [design.centres[k - 1], design.spreads[k - 1]];
    const usual = k === 0 ? { mean: Math.log(sum(count) / sum(exposure)), sd: 5 } : { mean: 0, sd: 2.5 / spread };
    const column = count.map((_, cell) => rows[cell * design.size + k] || 0);
    return { ...parameterOf(options, name, { family: 'normal', ...usual }), centre, spread, column };
  });
}

function limitOf({ name, prior, fixed }: Parameter, options: Options, usual: number): number {
  if (fixed !== null) return fixed;
  if (prior.family === 'uniform') return prior.upper;
  if (!(name in options.priors) || prior.family === 'flat') return usual;
  const random = Random.keyed(0, 'range limit');
  const draws = Array.from({ length: 4000 }, () => drawPrior(prior, random));
  return Math.min(MAX_STRETCH * usual, Math.max(usual, quantile(draws, 0.995) as number));
}

/** Throws an InputError if the options do not suit the data. */
export function poseProblem(events: Events, options: Options): Problem {
  const covariates = covariatesOf(options);
  const lattice = buildLattice(events, options.grid, covariates, options.population_smoothing);
  requireKnownParameters(options, ['intercept', ...covariates, 'sigma', 'range']);
  return problemOn(lattice, options);
}

export function problemOn(lattice: Lattice, options: Options): Problem {
  const correlation = correlationOf(options);
  const { grid, units } = lattice;
  const field = { nx: grid.nx, ny: grid.ny, dx: grid.dx * units[0], dy: grid.dy * units[1], correlation };
  const usualLimit = Math.hypot(field.nx * field.dx, field.ny * field.dy) / reachOf(correlation);
  const sigma = positiveParameter(options, 'sigma', { family: 'half-normal', scale: 1.5 });
  const range = positiveParameter(options, 'range', {
    family: 'log-normal',
    median: USUAL_REACH * usualLimit,
    log_sd: 1,
  });
  const rangeLimit = limitOf(range, options, usualLimit);
  const ranges = (range.fixed === null ? [1, 0.7, 0.5, 0.25] : [1]).map((share) => share * rangeLimit);
  return {
    lattice,
    embedding: embed(field, ranges),
    effects: effectsOf(options, lattice),
    sigma,
    range,
    rangeLimit,
    thresholds: [...new Set(options.thresholds)],
  };
}

/** Over the cells that have exposure. */
export function meanCountOf({ count, exposure }: Lattice): number {
  return sum(count) / sum(exposure, (value) => Number(value > 0));
}

/** The standardised coefficients' part of the log intensity in each cell. */
export function trendOf({ effects, lattice }: Problem, coefficients: ArrayLike<number>): Float64Array {
  const trend = new Float64Array(lattice.count.length);
  for (const [k, { column }] of effects.entries()) {
    for (let cell = 0; cell < trend.length; cell++) trend[cell] += coefficients[k] * column[cell];
  }
  return trend;
}

/** From standardised coefficients to those of the covariates in their own units. */
export function ownUnits({ effects }: Problem, coefficients: ArrayLike<number>): number[] {
  const own = effects.map(({ spread }, k) => coefficients[k] / spread);
  own[0] -= sum(effects, ({ centre }, k) => centre * own[k]);
  return own;
}

/** The expected cases in each cell where the field is zero, for coefficients in their own units. */
export function baselineOf(problem: Problem, own: number[]): Float64Array {
  const coefficients = problem.effects.map(({ spread }, k) => own[k] * spread);
  coefficients[0] += sum(problem.effects, ({ centre }, k) => centre * own[k]);
  const { exposure } = problem.lattice;
  return trendOf(problem, coefficients).map((value, cell) =>
    exposure[cell] > 0 ? exposure[cell] * Math.exp(value) : 0,
  );
}
