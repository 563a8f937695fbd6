// One field given normal readings of it: f = offset + Xβ + w, w ~ N(0, sill R), reading = f + ε. Coefficients and
// field can then be integrated out, or drawn exactly, from two n × n factors.
import { choleskyInPlace, solveCholesky, solveLowerTransposed } from '../../../numerics/cholesky.js';
import { DenseWorkspace } from '../../../numerics/dense.js';
import type { Random } from '../../../numerics/random.js';
import type { Readings } from './approximation.js';
import { type CoefficientPrior, covariateOf, type FieldModel, offsetOf } from './field-model.js';
import { type FieldDraw, JITTER, type Target } from './target.js';

/** What the places' moves need of the prior. `residual` is L⁻¹w, and `columns[i]` column i of L⁻¹, where LLᵀ = R. */
export interface WhitenedPrior {
  dense: Pick<DenseWorkspace<string>, 'dot' | 'addMultiple'>;
  columns: Float64Array[];
  /** The diagonal of R⁻¹. */
  precision: Float64Array;
  residual: Float64Array;
}

/** The normal prior that stands in for a coefficient's own. */
export function normalStandIn(prior: CoefficientPrior): { mean: number; precision: number } {
  if (prior.family === 'normal') return { mean: prior.mean, precision: prior.sd ** -2 };
  if (prior.family === 'flat') return { mean: 0, precision: 0 };
  return { mean: (prior.lower + prior.upper) / 2, precision: 12 / (prior.upper - prior.lower) ** 2 };
}

type Matrices = 'distances' | 'correlations' | 'prior' | 'noisy' | 'inverse';

/** Holds the factors for one sill and range, and renews only those that a change makes stale. */
export class GaussianField {
  /** The length of a noise vector: one normal for each coefficient, and two for each place. */
  readonly dimension: number;
  private readonly n: number;
  private readonly dense: DenseWorkspace<Matrices | 'covariates' | 'first' | 'second'>;
  private readonly offset: Float64Array;
  private readonly covariates: Float64Array[];
  private readonly standIns: ReturnType<typeof normalStandIn>[];
  private readonly inverseColumns: Float64Array[];
  private readonly precision: Float64Array;
  private readonly whitenedCovariates: Float64Array[];
  /** The coefficients given the readings: their mean, and the factor of their precision. */
  private readonly coefficientMean: Float64Array;
  private readonly coefficientFactor: Float64Array;
  private readonly factored: { sill: number; range: number; variance: Float64Array; prior: number; inverse: number };
  private logDeterminant = Number.NaN;

  constructor(
    field: FieldModel,
    { places, columns }: Target,
    distances: Float64Array,
    private readonly readings: Readings,
  ) {
    const [n, p] = [places.x.length, field.free.length];
    const pairs = (n * (n - 1)) / 2;
    const matrices = { distances: pairs, correlations: pairs, prior: n * n, noisy: n * n, inverse: n * n };
    this.n = n;
    this.dimension = p + 2 * n;
    this.dense = new DenseWorkspace(n, { ...matrices, covariates: p * n, first: n, second: n });
    const { arrays } = this.dense;
    for (let i = 1; i < n; i++) arrays.distances.set(distances.subarray(i * n, i * n + i), (i * (i - 1)) / 2);
    this.offset = offsetOf(field, columns, n);
    this.covariates = field.free.map((term) => covariateOf(term, columns, n));
    this.standIns = field.free.map(({ prior }) => normalStandIn(prior));
    this.inverseColumns = Array.from({ length: n }, (_, i) => arrays.inverse.subarray(i * n, (i + 1) * n));
    this.precision = new Float64Array(n);
    this.whitenedCovariates = field.free.map((_, j) => arrays.covariates.subarray(j * n, (j + 1) * n));
    this.coefficientMean = new Float64Array(p);
    this.coefficientFactor = new Float64Array(p * p);
    this.factored = { sill: -1, range: -1, variance: new Float64Array(n), prior: -1, inverse: -1 };
  }

  /** Takes in the current readings, and returns their log density up to a constant; NaN if it cannot be computed. */
  condition(sill: number, range: number): number {
    const { n, dense, factored, coefficientMean, whitenedCovariates } = this;
    const { value, variance } = this.readings;
    let isStale = factored.sill !== sill || factored.range !== range;
    for (let i = 0; i < n && !isStale; i++) isStale = variance[i] !== factored.variance[i];
    if (isStale) {
      Object.assign(factored, { sill, range }).variance.set(variance);
      this.logDeterminant = this.factorReadings();
    }
    const misfit = dense.arrays.first;
    for (let i = 0; i < n; i++) misfit[i] = value[i] - this.offset[i];
    dense.solveLower(dense.arrays.noisy, n, misfit);
    for (const [j, { mean, precision }] of this.standIns.entries()) {
      coefficientMean[j] = dense.dot(whitenedCovariates[j], misfit, n) + precision * mean;
    }
    solveCholesky(this.coefficientFactor, coefficientMean.length, coefficientMean);
    let penalty = 0;
    for (const [j, { mean, precision }] of this.standIns.entries()) {
      dense.addMultiple(misfit, whitenedCovariates[j], -coefficientMean[j], n);
      penalty += precision * (coefficientMean[j] - mean) ** 2;
    }
    return -0.5 * (this.logDeterminant + dense.dot(misfit, misfit, n) + penalty);
  }

  /**
   * Turns standard normal noise into a draw given the readings, by correcting a draw of the prior with the kriged
   * misfit of simulated readings (Journel and Huijbregts 1978, ch. VII). Call `condition` first.
   */
  colour(noise: Float64Array, out: Pick<FieldDraw, 'values' | 'coefficients'>): void {
    const { coefficients } = out;
    const p = coefficients.length;
    for (let j = 0; j < p; j++) coefficients[j] = noise[j];
    solveLowerTransposed(this.coefficientFactor, p, coefficients);
    for (let j = 0; j < p; j++) coefficients[j] += this.coefficientMean[j];
    this.colourGiven(coefficients, noise, out.values);
  }

  /** Draws noise that `colour` turns into `draw`, from its distribution given that. Call `condition` first. */
  whiten({ values, coefficients, sill, range }: FieldDraw, noise: Float64Array, random: Random): void {
    const { n, dense } = this;
    const p = coefficients.length;
    for (let j = 0; j < p; j++) {
      noise[j] = 0;
      for (let k = j; k < p; k++)
        noise[j] += this.coefficientFactor[k * p + j] * (coefficients[k] - this.coefficientMean[k]);
    }
    if (sill === 0) return void noise.fill(0, p);
    for (let k = p; k < noise.length; k++) noise[k] = random.normal();
    // Colouring is a linear map A, and Aᵀ(AAᵀ)⁻¹ stacks (sill R)^-½ on minus the readings' inverse deviations.
    const gap = dense.arrays.second;
    this.colourGiven(coefficients, noise, gap);
    for (let i = 0; i < n; i++) {
      gap[i] = values[i] - gap[i];
      noise[p + n + i] -= gap[i] / Math.sqrt(this.readings.variance[i]);
    }
    dense.solveLower(this.priorFactor(range), n, gap);
    for (let i = 0; i < n; i++) noise[p + i] += gap[i] / Math.sqrt(sill);
  }

  whitenedPrior({ values, coefficients, range }: FieldDraw): WhitenedPrior {
    const { n, dense, factored } = this;
    const factor = this.priorFactor(range);
    const { inverseColumns: columns, precision } = this;
    if (factored.inverse !== range) {
      factored.inverse = range;
      dense.inverseColumns(factor, n, dense.arrays.inverse);
      for (let i = 0; i < n; i++) precision[i] = dense.dot(columns[i], columns[i], n);
    }
    const residual = dense.arrays.second;
    this.regress(coefficients, residual);
    for (let i = 0; i < n; i++) residual[i] = values[i] - residual[i];
    dense.solveLower(factor, n, residual);
    return { dense, columns, precision, residual };
  }

  regress(coefficients: Float64Array, out: Float64Array): void {
    out.set(this.offset);
    for (let j = 0; j < coefficients.length; j++) {
      const covariate = this.covariates[j];
      for (let i = 0; i < this.n; i++) out[i] += coefficients[j] * covariate[i];
    }
  }

  private colourGiven(coefficients: Float64Array, noise: Float64Array, values: Float64Array): void {
    const { n, dense } = this;
    const { sill, range } = this.factored;
    const { value, variance } = this.readings;
    const p = coefficients.length;
    this.regress(coefficients, values);
    if (sill === 0) return;
    const { first: work, noisy } = dense.arrays;
    for (let i = 0; i < n; i++) work[i] = Math.sqrt(sill) * noise[p + i];
    dense.multiplyLower(this.priorFactor(range), n, work);
    for (let i = 0; i < n; i++) {
      const simulated = value[i] - Math.sqrt(variance[i]) * noise[p + n + i];
      work[i] = simulated - values[i] - work[i];
      values[i] = simulated;
    }
    dense.solveLower(noisy, n, work);
    dense.solveLowerTransposed(noisy, n, work);
    for (let i = 0; i < n; i++) values[i] -= variance[i] * work[i];
  }

  /** Factors the readings' covariance and the coefficients' precision, and returns the log of both determinants. */
  private factorReadings(): number {
    const { n, dense, coefficientFactor, whitenedCovariates } = this;
    const { sill, range, variance } = this.factored;
    const { noisy, covariates } = dense.arrays;
    const p = whitenedCovariates.length;
    this.fillCovariance(noisy, sill, range);
    for (let i = 0; i < n; i++) noisy[i * n + i] += variance[i];
    if (!dense.cholesky(noisy, n)) return Number.NaN;
    for (const [j, covariate] of this.covariates.entries()) whitenedCovariates[j].set(covariate);
    dense.solveLowerRows(noisy, n, covariates, p);
    for (let j = 0; j < p; j++) {
      for (let k = 0; k <= j; k++)
        coefficientFactor[j * p + k] = dense.dot(whitenedCovariates[j], whitenedCovariates[k], n);
      coefficientFactor[j * p + j] += this.standIns[j].precision;
    }
    if (!choleskyInPlace(coefficientFactor, p)) return Number.NaN;
    let total = dense.logDeterminant(noisy, n);
    for (let j = 0; j < p; j++) total += 2 * Math.log(coefficientFactor[j * p + j]);
    return total;
  }

  /** Writes the lower triangle. */
  private fillCovariance(matrix: Float64Array, sill: number, range: number): void {
    const { n, dense } = this;
    const { distances, correlations } = dense.arrays;
    dense.exp(correlations, distances, -1 / range, distances.length);
    for (let i = 0, pair = 0; i < n; i++) {
      for (let j = 0; j < i; j++) matrix[i * n + j] = sill * correlations[pair++];
      matrix[i * n + i] = sill * (1 + JITTER);
    }
  }

  private priorFactor(range: number): Float64Array {
    const { n, dense, factored } = this;
    const { prior } = dense.arrays;
    if (factored.prior === range) return prior;
    factored.prior = range;
    this.fillCovariance(prior, 1, range);
    if (!dense.cholesky(prior, n)) prior.fill(Number.NaN);
    return prior;
  }
}
