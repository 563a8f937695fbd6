// Moves of one whole field with its coefficients, sill and range, given the other two fields. They are exact under the
// likelihood's normal approximation, so only the approximation's error can refuse them.
import { positiveAt } from '../../../inference/priors.js';
import {
  acceptanceOf,
  adaptProposal,
  type Candidate,
  propose,
  scatter,
} from '../../../inference/samplers/metropolis.js';
import type { Random } from '../../../numerics/random.js';
import { type Approximation, type Readings, readingsOf } from './approximation.js';
import { covariancePriors, type FieldModel } from './field-model.js';
import { GaussianField, normalStandIn } from './gaussian-field.js';
import type { PlaceLikelihood } from './likelihood.js';
import { type FieldState, type Position, valuesOf } from './position.js';
import type { FieldDraw, Target } from './target.js';

const REFRESH_ACCEPTANCE = 0.4;
const COVARIANCE_STEPS = 2;

/** The sill and range at sampled coordinates, and the coordinates' log prior density. */
export function covarianceAt(
  field: FieldModel,
  coordinates: Float64Array,
): { sill: number; range: number; logPrior: number } {
  const at = { sill: Number(field.sill), range: Number(field.range), logPrior: 0 };
  for (const [k, { part, prior }] of covariancePriors(field).entries()) {
    const { value, logPrior } = positiveAt(prior, coordinates[k]);
    at[part] = value;
    at.logPrior += logPrior;
  }
  return at;
}

export class FieldMoves {
  /** The factors at the chain's sill and range, at those that a move has reached, and at its next candidate's. */
  current: GaussianField;
  private reached: GaussianField;
  private trial: GaussianField;
  private readonly field: FieldModel;
  private readonly readings: Readings;
  private readonly noise: Float64Array;
  private readonly freshNoise: Float64Array;
  private readonly candidate: Pick<FieldDraw, 'values' | 'coefficients'>;
  private readonly logLikelihoods: Float64Array;

  constructor(
    private readonly k: number,
    target: Target,
    distances: Float64Array,
    private readonly likelihood: PlaceLikelihood,
  ) {
    const n = target.places.x.length;
    this.field = target.fields[k];
    this.readings = { value: new Float64Array(n), variance: new Float64Array(n) };
    const gaussian = (): GaussianField => new GaussianField(this.field, target, distances, this.readings);
    [this.current, this.reached, this.trial] = [gaussian(), gaussian(), gaussian()];
    this.noise = new Float64Array(this.current.dimension);
    this.freshNoise = new Float64Array(this.current.dimension);
    this.candidate = { values: new Float64Array(n), coefficients: new Float64Array(this.field.free.length) };
    this.logLikelihoods = new Float64Array(n);
  }

  /** Draws the field from the approximation alone, with its coefficients moved into their priors' support. */
  drawFrom(approximation: Approximation, fields: FieldState[], random: Random): void {
    const state = fields[this.k];
    readingsOf(approximation, valuesOf(fields), this.k, this.readings);
    this.current.condition(state.sill, state.range);
    const noise = this.noise.map(() => random.normal());
    this.current.colour(noise, state);
    for (const [j, { prior }] of this.field.free.entries()) {
      if (prior.family !== 'uniform') continue;
      state.coefficients[j] = Math.min(prior.upper, Math.max(prior.lower, state.coefficients[j]));
    }
    if (state.sill === 0) this.current.regress(state.coefficients, state.values);
  }

  /** Adapts while `iteration` is under `warmup`. */
  move(position: Position, refreshes: number, random: Random, iteration: number, warmup: number): void {
    const state = position.fields[this.k];
    readingsOf(position.approximation, valuesOf(position.fields), this.k, this.readings);
    const marginal = this.current.condition(state.sill, state.range);
    this.current.whiten(state, this.noise, random);
    if (state.coordinates.length > 0) this.moveCovariance(position, marginal, random, iteration, warmup);
    // The coefficients alone move the field little, so they can take a whole step where it cannot.
    if (state.sill > 0 && state.coefficients.length > 0) this.refresh(position, state.coefficients.length, 1, random);
    for (let refresh = 0; refresh < refreshes; refresh++) {
      const acceptance = this.refresh(position, this.noise.length, Math.exp(state.logStep), random);
      if (iteration >= warmup) continue;
      state.logStep = Math.min(0, state.logStep + (acceptance - REFRESH_ACCEPTANCE) / Math.sqrt(1 + iteration / 4));
    }
  }

  /**
   * The noise is held, so the field follows its sill and range. Those take a few steps under the approximation, each
   * for one factorisation, and the likelihood then judges the whole move (Liu 2001, §9.4.3).
   */
  private moveCovariance(
    position: Position,
    marginal: number,
    random: Random,
    iteration: number,
    warmup: number,
  ): void {
    const state = position.fields[this.k];
    let point = state.coordinates;
    let logDensity = marginal + covarianceAt(this.field, point).logPrior;
    // Where warm-up found the approximation poor, long moves are refused, and some are as short as the field's own.
    const reach = Math.exp(state.logStep);
    const isShort = iteration >= warmup && random.uniform() < 1 - 2 * reach;
    const shortStep = (): Candidate => ({
      point: scatter(state.proposal, point, 2 * reach, random),
      logHastings: 0,
      independent: false,
    });
    for (let step = 0; step < COVARIANCE_STEPS; step++) {
      const candidate = isShort ? shortStep() : propose(state.proposal, point, random);
      const { sill, range, logPrior } = covarianceAt(this.field, candidate.point);
      const there = sill > 0 ? this.trial.condition(sill, range) + logPrior : -Infinity;
      const acceptance = acceptanceOf(candidate, there - logDensity);
      if (random.uniform() < acceptance) {
        [point, logDensity] = [candidate.point, there];
        [this.reached, this.trial] = [this.trial, this.reached];
      }
      if (iteration >= warmup) continue;
      const done = COVARIANCE_STEPS * iteration + step;
      adaptProposal(state.proposal, candidate, { acceptance, point }, done, COVARIANCE_STEPS * warmup);
    }
    if (point === state.coordinates || !(random.uniform() < this.consider(this.reached, this.noise, position))) return;
    this.accept(position);
    const { sill, range } = covarianceAt(this.field, point);
    Object.assign(state, { sill, range, coordinates: point });
    [this.current, this.reached] = [this.reached, this.current];
  }

  /**
   * A preconditioned Crank-Nicolson move (Cotter et al. 2013) of the first `count` entries of the noise.
   * Returns its acceptance probability.
   */
  private refresh(position: Position, count: number, step: number, random: Random): number {
    const { noise, freshNoise } = this;
    const kept = Math.sqrt(1 - step * step);
    freshNoise.set(noise);
    for (let k = 0; k < count; k++) freshNoise[k] = kept * noise[k] + step * random.normal();
    const acceptance = this.consider(this.current, freshNoise, position);
    if (random.uniform() < acceptance) {
      this.accept(position);
      noise.set(freshNoise);
    }
    return acceptance;
  }

  /** Makes the candidate that the noise gives, and returns the probability with which to accept it. */
  private consider(gaussian: GaussianField, noise: Float64Array, position: Position): number {
    gaussian.colour(noise, this.candidate);
    const values = valuesOf(position.fields);
    values[this.k] = this.candidate.values;
    if (!(this.likelihood.total(values, this.logLikelihoods) > -Infinity)) return 0;
    const gain =
      this.errorOfApproximation(this.candidate, this.logLikelihoods) -
      this.errorOfApproximation(position.fields[this.k], position.logLikelihoods);
    return Math.min(1, Math.exp(gain)) || 0;
  }

  /** The true log posterior less the approximate one, up to a constant. */
  private errorOfApproximation(
    { values, coefficients }: FieldMoves['candidate'],
    logLikelihoods: Float64Array,
  ): number {
    const { value, variance } = this.readings;
    let error = 0;
    for (let i = 0; i < values.length; i++)
      error += logLikelihoods[i] + (0.5 * (values[i] - value[i]) * (values[i] - value[i])) / variance[i];
    for (const [j, { prior }] of this.field.free.entries()) {
      if (prior.family !== 'uniform') continue;
      if (coefficients[j] < prior.lower || coefficients[j] > prior.upper) return -Infinity;
      const { mean, precision } = normalStandIn(prior);
      error += 0.5 * precision * (coefficients[j] - mean) ** 2;
    }
    return error;
  }

  private accept({ fields, logLikelihoods }: Position): void {
    fields[this.k].values.set(this.candidate.values);
    fields[this.k].coefficients.set(this.candidate.coefficients);
    logLikelihoods.set(this.logLikelihoods);
  }
}
