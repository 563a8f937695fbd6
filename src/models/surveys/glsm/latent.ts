// The coefficients and the field as a map of white noise, after Christensen, Roberts and Sköld (2006): were the
// expansion the true likelihood, the noise would be standard normal and independent of the covariance parameters.
import { range } from 'd3-array';
import { choleskyInPlace, solveLower, solveLowerTransposed } from '../../../numerics/cholesky.js';
import { dot } from '../../../numerics/dot.js';
import { Correlator, packedDistances } from '../../../spatial/covariance.js';
import { DenseField } from '../../../spatial/dense-field.js';
import { distanceFunction } from '../../../spatial/distance.js';
import type { ObservedField } from '../../../spatial/observed-field.js';
import { vecchiaPattern } from '../../../spatial/vecchia.js';
import { VecchiaField } from '../../../spatial/vecchia-field.js';
import { integratedProduct, newTangents, type Pooled, type Tangents } from './expansion.js';
import { FAMILIES } from './families.js';
import { covarianceAt } from './field-parameters.js';
import type { Problem } from './problem.js';
import type { Survey } from './survey.js';

/** Does the geometry once, for all the fields that the returned function makes. */
export function fieldMaker({ places, geographic, shape, neighbours }: Survey): () => ObservedField {
  const n = places.x.length;
  if (neighbours === null) {
    const distances = packedDistances(places, range(n), distanceFunction(geographic));
    const correlator = new Correlator(shape, distances.length);
    return () => new DenseField(n, distances, correlator);
  }
  const pattern = vecchiaPattern(places, geographic, neighbours);
  const correlator = new Correlator(shape, pattern.distances.length);
  return () => new VecchiaField(pattern, correlator);
}

/** The white noise is the field's, then one value for each coefficient. */
export class Latent {
  readonly dimension: number;
  /** These three are those of the last call to `logDensity`. The coefficients are standardised. */
  readonly coefficients: Float64Array;
  readonly values: Float64Array;
  readonly tangents: Tangents;

  /** For each pooled column, the field's conditional mean given it, and the field's precision times that. */
  private readonly means: Float64Array[];
  private readonly pulls: Float64Array[];
  /** The coefficients are L⁻ᵀ(centre + noise), where L is `factor`. */
  private readonly factor: Float64Array;
  private readonly centre: Float64Array;
  private readonly work: Record<'deviation' | 'pull' | 'slope', Float64Array>;
  private constant = Number.NaN;

  constructor(
    private readonly problem: Problem,
    private readonly field: ObservedField,
  ) {
    const p = problem.trend.names.length;
    const byPlace = (): Float64Array => new Float64Array(problem.survey.places.x.length);
    this.dimension = field.dimension + p;
    this.coefficients = new Float64Array(p);
    this.values = byPlace();
    this.tangents = newTangents(problem.survey.count.length);
    this.means = Array.from({ length: p + 1 }, byPlace);
    this.pulls = Array.from({ length: p + 1 }, byPlace);
    this.factor = new Float64Array(p * p);
    this.centre = new Float64Array(p);
    this.work = { deviation: byPlace(), pull: byPlace(), slope: byPlace() };
  }

  /** Sets the covariance parameters, by their coordinates. If they give no field, the density is NaN. */
  condition(point: Float64Array, pooled: Pooled): void {
    const { field, means, pulls, factor, centre } = this;
    const { prior } = this.problem.trend;
    const { covariance, logPrior } = covarianceAt(this.problem.field, point);
    const p = centre.length;
    this.constant = logPrior - field.condition(covariance, pooled.weight) / 2;
    if (!Number.isFinite(this.constant)) return;

    for (let k = 0; k <= p; k++) field.smooth(pooled.means[k], means[k], pulls[k]);
    for (let l = 0; l < p; l++) {
      for (let k = l; k < p; k++)
        factor[k * p + l] = prior.precision[k * p + l] + integratedProduct(pooled, { means, pulls }, k, l);
      centre[l] = prior.shift[l] + integratedProduct(pooled, { means, pulls }, p, l);
    }
    if (!choleskyInPlace(factor, p)) this.constant = Number.NaN;
    solveLower(factor, p, centre);
    for (let k = 0; k < p; k++) this.constant -= Math.log(factor[k * p + k]);
  }

  /** The joint log posterior of the covariance coordinates and the white noise, and its gradient in the noise. */
  readonly logDensity = (white: Float64Array, gradient: Float64Array): number => {
    if (!Number.isFinite(this.constant)) return Number.NaN;
    const { survey } = this.problem;
    const { predictor, slope, curvature } = this.tangents;
    const logPrior = this.place(white);
    const logLikelihood = FAMILIES[survey.family].logLikelihood(survey, predictor, slope, curvature);
    const logCoefficientPrior = this.differentiate(white, gradient);
    return this.constant + logPrior + logLikelihood + logCoefficientPrior;
  };

  /** Sets the coefficients, the field and the predictor. Returns minus the field's energy. */
  private place(white: Float64Array): number {
    const { coefficients, values, means, pulls } = this;
    const { deviation, pull } = this.work;
    const { rows, survey } = this.problem;
    const [p, n] = [coefficients.length, values.length];
    for (let k = 0; k < p; k++) coefficients[k] = this.centre[k] + white[this.field.dimension + k];
    solveLowerTransposed(this.factor, p, coefficients);
    values.set(means[p]);
    pull.set(pulls[p]);
    for (let k = 0; k < p; k++) {
      subtractMultiple(values, means[k], coefficients[k]);
      subtractMultiple(pull, pulls[k], coefficients[k]);
    }
    const energy = this.field.colour(white, deviation) + dot(pull, values, n) / 2 + dot(pull, deviation, n);
    subtractMultiple(values, deviation, -1);
    const { predictor } = this.tangents;
    for (let row = 0; row < predictor.length; row++) {
      let value = rows.offset[row] + values[survey.place[row]];
      for (let k = 0; k < p; k++) value += rows.matrix[row * p + k] * coefficients[k];
      predictor[row] = value;
    }
    return -energy;
  }

  /** Carries the rows' slopes back to the noise. Returns the coefficients' log prior, which it meets on the way. */
  private differentiate(white: Float64Array, gradient: Float64Array): number {
    const { coefficients, values, means, pulls } = this;
    const { deviation, pull, slope } = this.work;
    const { rows, survey, trend } = this.problem;
    const [p, n, byRow] = [coefficients.length, values.length, this.tangents.slope];
    slope.fill(0);
    for (let row = 0; row < byRow.length; row++) slope[survey.place[row]] += byRow[row];

    const byCoefficient = gradient.subarray(this.field.dimension);
    let logPrior = 0;
    for (let k = 0; k < p; k++) {
      const restoring = dot(trend.prior.precision, coefficients, p, k * p);
      logPrior += coefficients[k] * (trend.prior.shift[k] - restoring / 2);
      let total = trend.prior.shift[k] - restoring + dot(pulls[k], values, n) - dot(means[k], slope, n);
      for (let row = 0; row < byRow.length; row++) total += rows.matrix[row * p + k] * byRow[row];
      byCoefficient[k] = total;
    }
    solveLower(this.factor, p, byCoefficient);
    subtractMultiple(slope, pull, 1);
    this.field.pullBack(white, deviation, slope, gradient);
    return logPrior;
  }
}

function subtractMultiple(target: Float64Array, source: Float64Array, factor: number): void {
  for (let i = 0; i < target.length; i++) target[i] -= factor * source[i];
}
