// The full-scale field (Sang and Huang 2012): C ≈ UUᵀ + (C − UUᵀ)∘taper, where UUᵀ is what the knots explain. With
// LLᵀ = the tapered part plus the noise, V = L⁻¹U and M = I + VᵀV, (C + W⁻¹)⁻¹ = L⁻ᵀ(I − VM⁻¹Vᵀ)L⁻¹.
// The places are sorted along one axis, which makes L a band.
import { bisectLeft, bisectRight, range } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import { BandMatrix } from '../../../../numerics/band.js';
import { DenseWorkspace } from '../../../../numerics/dense.js';
import { dot } from '../../../../numerics/dot.js';
import {
  Correlator,
  type CovarianceParameters,
  packedDistances,
  pointVariance,
} from '../../../../spatial/covariance.js';
import { type Distance, distanceFunction } from '../../../../spatial/distance.js';
import type { Smoothed } from '../expansion.js';
import type { Survey } from '../survey.js';
import { bandStarts, type FullScale, pick, sweepCoordinate, taperAt } from './knots.js';
import { emptyKriged, type Kriged, type Smoother } from './smoother.js';

/** The sorted places within the taper of a point. */
interface Near {
  sites: number[];
  apart: Float64Array;
}

export class FullScaleSmoother implements Smoother {
  private readonly n: number;
  private readonly k: number;
  private readonly order: number[];
  private readonly places: Points;
  private readonly positions: Float64Array;
  private readonly earlier: Near[];
  private readonly distance: Distance;
  private readonly correlator: Correlator;
  /** `loadings` is U by rows, `columns` V by columns, and `inner` the factor of M. */
  private readonly dense: DenseWorkspace<'knots' | 'loadings' | 'columns' | 'inner' | 'small' | 'vector'>;
  private readonly tapered: BandMatrix;
  private readonly factor: BandMatrix;
  private readonly noise: Float64Array;
  private parameters: CovarianceParameters = { sigma: 0, range: 1, nugget: 0 };

  constructor(
    private readonly survey: Survey,
    private readonly layout: FullScale,
  ) {
    const [n, k] = [survey.places.x.length, layout.knots.x.length];
    const along = sweepCoordinate(survey)(survey.places);
    [this.n, this.k] = [n, k];
    this.order = range(n).sort((a, b) => along[a] - along[b]);
    this.places = pick(survey.places, this.order);
    this.positions = along.toSorted();
    this.distance = distanceFunction(survey.geographic);
    const first = bandStarts(this.positions, layout.taper);
    this.earlier = range(n).map((i) => this.near(this.places.x[i], this.places.y[i], first[i], i));
    this.correlator = new Correlator(survey.shape, Math.max(n, k * k));
    this.dense = new DenseWorkspace(n, {
      knots: k * k,
      loadings: n * k,
      columns: n * k,
      inner: k * k,
      small: k,
      vector: n,
    });
    [this.tapered, this.factor] = [new BandMatrix(first), new BandMatrix(first)];
    this.noise = new Float64Array(n);
  }

  setCovariance(parameters: CovarianceParameters): boolean {
    const { n, k, dense, places, tapered } = this;
    const { knots, loadings } = dense.arrays;
    this.parameters = parameters;
    const apart = packedDistances(this.layout.knots, range(k), this.distance);
    this.correlator.fill(knots, k, apart, { ...parameters, nugget: 0 });
    if (!dense.cholesky(knots, k)) return false;
    for (let i = 0; i < n; i++) {
      const own = this.load(places.x[i], places.y[i], loadings.subarray(i * k, (i + 1) * k));
      const residuals = this.residuals(own, this.earlier[i]);
      for (const [a, j] of this.earlier[i].sites.entries()) tapered.values[tapered.origin[i] + j] = residuals[a];
      tapered.values[tapered.origin[i] + i] = pointVariance(parameters) - dot(own, own);
    }
    return true;
  }

  observe(weight: Float64Array): number {
    const { n, k, dense, factor, noise } = this;
    const { loadings, columns, inner } = dense.arrays;
    factor.values.set(this.tapered.values);
    let total = 0;
    for (const [i, place] of this.order.entries()) {
      noise[i] = 1 / weight[place];
      factor.values[factor.origin[i] + i] += noise[i];
      total += Math.log(weight[place]);
    }
    total += factor.factorise();
    for (let j = 0; j < k; j++) {
      for (let i = 0; i < n; i++) columns[j * n + i] = loadings[i * k + j];
      factor.solveLower(this.column(j));
    }
    dense.multiplyRows(inner, columns, k, columns, k, n);
    for (let j = 0; j < k; j++) inner[j * k + j]++;
    return dense.cholesky(inner, k) ? total + dense.logDeterminant(inner, k) : Number.NaN;
  }

  refine(values: Float64Array, mean: Float64Array, pull: Float64Array): void {
    const { n, k, dense, order } = this;
    const { inner, small, vector } = dense.arrays;
    for (let i = 0; i < n; i++) vector[i] = values[order[i]];
    this.factor.solveLower(vector);
    for (let j = 0; j < k; j++) small[j] = dense.dot(this.column(j), vector, n);
    dense.solveLower(inner, k, small);
    dense.solveLowerTransposed(inner, k, small);
    for (let j = 0; j < k; j++) dense.addMultiple(vector, this.column(j), -small[j], n);
    this.factor.solveLowerTransposed(vector);
    for (const [i, place] of order.entries()) {
      pull[place] = vector[i];
      mean[place] = values[place] - this.noise[i] * vector[i];
    }
  }

  variances(): Float64Array {
    const { n, k, dense, noise } = this;
    const { inner, small } = dense.arrays;
    const [inverse, solved] = [this.factor.inverseWithin(this.factor.first), this.solvedLoadings()];
    const variances = new Float64Array(n);
    for (const [i, place] of this.order.entries()) {
      for (let j = 0; j < k; j++) small[j] = solved[j][i];
      dense.solveLower(inner, k, small);
      variances[place] = noise[i] * (1 - noise[i] * (inverse.at(i, i) - dot(small, small)));
    }
    return variances;
  }

  /** With loadings u and tapered residuals s, the variance is C₀ − uᵀu − sᵀ(LLᵀ)⁻¹s + |u − Uᵀ(LLᵀ)⁻¹s|² under M⁻¹. */
  krige(targets: Points, columns: Smoothed): Kriged {
    const { k, dense, order, positions } = this;
    const { inner, small, loadings } = dense.arrays;
    const { taper } = this.layout;
    const [inverse, solved] = [this.factor.inverseWithin(bandStarts(positions, 2.001 * taper)), this.solvedLoadings()];
    const pulls = columns.pulls.map((pull) => Float64Array.from(order, (place) => pull[place]));
    const atKnots = pulls.map((pull) =>
      small.map((_, j) => pull.reduce((sum, value, i) => sum + value * loadings[i * k + j], 0)),
    );
    const { means, variance } = emptyKriged(targets, columns);
    for (const [t, position] of sweepCoordinate(this.survey)(targets).entries()) {
      const [x, y] = [targets.x[t], targets.y[t]];
      const near = this.near(x, y, bisectLeft(positions, position - taper), bisectRight(positions, position + taper));
      const residuals = this.residuals(this.load(x, y, small), near);
      const weighted = (values: Float64Array): number =>
        near.sites.reduce((sum, i, a) => sum + residuals[a] * values[i], 0);
      for (const [j, pull] of pulls.entries()) means[j][t] = dot(small, atKnots[j]) + weighted(pull);
      variance[t] = pointVariance(this.parameters) - dot(small, small);
      for (const [a, i] of near.sites.entries()) {
        for (let b = 0; b < residuals.length; b++)
          variance[t] -= residuals[a] * residuals[b] * inverse.at(i, near.sites[b]);
      }
      for (let j = 0; j < k; j++) small[j] -= weighted(solved[j]);
      dense.solveLower(inner, k, small);
      variance[t] += dot(small, small);
    }
    return { means, variance };
  }

  private column(j: number): Float64Array {
    return this.dense.arrays.columns.subarray(j * this.n, (j + 1) * this.n);
  }

  /** The columns of (LLᵀ)⁻¹U. */
  private solvedLoadings(): Float64Array[] {
    const solved = range(this.k).map((j) => this.column(j).slice());
    for (const column of solved) this.factor.solveLowerTransposed(column);
    return solved;
  }

  private near(x: number, y: number, from: number, to: number): Near {
    const away = (i: number): number => this.distance(x, y, this.places.x[i], this.places.y[i]);
    const sites = range(from, to).filter((i) => away(i) < this.layout.taper);
    return { sites, apart: Float64Array.from(sites, away) };
  }

  /** Writes a point's row of U. */
  private load(x: number, y: number, out: Float64Array): Float64Array {
    const { knots } = this.layout;
    for (let j = 0; j < this.k; j++) out[j] = this.distance(x, y, knots.x[j], knots.y[j]);
    const correlations = this.correlator.at(out, this.parameters.range);
    for (let j = 0; j < this.k; j++) out[j] = this.parameters.sigma ** 2 * correlations[j];
    this.dense.solveLower(this.dense.arrays.knots, this.k, out);
    return out;
  }

  private residuals(own: Float64Array, { sites, apart }: Near): Float64Array {
    const { k, parameters } = this;
    const correlations = this.correlator.at(apart, parameters.range);
    return apart.map((distance, a) => {
      const explained = dot(this.dense.arrays.loadings, own, k, sites[a] * k);
      return (parameters.sigma ** 2 * correlations[a] - explained) * taperAt(distance / this.layout.taper);
    });
  }
}
