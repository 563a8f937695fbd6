// A chain's position, and how its coordinates stand for the parameters.
import { logPrior, type Prior, positiveAt, supportOf, type Unconstrained } from '../../../inference/priors.js';
import type { StepSize } from '../../../inference/samplers/step-size.js';
import { type Effect, type Parameter, type Problem, trendOf } from './problem.js';

/** A direction in which the coefficients move together, while the field makes up for most of what that changes. */
export interface Shear {
  coefficients: Float64Array;
  /** How far each of the field's Fourier coefficients moves, if the data determine it fully. */
  spectrum: Float64Array;
}

/** What warm-up learns for one Hamiltonian move. */
export interface Tuning {
  stepSize: StepSize;
  /** The Cholesky factor of the mass matrix of the coordinates of sigma and range. */
  mass: Float64Array;
  /** Sums of the products of the slopes in those coordinates since the mass was last set. */
  slopeProducts: Float64Array;
}

export interface Position {
  /** z, then a zero for each of sigma and range that is sampled. */
  point: Float64Array;
  /** Those of sigma and range that are sampled, on the whole line. */
  coordinates: Float64Array;
  /** Standardised. */
  coefficients: Float64Array;
  /** The field in each cell, which follows from the above. */
  field: Float64Array;
  tunings: Record<'joint' | 'centred', Tuning>;
  shears: Shear[];
}

export function sampledScales({ sigma, range }: Problem): Parameter[] {
  return [sigma, range].filter(({ fixed }) => fixed === null);
}

/** How sharply the range's coordinate bends away from its logarithm near the limit. */
const BEND = 4;

/**
 * The range is limit·(1 + exp(-4c))^(-1/4). The data often fix sigma²/range far better than either, and a logit would
 * curve that ridge, which no mass matrix can follow.
 */
function rangeAt({ range: { prior }, rangeLimit }: Problem, coordinate: number): Unconstrained {
  const [lower, upper] = supportOf(prior, rangeLimit);
  const room = 1 / (1 + Math.exp(BEND * coordinate));
  const above = (upper - lower) * (1 + Math.exp(-BEND * coordinate)) ** (-1 / BEND);
  const [density, densitySlope] = logPrior(prior, lower + above);
  return {
    value: lower + above,
    logSlope: (above * room) / (lower + above),
    logPrior: density + Math.log(above * room),
    priorSlope: densitySlope * above * room + room - BEND * (1 - room),
  };
}

/** Sigma and range. One that is fixed has no prior. */
export function scalesAt(problem: Problem, coordinates: Float64Array): Unconstrained[] {
  const { sigma, range } = problem;
  const held = (value: number): Unconstrained => ({ value, logSlope: 0, logPrior: 0, priorSlope: 0 });
  return [
    sigma.fixed === null ? positiveAt(sigma.prior, coordinates[0]) : held(sigma.fixed),
    range.fixed === null ? rangeAt(problem, coordinates[coordinates.length - 1]) : held(range.fixed),
  ];
}

/** Where a coefficient's prior has density. */
export function boundsOf(prior: Prior): [lower: number, upper: number] {
  if (prior.family === 'uniform') return [prior.lower, prior.upper];
  return [prior.family === 'normal' || prior.family === 'flat' ? -Infinity : 0, Infinity];
}

/** The log prior of a standardised coefficient. */
export function logEffectPrior({ prior, spread, fixed }: Effect, coefficient: number): number {
  if (fixed !== null) return 0;
  const [lower, upper] = boundsOf(prior);
  const value = coefficient / spread;
  return value > lower && value < upper ? logPrior(prior, value)[0] : -Infinity;
}

/** The log of the expected cases in each cell where the field is zero. */
export function logBaseAt(problem: Problem, logExposure: Float64Array, coefficients: Float64Array): Float64Array {
  const logBase = trendOf(problem, coefficients);
  for (let cell = 0; cell < logBase.length; cell++) logBase[cell] += logExposure[cell];
  return logBase;
}
