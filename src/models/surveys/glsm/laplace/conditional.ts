// Given the covariance parameters: the mode of the coefficients and the field, and the normal law that Laplace's
// method puts round it (Evangelou 2019, §3.2).
import { mean, sum } from 'd3-array';
import { choleskyInPlace, solveCholesky } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { CovarianceParameters } from '../../../../spatial/covariance.js';
import type { Smoother } from '../covariances/smoother.js';
import {
  type Expansion,
  expandAbout,
  integratedProduct,
  newTangents,
  poolByPlace,
  type Smoothed,
} from '../expansion.js';
import { type Counts, FAMILIES } from '../families.js';
import type { Problem } from '../problem.js';
import { varyingLogLikelihood } from './likelihood.js';

const MAX_STEPS = 80;
/** The longest move of a linear predictor in the first steps: an exponential overshoots beyond it. */
const MAX_MOVE = 2;
/** The determinant errs in proportion to the last move, and the searches take differences of it. */
const SETTLED = 1e-6;
const FINEST_SOLVE = 1e-10;
/** A measurement without a nugget gets this share of the sill as its noise. */
const LEAST_NOISE = 1e-10;

/** Where Newton's method begins. The coefficients are standardised. */
export type Start = Record<'coefficients' | 'predictor' | 'field', Float64Array>;

export function crudeStart({ survey, trend, rows }: Problem): Start {
  const { crude } = FAMILIES[survey.family];
  const pooled = crude(sum(survey.count), sum(survey.size)) - (mean(rows.offset) ?? 0);
  return {
    coefficients: Float64Array.from(trend.names, (name) => (name === 'intercept' ? pooled : 0)),
    predictor: survey.count.map((count, row) => crude(count, survey.size[row])),
    field: new Float64Array(survey.places.x.length),
  };
}

export class Conditional {
  /** The mode of the last call, from which the next one starts. */
  readonly mode: Start;
  /** The covariates that were last solved for, smoothed, and then the field. */
  smoothed: Smoothed = { means: [], pulls: [] };
  /** The factor of the coefficients' precision, with the field integrated out. */
  readonly factor: Float64Array;
  expansion: Expansion = { weight: new Float64Array(0), response: new Float64Array(0) };
  private readonly columns: Smoothed;

  constructor(
    private readonly problem: Problem,
    readonly smoother: Smoother,
    private readonly start: Start = crudeStart(problem),
  ) {
    const p = problem.trend.names.length;
    const byPlace = (length: number): Float64Array[] =>
      Array.from({ length }, () => new Float64Array(start.field.length));
    this.mode = structuredClone(start);
    this.columns = { means: [...byPlace(p), this.mode.field], pulls: byPlace(p + 1) };
    this.factor = new Float64Array(p * p);
  }

  /**
   * The log-likelihood, less its constant, with the field integrated out, at the coefficients `held` or else at their
   * mode. NaN if there is no mode.
   */
  logLikelihood(covariance: CovarianceParameters, held?: Float64Array): number {
    const value = this.search(covariance, held);
    if (Number.isFinite(value)) return value;
    for (const column of this.columns.means) column.fill(0);
    for (const name of ['coefficients', 'predictor', 'field'] as const) this.mode[name].set(this.start[name]);
    return Number.NaN;
  }

  /** With the coefficients integrated out under their prior too, up to a constant (eq. 20). */
  logEvidence(covariance: CovarianceParameters): number {
    let total = this.logLikelihood(covariance);
    const { coefficients } = this.mode;
    const [p, { shift, precision }] = [coefficients.length, this.problem.trend.prior];
    for (let k = 0; k < p; k++) {
      total +=
        coefficients[k] * (shift[k] - dot(precision, coefficients, p, k * p) / 2) - Math.log(this.factor[k * p + k]);
    }
    return total;
  }

  /** Moves the coefficients and the field to the maximum under other responses, with the weights of the last fit. */
  solve(response: Float64Array): void {
    this.step({ weight: this.expansion.weight, response }, true, FINEST_SOLVE, false);
  }

  /** After a fit with held coefficients: finds their precision and the smoothed covariates, and keeps the mode. */
  linearise(): void {
    const { coefficients, field } = this.mode;
    const kept = [coefficients, field, this.columns.pulls[coefficients.length]];
    const copies = kept.map((array) => array.slice());
    this.solve(this.expansion.response);
    for (const [k, array] of kept.entries()) array.set(copies[k]);
  }

  private search(covariance: CovarianceParameters, held?: Float64Array): number {
    const { survey, rows } = this.problem;
    const { coefficients, predictor, field } = this.mode;
    const isLinear = survey.family === 'gaussian';
    // A measurement's nugget is its own error, so that samples at one place may differ.
    const precision = 1 / (covariance.nugget ** 2 + LEAST_NOISE * covariance.sigma ** 2);
    const counts: Counts = isLinear ? { count: survey.count, size: survey.size.map(() => precision) } : survey;
    if (!this.smoother.setCovariance(isLinear ? { ...covariance, nugget: 0 } : covariance)) return Number.NaN;
    if (held) coefficients.set(held);

    const [p, about] = [coefficients.length, { ...newTangents(predictor.length), predictor }];
    for (let steps = 0, moved = isLinear ? 0 : 1; steps < MAX_STEPS; steps++) {
      FAMILIES[survey.family].logLikelihood(counts, predictor, about.slope, about.curvature);
      this.expansion = isLinear ? { weight: counts.size, response: survey.count } : expandAbout(about);
      // An iterative solve need be no finer than the error that this Newton step will leave.
      const tolerance = Math.min(1e-4, Math.max(FINEST_SOLVE, moved ** 4));
      const logDeterminant = this.step(this.expansion, !held, tolerance, true);
      const limit = isLinear ? Infinity : MAX_MOVE / (1 + Math.floor(steps / 15));
      moved = 0;
      for (let row = 0; row < predictor.length; row++) {
        const move =
          rows.offset[row] + dot(rows.matrix, coefficients, p, row * p) + field[survey.place[row]] - predictor[row];
        predictor[row] += Math.max(-limit, Math.min(limit, move));
        moved = Math.max(moved, Math.abs(move));
      }
      if (Number.isNaN(moved + logDeterminant)) break;
      if (isLinear || (moved < SETTLED && (tolerance === FINEST_SOLVE || survey.neighbours === null))) {
        const energy = dot(field, this.columns.pulls[p]);
        return varyingLogLikelihood(survey.family, counts, predictor) - (energy + logDeterminant) / 2;
      }
    }
    return Number.NaN;
  }

  /** Generalised least squares for the change in the coefficients, and the field given them. Returns log|I + CW|. */
  private step({ weight, response }: Expansion, isFree: boolean, tolerance: number, isNew: boolean): number {
    const { problem, smoother, columns, factor } = this;
    const { rows, trend } = problem;
    const { coefficients } = this.mode;
    const p = coefficients.length;
    const residual = response.map((value, row) => value - dot(rows.matrix, coefficients, p, row * p));
    const pooled = poolByPlace(isFree ? problem : { ...problem, trend: { ...trend, names: [] } }, {
      weight,
      response: residual,
    });
    const logDeterminant = isNew ? smoother.observe(pooled.weight) : 0;
    if (Number.isNaN(logDeterminant)) return logDeterminant;
    this.smoothed = isFree ? columns : { means: columns.means.slice(p), pulls: columns.pulls.slice(p) };
    const { means, pulls } = this.smoothed;
    for (const [k, values] of pooled.means.entries()) smoother.refine(values, means[k], pulls[k], tolerance);
    if (!isFree) return logDeterminant;

    const { precision, shift } = trend.prior;
    for (let l = 0; l < p; l++) {
      for (let k = l; k < p; k++) factor[k * p + l] = precision[k * p + l] + integratedProduct(pooled, columns, k, l);
    }
    if (!choleskyInPlace(factor, p)) return Number.NaN;
    const change = shift.map(
      (value, k) => value - dot(precision, coefficients, p, k * p) + integratedProduct(pooled, columns, p, k),
    );
    solveCholesky(factor, p, change);
    for (const [k, by] of change.entries()) {
      coefficients[k] += by;
      for (const vectors of [means, pulls]) {
        const [own, column] = [vectors[p], vectors[k]];
        for (let i = 0; i < own.length; i++) own[i] -= by * column[i];
      }
    }
    return logDeterminant;
  }
}
