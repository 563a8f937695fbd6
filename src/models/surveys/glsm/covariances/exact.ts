// The exact field, through the factor of C + W⁻¹, which exists even where C is nearly singular.
import { range } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import { DenseWorkspace } from '../../../../numerics/dense.js';
import { dot } from '../../../../numerics/dot.js';
import {
  Correlator,
  type CovarianceParameters,
  packedDistances,
  pointVariance,
} from '../../../../spatial/covariance.js';
import { distanceFunction } from '../../../../spatial/distance.js';
import type { Smoothed } from '../expansion.js';
import type { Survey } from '../survey.js';
import { emptyKriged, type Kriged, type Smoother } from './smoother.js';

/** Targets that are solved for together. */
const BLOCK = 32;

export class ExactSmoother implements Smoother {
  private readonly n: number;
  private readonly distances: Float64Array;
  private readonly correlator: Correlator;
  private readonly dense: DenseWorkspace<'prior' | 'factor' | 'rows'>;
  private readonly noise: Float64Array;
  private parameters: CovarianceParameters = { sigma: 0, range: 1, nugget: 0 };

  constructor(private readonly survey: Survey) {
    const n = survey.places.x.length;
    this.n = n;
    this.distances = packedDistances(survey.places, range(n), distanceFunction(survey.geographic));
    this.correlator = new Correlator(survey.shape, Math.max(n, this.distances.length));
    this.dense = new DenseWorkspace(n, { prior: n * n, factor: n * n, rows: BLOCK * n });
    this.noise = new Float64Array(n);
  }

  setCovariance(parameters: CovarianceParameters): boolean {
    this.parameters = parameters;
    this.correlator.fill(this.dense.arrays.prior, this.n, this.distances, parameters);
    return true;
  }

  observe(weight: Float64Array): number {
    const { n, dense, noise } = this;
    const { prior, factor } = dense.arrays;
    factor.set(prior);
    let logWeights = 0;
    for (let i = 0; i < n; i++) {
      noise[i] = 1 / weight[i];
      factor[i * n + i] += noise[i];
      logWeights += Math.log(weight[i]);
    }
    return dense.cholesky(factor, n) ? dense.logDeterminant(factor, n) + logWeights : Number.NaN;
  }

  refine(values: Float64Array, mean: Float64Array, pull: Float64Array): void {
    const { n, dense, noise } = this;
    const { factor, rows } = dense.arrays;
    rows.set(values);
    dense.solveLower(factor, n, rows);
    dense.solveLowerTransposed(factor, n, rows);
    for (let i = 0; i < n; i++) {
      pull[i] = rows[i];
      mean[i] = values[i] - noise[i] * rows[i];
    }
  }

  /** The prior's array is borrowed for the factor's inverse. */
  variances(): Float64Array {
    const { n, dense } = this;
    const { factor, prior: inverse } = dense.arrays;
    dense.inverseColumns(factor, n, inverse);
    const variances = this.noise.map((noise, i) => noise * (1 - noise * dot(inverse, inverse, n, i * n, i * n)));
    this.setCovariance(this.parameters);
    return variances;
  }

  krige(targets: Points, columns: Smoothed): Kriged {
    const { n, dense, parameters } = this;
    const { factor, rows } = dense.arrays;
    const { x, y } = this.survey.places;
    const distance = distanceFunction(this.survey.geographic);
    const [apart, sill] = [new Float64Array(n), parameters.sigma ** 2];
    const { means, variance } = emptyKriged(targets, columns);
    for (let first = 0; first < variance.length; first += BLOCK) {
      const count = Math.min(BLOCK, variance.length - first);
      for (let k = 0; k < count; k++) {
        for (let i = 0; i < n; i++) apart[i] = distance(targets.x[first + k], targets.y[first + k], x[i], y[i]);
        const correlations = this.correlator.at(apart, parameters.range);
        for (let i = 0; i < n; i++) rows[k * n + i] = sill * correlations[i];
        for (const [j, pull] of columns.pulls.entries()) means[j][first + k] = dot(rows, pull, n, k * n);
      }
      dense.solveLowerRows(factor, n, rows, count);
      for (let k = 0; k < count; k++)
        variance[first + k] = pointVariance(parameters) - dot(rows, rows, n, k * n, k * n);
    }
    return { means, variance };
  }
}
