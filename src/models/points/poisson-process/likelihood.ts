// Σ log λ(case) − ∫ λ, for an intensity that is constant in each pixel, and its maximum.
import { range, sum } from 'd3-array';
import { type Curvature, maximise } from '../../../inference/newton.js';
import { logPrior } from '../../../inference/priors.js';
import { choleskyInPlace, solveLowerTransposed } from '../../../numerics/cholesky.js';
import { DenseWorkspace } from '../../../numerics/dense.js';
import { dot } from '../../../numerics/dot.js';
import type { PriorTerm, Regression } from './regression.js';

const MAX_EXPONENT = 700;

export class Likelihood {
  /** The expected number of cases at the coefficients last given. */
  total = 0;
  private readonly dense: DenseWorkspace<'columns' | 'exposure' | 'rate' | 'weighted'>;
  private readonly columns: Float64Array[];
  /** Each covariate summed over the cases: all that the likelihood needs of them. */
  private readonly atCases: Float64Array;
  private readonly largest: Float64Array;

  constructor(readonly regression: Regression) {
    const { columns, exposure, count } = regression;
    const n = exposure.length;
    this.dense = new DenseWorkspace(0, { columns: n * columns.length, exposure: n, rate: n, weighted: n });
    this.dense.arrays.exposure.set(exposure);
    this.columns = columns.map((column, k) => {
      this.dense.arrays.columns.set(column, k * n);
      return this.dense.arrays.columns.subarray(k * n, (k + 1) * n);
    });
    this.atCases = Float64Array.from(columns, (column) => dot(column, count));
    this.largest = Float64Array.from(columns, (column) => column.reduce((most, z) => Math.max(most, Math.abs(z)), 0));
  }

  /** Cases for each unit of exposure in each pixel, at the coefficients last given. */
  get rate(): Float64Array {
    return this.dense.arrays.rate;
  }

  value(coefficients: Float64Array): number {
    const { dense, columns, rate } = this;
    rate.fill(coefficients[0]);
    for (let k = 1; k < columns.length; k++) dense.addMultiple(rate, columns[k], coefficients[k], rate.length);
    const mayOverflow = dot(coefficients.map(Math.abs), this.largest) > MAX_EXPONENT;
    if (mayOverflow && rate.some((exponent) => exponent > MAX_EXPONENT)) return -Infinity;
    dense.exp(rate, rate, 1, rate.length);
    this.total = dense.dot(rate, dense.arrays.exposure, rate.length);
    return this.regression.logDensity + dot(coefficients, this.atCases) - this.total;
  }

  curvature(coefficients: Float64Array): Curvature {
    const { dense, columns, rate } = this;
    const { exposure, weighted } = dense.arrays;
    const value = this.value(coefficients);
    const p = columns.length;
    const information = new Float64Array(p * p);
    for (const [i, column] of columns.entries()) {
      for (let pixel = 0; pixel < rate.length; pixel++) weighted[pixel] = exposure[pixel] * rate[pixel] * column[pixel];
      for (let j = 0; j <= i; j++) {
        information[i * p + j] = dense.dot(weighted, columns[j], rate.length);
        information[j * p + i] = information[i * p + j];
      }
    }
    return { value, gradient: this.atCases.map((observed, k) => observed - information[k]), information };
  }
}

function priorAt({ prior, row }: PriorTerm, coefficients: Float64Array): [value: number, slope: number, bend: number] {
  const x = dot(row, coefficients);
  if (prior.family !== 'gamma') return [...logPrior(prior, x), prior.family === 'normal' ? prior.sd ** -2 : 0];
  const scaled = Math.exp(x) / prior.scale;
  return [prior.shape * x - scaled, prior.shape - scaled, scaled];
}

export function logPriorOf({ priors }: Regression, coefficients: Float64Array): number {
  return sum(priors, (term) => priorAt(term, coefficients)[0]);
}

/** A maximum, and the normal law that its curvature implies. */
export interface Peak {
  point: Float64Array;
  converged: boolean;
  /** One vector for each free coefficient. Their outer products add up to the covariance. */
  axes: Float64Array[];
}

/** The maximum of the likelihood times `priors`, which may be none. */
export function findPeak(likelihood: Likelihood, priors: PriorTerm[]): Peak {
  const { start, free, count } = likelihood.regression;
  const p = start.length;
  const objective = (coefficients: Float64Array): Curvature => {
    const at = likelihood.curvature(coefficients);
    for (const term of priors) {
      const [value, slope, bend] = priorAt(term, coefficients);
      at.value += value;
      for (let i = 0; i < p; i++) at.gradient[i] += slope * term.row[i];
      for (let k = 0; k < p * p; k++) at.information[k] += bend * term.row[k % p] * term.row[Math.floor(k / p)];
    }
    return at;
  };
  const from = start.slice();
  if (free.includes(0) && Number.isFinite(likelihood.value(from))) from[0] += Math.log(sum(count) / likelihood.total);
  const bound = (side: number): Float64Array => start.map((value, k) => (free.includes(k) ? side : value));
  const { point, at, converged } = maximise(objective, from, {
    lower: bound(-Infinity),
    upper: bound(Infinity),
    maxStep: Infinity,
  });

  const m = free.length;
  const factor = Float64Array.from(free.flatMap((i) => free.map((j) => at.information[i * p + j])));
  if (!converged || !choleskyInPlace(factor, m)) return { point, converged: false, axes: [] };
  const axes = range(m).map((axis) => {
    const unit = Float64Array.from(free, (_, k) => Number(k === axis));
    solveLowerTransposed(factor, m, unit);
    return point.map((_, k) => unit[free.indexOf(k)] ?? 0);
  });
  return { point, converged, axes };
}

/** `from`, moved by `steps` along the axes. */
export function along(from: Float64Array, axes: Float64Array[], steps: number[]): Float64Array {
  return from.map((value, k) => axes.reduce((moved, axis, j) => moved + steps[j] * axis[k], value));
}

/** The standard error of a linear combination of the coefficients. */
export function errorOf({ axes }: Peak, row: Float64Array): number {
  return Math.hypot(...axes.map((axis) => dot(axis, row)));
}
