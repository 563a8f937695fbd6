// The posterior of the field in the Fourier basis, partly centred (Papaspiliopoulos, Roberts and Sköld 2007).
// A frequency with prior standard deviation s has the coefficient s·g, with g = b·z standard normal and
// b = 1/√(1 + w·s²). The sampler moves z: it is g where the data say little, and the coefficient itself, rescaled, where
// they say much. That bounds the curvature of the posterior, whatever sigma, range and the number of cases are.
import { RealFft } from '../../../numerics/fft.js';
import { allocate, instantiateKernel } from '../../../numerics/wasm.js';
import { spectralRoots } from '../../../spatial/circulant.js';
import { FieldRoot } from '../shared/field-mode.js';
import { meanCountOf, type Problem } from './problem.js';

export interface Kernel {
  setScales(nodes: number, weights: number, centring: number, scales: number, nx: number, ny: number): number;
  colour(point: number, values: number, scales: number, nx: number, ny: number): void;
  pullBack(point: number, scores: number, scales: number, centring: number, sums: number, nx: number, ny: number): void;
  exponentiate(logBase: number, factor: number, values: number, bytes: number): number;
  scoreCells(field: number, count: number, slope: number, expected: number, bytes: number): number;
}

type Region = 'nodes' | 'weights' | 'scales' | 'point' | 'work' | 'sums' | 'count' | 'field' | 'expected';

/** The log likelihood of a field, given the sum of its expected counts, and that term's slope in the sum. */
export type TotalTerm = (total: number) => [value: number, slope: number];

/** The spectrum is tabulated at this spacing in log range, down to where neighbouring cells are independent. */
const NODE_SPACING = 0.125;
const LOWEST_NODE = -160;

export class FieldDensity {
  /** The number of frequencies. */
  readonly size: number;
  readonly meanCount: number;
  /** The slopes in log sigma and log range at the last `evaluate`. */
  readonly slopes: Float64Array;
  private readonly fft: RealFft;
  private readonly kernel = instantiateKernel<Kernel>('lgcp');
  private readonly memory: Record<Region, Float64Array>;
  private readonly rootsAt: (range: number) => Float64Array;
  private readonly nodes = new Map<number, Float64Array>();
  /** Which node each of the kernel's four tables holds. */
  private readonly loaded = [0, 1, 2, 3].fill(Number.NaN);
  private current = { sigma: Number.NaN, range: Number.NaN, logJacobian: 0 };

  /** `centring` is w. */
  constructor(
    private readonly problem: Problem,
    private readonly centring = 0,
  ) {
    const { embedding, lattice } = problem;
    const { nx, ny } = embedding.torus;
    const table = (ny / 2 + 1) * nx;
    const pairs = 2 * Math.ceil(lattice.count.length / 2);
    this.size = nx * ny;
    this.meanCount = meanCountOf(lattice);
    this.fft = new RealFft(embedding.torus, embedding);
    this.rootsAt = spectralRoots(embedding);
    this.memory = allocate(this.kernel.memory, {
      nodes: 4 * table,
      weights: 8,
      scales: 3 * table,
      point: this.size,
      work: this.size,
      sums: 3,
      count: lattice.count.length,
      field: pairs,
      expected: pairs,
    });
    this.memory.count.set(lattice.count);
    this.slopes = this.memory.sums.subarray(1);
  }

  private load(node: number, slot: number): void {
    if (this.loaded[slot] === node) return;
    const table = this.memory.nodes.length / 4;
    const roots =
      this.nodes.get(node) ?? this.rootsAt(this.problem.rangeLimit * Math.exp(node * NODE_SPACING)).slice(0, table);
    this.nodes.set(node, roots);
    this.memory.nodes.set(roots, slot * table);
    this.loaded[slot] = node;
  }

  /** Sets the covariance for all that follows. Catmull and Rom's spline keeps the density smooth in the range. */
  setCovariance(sigma: number, range: number): void {
    if (sigma === this.current.sigma && range === this.current.range) return;
    const { nodes, weights, scales } = this.memory;
    const { rangeLimit, embedding } = this.problem;
    const place = Math.max(LOWEST_NODE, Math.log(range / rangeLimit) / NODE_SPACING) || 0;
    const t = place - Math.floor(place);
    const values = [t * (t * (2 - t) - 1), 2 + t * t * (3 * t - 5), t * (1 + t * (4 - 3 * t)), t * t * (t - 1)];
    const slopes = [t * (4 - 3 * t) - 1, t * (9 * t - 10), 1 + t * (8 - 9 * t), t * (3 * t - 2)];
    for (let k = 0; k < 4; k++) {
      const node = Math.floor(place) - 1 + k;
      const slot = node & 3;
      this.load(node, slot);
      weights[slot] = (sigma * values[k]) / 2;
      weights[4 + slot] = place > LOWEST_NODE ? (sigma * slopes[k]) / (2 * NODE_SPACING) : 0;
    }
    const { nx, ny } = embedding.torus;
    const logJacobian = this.kernel.setScales(
      nodes.byteOffset,
      weights.byteOffset,
      this.centring,
      scales.byteOffset,
      nx,
      ny,
    );
    this.current = { sigma, range, logJacobian };
  }

  private unfolded(table: number): Float64Array {
    const { nx, ny } = this.fft.torus;
    const values = new Float64Array(this.size);
    for (let row = 0; row < ny; row++) {
      const first = (table * (ny / 2 + 1) + Math.min(row, ny - row)) * nx;
      values.set(this.memory.scales.subarray(first, first + nx), row * nx);
    }
    return values;
  }

  /** What turns g into the field. */
  root(): FieldRoot {
    return new FieldRoot(this.fft, this.unfolded(0));
  }

  /** b, which turns z into g. */
  shrinkage(): Float64Array {
    return this.unfolded(2);
  }

  /** Rewrites the z of `other`, which has the same covariance, as the z of this density for the same field. */
  adopt(point: Float64Array, other: FieldDensity): void {
    const [from, to] = [other.shrinkage(), this.shrinkage()];
    for (let f = 0; f < to.length; f++) point[f] *= from[f] / to[f];
  }

  /** The field in each cell, until the next call. */
  fieldAt(point: Float64Array): Float64Array {
    const { point: copy, work, scales } = this.memory;
    const { nx, ny } = this.fft.torus;
    copy.set(point.subarray(0, this.size));
    this.kernel.colour(copy.byteOffset, work.byteOffset, scales.byteOffset, nx, ny);
    this.fft.spectrum.set(work);
    return this.fft.toCells();
  }

  /** Σ exp(logBase + factor·values), or Infinity if it overflows. */
  totalExpected(logBase: Float64Array, factor: number, values: Float64Array): number {
    const { field, expected } = this.memory;
    // An odd grid leaves a spare lane, which must add nothing.
    expected[expected.length - 1] = -Infinity;
    field[field.length - 1] = 0;
    expected.set(logBase);
    field.set(values);
    const total = this.kernel.exponentiate(expected.byteOffset, factor, field.byteOffset, field.byteLength);
    return total < 1e300 ? total : Infinity;
  }

  /** The log density of z and the counts, up to a constant. Writes its gradient. */
  evaluate(point: Float64Array, gradient: Float64Array, logBase: Float64Array, term: TotalTerm): number {
    const { count, field, expected } = this.memory;
    const [value, slope] = term(this.totalExpected(logBase, 1, this.fieldAt(point)));
    const atCases = this.kernel.scoreCells(
      field.byteOffset,
      count.byteOffset,
      slope,
      expected.byteOffset,
      field.byteLength,
    );
    return this.pullBack(point, field.subarray(0, count.length), gradient, value + atCases);
  }

  /** Adds the log prior of z to a log likelihood whose slopes in the cells are `scores`. Writes the sum's gradient. */
  pullBack(point: Float64Array, scores: Float64Array, gradient: Float64Array, logLikelihood: number): number {
    const { work, scales, sums, point: copy } = this.memory;
    const { nx, ny } = this.fft.torus;
    copy.set(point.subarray(0, this.size));
    this.fft.cells.set(scores);
    work.set(this.fft.toSpectrum());
    this.kernel.pullBack(copy.byteOffset, work.byteOffset, scales.byteOffset, this.centring, sums.byteOffset, nx, ny);
    gradient.set(work);
    return logLikelihood - sums[0] / 2 + this.current.logJacobian;
  }
}
