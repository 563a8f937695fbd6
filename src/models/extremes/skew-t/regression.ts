// Moves for the coefficients and the skew, in which the field is linear.
import { range } from 'd3-array';
import { sliceMove } from '../../../inference/samplers/slice.js';
import { choleskyInPlace, solveLowerTransposed } from '../../../numerics/cholesky.js';
import type { Random } from '../../../numerics/random.js';
import type { Parameters, State } from './process.js';
import { logPriorOf, type Target } from './target.js';
import type { Workspace } from './workspace.js';

/** A change d in some terms changes the log likelihood by d·score − dᵀ(information)d/2. */
export interface Quadratic {
  /** Indices of coefficients, with `SKEW` for the skew. */
  terms: number[];
  score: Float64Array;
  information: Float64Array;
}

export const SKEW = -1;

function nameOf({ network }: Target, term: number): string {
  return term === SKEW ? 'skew' : term === 0 ? 'intercept' : network.design.columns[term - 1];
}

export function freeTerms(target: Target, terms: number[]): number[] {
  return terms.filter((term) => nameOf(target, term) in target.priors);
}

export function logCoefficientPrior(target: Target, coefficients: Float64Array): number {
  const { columns, centres, spreads } = target.network.design;
  let [sum, intercept] = [0, coefficients[0]];
  for (const [j, name] of columns.entries()) {
    const slope = coefficients[j + 1] / spreads[j];
    if (target.interceptAtOrigin) intercept -= slope * centres[j];
    if (name in target.priors) sum += logPriorOf(target, name, slope);
  }
  return 'intercept' in target.priors ? sum + logPriorOf(target, 'intercept', intercept) : sum;
}

/** Slices along the directions in which the terms are independent, so any prior mixes about as a Gibbs draw would. */
export function moveTerms(target: Target, parameters: Parameters, quadratic: Quadratic, random: Random): void {
  const { terms, score, information } = quadratic;
  const size = terms.length;
  const factor = information.slice();
  for (const [a, term] of terms.entries()) {
    const prior = target.priors[nameOf(target, term)];
    const unit = term > 0 ? target.network.design.spreads[term - 1] : 1;
    factor[a * (size + 1)] += prior.family === 'normal' ? (prior.sd * unit) ** -2 : 1e-9 * factor[a * (size + 1)];
  }
  if (!choleskyInPlace(factor, size)) return;
  const trial = parameters.coefficients.slice();
  for (let axis = 0; axis < size; axis++) {
    const direction = new Float64Array(size);
    direction[axis] = 1;
    solveLowerTransposed(factor, size, direction);
    const turn = direction.map((_, a) => direction.reduce((sum, d, b) => sum + information[a * size + b] * d, 0));
    const along = (vector: Float64Array): number => direction.reduce((sum, d, a) => sum + d * vector[a], 0);
    const [slope, curvature, skewRate] = [along(score), along(turn), direction[terms.indexOf(SKEW)] ?? 0];
    const place = (move: number): Float64Array => {
      for (const [a, term] of terms.entries()) {
        if (term !== SKEW) trial[term] = parameters.coefficients[term] + move * direction[a];
      }
      return trial;
    };
    const logDensity = (move: number): number =>
      move * (slope - (curvature * move) / 2) +
      logCoefficientPrior(target, place(move)) +
      (skewRate ? logPriorOf(target, 'skew', parameters.skew + move * skewRate) : 0);
    const move = sliceMove(logDensity, 4, random);
    parameters.coefficients.set(place(move));
    parameters.skew += move * skewRate;
    for (let a = 0; a < size; a++) score[a] -= move * turn[a];
  }
}

/** Needs a fresh workspace, and leaves one. Without slopes the cells' moves do this for far less. */
export function moveCoefficients(work: Workspace, state: State, random: Random): void {
  const { target, dense, cell, sites, times } = work;
  const { covariates } = target.network;
  const terms = freeTerms(target, range(covariates.length + 1));
  if (!terms.some((term) => term > 0)) return;
  const { whitened, field, factor } = dense.arrays;
  const tables = range(terms.length + 1).map((a) => whitened.subarray(a * cell.length, (a + 1) * cell.length));
  for (const [a, term] of terms.entries()) {
    const [table, covariate] = [tables[a], covariates[term - 1]];
    for (let k = 0; k < cell.length; k++) table[k] = state.weight[cell[k]] * (term > 0 ? covariate[k] : 1);
  }
  const size = terms.length;
  tables[size].set(field);
  dense.solveLowerRows(factor, sites, whitened, tables.length * times);
  const product = (a: number, b: number): number => dense.dot(tables[a], tables[b], cell.length);
  const score = new Float64Array(size).map((_, a) => product(a, size));
  const information = new Float64Array(size * size).map((_, k) => product(Math.floor(k / size), k % size));
  moveTerms(target, state.parameters, { terms, score, information }, random);
  work.refresh(state);
}
