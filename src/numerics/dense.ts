import { allocate, instantiateKernel } from './wasm.js';

type Operation =
  | 'cholesky'
  | 'logDeterminant'
  | 'solveLower'
  | 'solveLowerTransposed'
  | 'solveLowerRows'
  | 'inverseColumns'
  | 'multiplyLower'
  | 'multiplyLowerTransposed'
  | 'multiplyRows'
  | 'dot'
  | 'addMultiple'
  | 'exp';

/**
 * SIMD algebra on matrices stored by rows, as in cholesky.ts. Every argument must be one of `arrays`, or a part of
 * one. A factor is the lower triangle of an n × n array, whose upper triangle is neither used nor changed.
 */
export class DenseWorkspace<Name extends string> {
  readonly arrays: Record<Name, Float64Array>;
  private readonly kernel = instantiateKernel<Record<Operation, (...values: number[]) => number>>('dense');
  private readonly panel: Float64Array;
  private readonly buffer: ArrayBuffer;

  /** `longestRow` bounds the order of any factor and the width of any product. */
  constructor(longestRow: number, lengths: Record<Name, number>) {
    const arrays = allocate<Name | 'panel'>(this.kernel.memory, { ...lengths, panel: 4 * longestRow });
    this.arrays = arrays;
    this.panel = arrays.panel;
    this.buffer = this.kernel.memory.buffer;
  }

  /** Overwrites the lower triangle with L, where LLᵀ = matrix. False if it is not positive definite. */
  cholesky(matrix: Float64Array, n: number): boolean {
    return this.kernel.cholesky(this.address(this.panel, 4 * n), this.address(matrix, n * n), n) !== 0;
  }

  /** log |LLᵀ|. */
  logDeterminant(factor: Float64Array, n: number): number {
    return this.kernel.logDeterminant(this.address(factor, n * n), n);
  }

  /** Overwrites `vector` with L⁻¹ vector. */
  solveLower(factor: Float64Array, n: number, vector: Float64Array): void {
    this.kernel.solveLower(this.address(factor, n * n), n, this.address(vector, n));
  }

  /** Overwrites `vector` with L⁻ᵀ vector. */
  solveLowerTransposed(factor: Float64Array, n: number, vector: Float64Array): void {
    this.kernel.solveLowerTransposed(this.address(factor, n * n), n, this.address(vector, n));
  }

  /** Overwrites each of `count` rows with L⁻¹ row, several times faster than one by one. */
  solveLowerRows(factor: Float64Array, n: number, rows: Float64Array, count: number): void {
    const panel = this.address(this.panel, 4 * n);
    this.kernel.solveLowerRows(panel, this.address(factor, n * n), n, this.address(rows, count * n), count);
  }

  /** Writes the columns of L⁻¹ as the rows of `out`. */
  inverseColumns(factor: Float64Array, n: number, out: Float64Array): void {
    const panel = this.address(this.panel, 4 * n);
    this.kernel.inverseColumns(panel, this.address(factor, n * n), n, this.address(out, n * n));
  }

  /** Overwrites `vector` with L vector. */
  multiplyLower(factor: Float64Array, n: number, vector: Float64Array): void {
    this.kernel.multiplyLower(this.address(factor, n * n), n, this.address(vector, n));
  }

  /** Overwrites `vector` with Lᵀ vector. */
  multiplyLowerTransposed(factor: Float64Array, n: number, vector: Float64Array): void {
    this.kernel.multiplyLowerTransposed(this.address(factor, n * n), n, this.address(vector, n));
  }

  /** out = ABᵀ, where the rows of both have `width` entries. */
  multiplyRows(out: Float64Array, a: Float64Array, aRows: number, b: Float64Array, bRows: number, width: number): void {
    const [left, right] = [this.address(a, aRows * width), this.address(b, bRows * width)];
    const panel = this.address(this.panel, 4 * width);
    this.kernel.multiplyRows(panel, this.address(out, aRows * bRows), left, aRows, right, bRows, width);
  }

  dot(a: Float64Array, b: Float64Array, length: number): number {
    return this.kernel.dot(this.address(a, length), this.address(b, length), length);
  }

  /** target += factor · source. */
  addMultiple(target: Float64Array, source: Float64Array, factor: number, length: number): void {
    this.kernel.addMultiple(this.address(target, length), this.address(source, length), factor, length);
  }

  /** out = exp(factor · source), in place if they are one array. No exponent may exceed 709. */
  exp(out: Float64Array, source: Float64Array, factor: number, length: number): void {
    this.kernel.exp(this.address(out, length), this.address(source, length), factor, length);
  }

  private address(array: Float64Array, length: number): number {
    if (array.buffer === this.buffer && array.length >= length) return array.byteOffset;
    throw new RangeError(`Expected an array of this workspace with at least ${length} entries.`);
  }
}
