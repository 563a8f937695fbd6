// The posterior of the field in the Fourier basis, partly centred (Papaspiliopoulos, Roberts and Sköld 2007).
// A frequency with prior standard deviation s has the coefficient s·g, with g = b·z standard normal and
// b = 1/√(1 + w·s²). The sampler moves z: it is g where the data say little, and the coefficient itself, rescaled, where
// they say much. That bounds the curvature of the posterior, whatever sigma, range and the number of cases are.
import { sum } from 'd3-array';
import { dot } from '../../../numerics/dot.js';
import { RealFft } from '../../../numerics/fft.js';
import { allocate, instantiateKernel } from '../../../numerics/wasm.js';
import { spectralRoots } from '../../../spatial/circulant.js';
import { addScaled, FieldRoot } from '../shared/field-mode.js';
import type { Problem } from './problem.js';

interface Kernel {
  setScales(nodes: number, weights: number, centring: number, scales: number, nx: number, ny: number): number;
  colour(values: number, scales: number, nx: number, ny: number): void;
  pullBack(point: number, scores: number, scales: number, centring: number, sums: number, nx: number, ny: number): void;
  exponentiate(values: number, bytes: number): number;
}

/** The log likelihood of a field, given the sum of its expected counts, and that term's slope in the sum. */
export type TotalTerm = (total: number) => [value: number, slope: number];

/** The spectrum is tabulated at this spacing in log range, down to where neighbouring cells are independent. */
const NODE_SPACING = 0.125;
const LOWEST_NODE = -160;
/** w as a share of the mean count. The padding has no data, and centring it as much as the window would slow it. */
const CENTRING = 0.005;

export class FieldDensity {
  /** The number of frequencies. */
  readonly size: number;
  readonly meanCount: number;
  /** The slopes in log sigma and log range at the last `evaluate`. */
  readonly slopes: Float64Array;
  private readonly centring: number;
  private readonly fft: RealFft;
  private readonly kernel = instantiateKernel<Kernel>('lgcp');
  private readonly memory: Record<'nodes' | 'weights' | 'scales' | 'point' | 'work' | 'sums' | 'cells', Float64Array>;
  private readonly rootsAt: (range: number) => Float64Array;
  private readonly nodes = new Map<number, Float64Array>();
  /** Which node each of the kernel's four tables holds. */
  private readonly loaded = [0, 1, 2, 3].fill(Number.NaN);
  private current = { sigma: Number.NaN, range: Number.NaN, logJacobian: 0 };

  constructor(private readonly problem: Problem) {
    const { embedding, lattice } = problem;
    const { nx, ny } = embedding.torus;
    const table = (ny / 2 + 1) * nx;
    this.size = nx * ny;
    this.meanCount = sum(lattice.count) / sum(lattice.exposure, (exposure) => Number(exposure > 0));
    this.centring = CENTRING * this.meanCount;
    this.fft = new RealFft(embedding.torus, embedding);
    this.rootsAt = spectralRoots(embedding);
    this.memory = allocate(this.kernel.memory, {
      nodes: 4 * table,
      weights: 8,
      scales: 3 * table,
      point: this.size,
      work: this.size,
      sums: 3,
      cells: 2 * Math.ceil(lattice.count.length / 2),
    });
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

  /** The field in each cell, until the next call. */
  fieldAt(point: Float64Array): Float64Array {
    const { work, scales } = this.memory;
    const { nx, ny } = this.fft.torus;
    work.set(point.subarray(0, this.size));
    this.kernel.colour(work.byteOffset, scales.byteOffset, nx, ny);
    this.fft.spectrum.set(work);
    return this.fft.toCells();
  }

  /** Σ exp(logBase + factor·values), or Infinity if it overflows. */
  totalExpected(logBase: Float64Array, factor: number, values: Float64Array): number {
    const { cells } = this.memory;
    cells[cells.length - 1] = -Infinity;
    for (let cell = 0; cell < logBase.length; cell++) cells[cell] = logBase[cell] + factor * values[cell];
    const total = this.kernel.exponentiate(cells.byteOffset, cells.byteLength);
    return total < 1e300 ? total : Infinity;
  }

  /** The log density of z and the counts, up to a constant. Writes its gradient. */
  evaluate(point: Float64Array, gradient: Float64Array, logBase: Float64Array, term: TotalTerm): number {
    const { count } = this.problem.lattice;
    const { work, scales, sums, cells: expected, point: copy } = this.memory;
    const { nx, ny } = this.fft.torus;
    const cells = this.fieldAt(point);
    const [value, slope] = term(this.totalExpected(logBase, 1, cells));
    const logLikelihood = value + dot(count, cells);
    cells.set(count);
    addScaled(cells, slope, expected.subarray(0, count.length));
    work.set(this.fft.toSpectrum());
    copy.set(point.subarray(0, this.size));
    this.kernel.pullBack(copy.byteOffset, work.byteOffset, scales.byteOffset, this.centring, sums.byteOffset, nx, ny);
    gradient.set(work);
    return logLikelihood - sums[0] / 2 + this.current.logJacobian;
  }
}
