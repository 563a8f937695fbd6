// The most probable penalties for a quadratic log-likelihood (Sumalinab, Gressani, Hens and Faes, §2.3 and App. A).
// The knots' weights u are whitened here, as Lᵀu with LLᵀ = Ω, so that every penalty is a ridge.
import { range, sum } from 'd3-array';
import { type Curvature, maximise } from '../../../inference/newton.js';
import { DenseWorkspace } from '../../../numerics/dense.js';
import { dot } from '../../../numerics/dot.js';
import { TOTAL } from './families.js';
import { coefficientCount, type Layout } from './problem.js';
import type { Sums } from './row-sums.js';
import { factorKnots } from './surface.js';

/** The prior precision of the intercept and the straight lines. */
export const FLAT_PRECISION = 1e-5;
/** A penalty is Gamma(ν/2, νδ/2) and δ is Gamma(a, a) (Jullion and Lambert 2007). */
const [NU, A] = [3, 1e-5];
/** Log penalties are measured from the log of their block's total information: the least, the start and the most. */
const [LOOSEST, USUAL, TIGHTEST] = [-32, -10, 7];

/** Whitening magnifies the rounding of the knots' products. A penalty must outweigh that, or it would be drawn to it. */
const ROUNDING = 3e-15;

type Arrays = 'scratch' | 'knotFactor' | 'information' | 'factor' | 'inverse' | 'covariance' | 'vector';

/** `value` is the log posterior of the log penalties, less any constant of the likelihood. */
export interface Solution extends Curvature {
  logPenalties: Float64Array;
  /** Whitened. */
  coefficients: Float64Array;
  /** The quadratic's value there, and how far its penalised form has risen from the point of expansion. */
  logLikelihood: number;
  gain: number;
  /** The Gaussian family's variance, which multiplies the covariance; otherwise 1. */
  scale: number;
  /** Of each block. */
  effectiveDf: number[];
}

export class PenalisedQuadratic {
  /** The coefficients under each penalty: each smooth's bends, then the knots. */
  readonly blocks: { first: number; end: number }[];
  readonly p: number;
  private readonly q: number;
  private readonly dense: DenseWorkspace<Arrays>;
  private leastSurfacePenalty = 0;
  private origin: { point: Float64Array; score: Float64Array; value: number } | undefined;

  constructor(private readonly layout: Layout) {
    const [p, q] = [coefficientCount(layout), layout.terms.size];
    [this.p, this.q] = [p, q];
    const bends = layout.terms.smooths.map(({ first, spline }) => ({ first, end: first + spline.slopes.length }));
    this.blocks = [...bends, { first: q, end: p }];
    const squares = { knotFactor: p * p, information: p * p, factor: p * p, inverse: p * p, covariance: p * p };
    this.dense = new DenseWorkspace(p, { scratch: p, vector: p, ...squares });
  }

  /** After `solve`: the whitened information, and the inverse of its penalised form. */
  get matrices(): Record<'information' | 'covariance', Float64Array> {
    return this.dense.arrays;
  }

  setRange(distance: number): void {
    factorKnots(this.layout.surface, distance, this.dense.arrays.knotFactor, this.dense);
  }

  /** A copy in which the knots' entries have been through an operation with L. */
  onKnots(operation: 'solveLower' | 'solveLowerTransposed' | 'multiplyLower', values: Float64Array): Float64Array {
    const { dense, p, q } = this;
    const { vector, knotFactor } = dense.arrays;
    vector.set(values);
    dense[operation](knotFactor, p - q, vector.subarray(q));
    return vector.slice();
  }

  /** Expands the log-likelihood about whitened coefficients, from the sums of a pass at them. */
  expandAbout(point: Float64Array, sums: Sums): void {
    const { dense, p, q } = this;
    const { information, knotFactor, inverse: rows } = dense.arrays;
    const knots = p - q;
    const raw = (i: number, j: number): number => sums.information[i > j ? i * p + j : j * p + i];
    for (let i = 0; i < p; i++) for (let k = 0; k < knots; k++) rows[i * knots + k] = raw(i, q + k);
    dense.solveLowerRows(knotFactor, knots, rows, p);
    const corner = rows.subarray(q * knots);
    for (let i = 0; i < knots; i++) {
      for (let j = 0; j < i; j++) {
        const upper = corner[j * knots + i];
        corner[j * knots + i] = corner[i * knots + j];
        corner[i * knots + j] = upper;
      }
    }
    dense.solveLowerRows(knotFactor, knots, corner, knots);
    for (let j = 0; j < p; j++) {
      for (let i = 0; i <= j; i++) {
        information[i * p + j] = j < q ? raw(i, j) : rows[i * knots + j - q];
        information[j * p + i] = information[i * p + j];
      }
    }
    const pivot = Math.min(...range(knots).map((k) => knotFactor[k * (knots + 1)]));
    this.leastSurfacePenalty = (ROUNDING * sum(range(q, p), (k) => raw(k, k))) / pivot ** 2;
    this.origin = { point, score: this.onKnots('solveLower', sums.score), value: sums.totals[TOTAL.logLikelihood] };
  }

  ridgeOf(logPenalties: Float64Array): Float64Array {
    const ridge = new Float64Array(this.p).fill(FLAT_PRECISION);
    for (const [j, { first, end }] of this.blocks.entries()) ridge.fill(Math.exp(logPenalties[j]), first, end);
    return ridge;
  }

  /** Null where rounding has left the penalised information indefinite. */
  solve(logPenalties: Float64Array): Solution | null {
    const { dense, p, blocks, layout } = this;
    const { information, factor, inverse, covariance, vector } = dense.arrays;
    const { point, score, value: atOrigin } = this.origin as NonNullable<typeof this.origin>;
    const ridge = this.ridgeOf(logPenalties);
    factor.set(information);
    for (let k = 0; k < p; k++) factor[k * (p + 1)] += ridge[k];
    if (!dense.cholesky(factor, p)) return null;
    dense.inverseColumns(factor, p, inverse);
    dense.multiplyRows(covariance, inverse, p, inverse, p, p);
    for (let k = 0; k < p; k++) vector[k] = score[k] - ridge[k] * point[k];
    dense.solveLower(factor, p, vector);
    const gain = dot(vector, vector) / 2;
    dense.solveLowerTransposed(factor, p, vector);
    const coefficients = point.map((start, k) => start + vector[k]);
    const penalised = atOrigin - penaltyOf(ridge, point) + gain;

    // Integrating out the Gaussian variance leaves −(m/2) log G, where G is the penalised sum of squares.
    const m = layout.family === 'gaussian' ? layout.rows - layout.terms.design.size : Infinity;
    const scale = m < Infinity ? Math.max(-2 * penalised, -1e-13 * atOrigin) / m : 1;
    let value = (m < Infinity ? (-m / 2) * Math.log(scale) : penalised) - dense.logDeterminant(factor, p) / 2;
    const penalties = logPenalties.map(Math.exp);
    const sizes = blocks.map(
      ({ first, end }, j) => (penalties[j] * dot(coefficients, coefficients, end - first, first, first)) / scale,
    );
    const effectiveDf = blocks.map(({ first, end }, j) =>
      sum(range(first, end), (k) => 1 - penalties[j] * covariance[k * (p + 1)]),
    );
    const gradient = new Float64Array(blocks.length);
    const bending = new Float64Array(blocks.length ** 2);
    for (const [i, a] of blocks.entries()) {
      const count = a.end - a.first;
      const share = 1 / (1 + A / ((NU / 2) * penalties[i]));
      value += ((count + NU) / 2) * logPenalties[i] - (NU / 2 + A) * Math.log(A + (NU / 2) * penalties[i]);
      gradient[i] = (effectiveDf[i] - sizes[i] + NU) / 2 - (NU / 2 + A) * share;
      bending[i * (blocks.length + 1)] = (sizes[i] + count - effectiveDf[i]) / 2 + (NU / 2 + A) * share * (1 - share);
      for (const [j, b] of blocks.entries()) {
        let [form, squares] = [0, 0];
        for (let row = a.first; row < a.end; row++) {
          form += coefficients[row] * dot(covariance, coefficients, b.end - b.first, row * p + b.first, b.first);
          squares += dot(covariance, covariance, b.end - b.first, row * p + b.first, row * p + b.first);
        }
        bending[i * blocks.length + j] -=
          penalties[i] * penalties[j] * (form / scale + squares / 2) + (sizes[i] * sizes[j]) / (2 * m);
      }
    }
    const logLikelihood = penalised + penaltyOf(ridge, coefficients);
    return {
      value,
      gradient,
      information: bending,
      logPenalties,
      coefficients,
      logLikelihood,
      gain,
      scale,
      effectiveDf,
    };
  }

  /** Newton's method from `start`, in which NaN stands for the usual start, going no further than `reach` from it. */
  choose(start: Float64Array, reach: number): Solution | null {
    const { information } = this.dense.arrays;
    const totals = this.blocks.map(({ first, end }) =>
      Math.log(sum(range(first, end), (k) => information[k * (this.p + 1)])),
    );
    const least = totals.map((total) => total + LOOSEST);
    least.push(Math.max(least.pop() as number, Math.log(this.leastSurfacePenalty)));
    const within = (value: number, j: number): number => Math.min(totals[j] + TIGHTEST, Math.max(least[j], value));
    let from = start.map((value, j) => within(Number.isNaN(value) ? totals[j] + USUAL : value, j));
    const undefinedThere = { value: -Infinity, gradient: start, information: start };
    for (let tries = 0; tries < 10; tries++, from = from.map((value) => value + 4)) {
      const { at } = maximise((point) => this.solve(point) ?? undefinedThere, from, {
        lower: from.map((value, j) => within(value - reach, j)),
        upper: from.map((value, j) => within(value + reach, j)),
        tolerance: 1e-3,
        maxStep: 3,
        maxSteps: 30,
      });
      if (Number.isFinite(at.value)) return at as Solution;
    }
    return null;
  }
}

export function penaltyOf(ridge: Float64Array, coefficients: Float64Array): number {
  return sum(coefficients, (value, k) => ridge[k] * value * value) / 2;
}
