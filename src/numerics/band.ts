// A symmetric positive definite matrix whose rows are zero before a column that never moves left.
import { dot } from './dot.js';

export class BandMatrix {
  /** The lower triangle: entry (i, j), for first[i] ≤ j ≤ i, is at `origin[i] + j`. */
  readonly values: Float64Array;
  readonly origin: Int32Array;

  constructor(readonly first: Int32Array) {
    let length = 0;
    this.origin = first.map((column, i) => {
      length += i - column + 1;
      return length - 1 - i;
    });
    this.values = new Float64Array(length);
  }

  /** Either side of the diagonal. */
  at(i: number, j: number): number {
    return i >= j ? this.values[this.origin[i] + j] : this.values[this.origin[j] + i];
  }

  /** Overwrites the matrix with its Cholesky factor L, and returns the log determinant, or NaN if there is none. */
  factorise(): number {
    const { values, origin, first } = this;
    let logDeterminant = 0;
    for (let i = 0; i < first.length; i++) {
      const [row, from] = [origin[i], first[i]];
      for (let j = from; j < i; j++) {
        values[row + j] =
          (values[row + j] - dot(values, values, j - from, row + from, origin[j] + from)) / values[origin[j] + j];
      }
      const pivot = values[row + i] - dot(values, values, i - from, row + from, row + from);
      if (!(pivot > 0)) return Number.NaN;
      values[row + i] = Math.sqrt(pivot);
      logDeterminant += Math.log(pivot);
    }
    return logDeterminant;
  }

  /** Overwrites `vector` with L⁻¹ vector. */
  solveLower(vector: Float64Array): void {
    const { values, origin, first } = this;
    for (let i = 0; i < first.length; i++) {
      vector[i] =
        (vector[i] - dot(values, vector, i - first[i], origin[i] + first[i], first[i])) / values[origin[i] + i];
    }
  }

  /** Overwrites `vector` with L⁻ᵀ vector. */
  solveLowerTransposed(vector: Float64Array): void {
    const { values, origin, first } = this;
    for (let i = first.length - 1; i >= 0; i--) {
      const row = origin[i];
      const value = vector[i] / values[row + i];
      vector[i] = value;
      for (let j = first[i]; j < i; j++) vector[j] -= values[row + j] * value;
    }
  }

  /** The entries of (LLᵀ)⁻¹ in a band at least as wide as this one, by Takahashi's recursion (Rue and Held 2005). */
  inverseWithin(wider: Int32Array): BandMatrix {
    const n = wider.length;
    const inverse = new BandMatrix(wider);
    const column = new Float64Array(n);
    for (let j = n - 1; j >= 0; j--) {
      const pivot = this.at(j, j);
      let end = j + 1;
      for (; end < n && this.first[end] <= j; end++) column[end] = this.at(end, j) / pivot;
      const entry = (i: number): number => {
        let total = 0;
        for (let k = j + 1; k < end; k++) total -= column[k] * inverse.at(i, k);
        return total;
      };
      for (let i = j + 1; i < n && wider[i] <= j; i++) inverse.values[inverse.origin[i] + j] = entry(i);
      inverse.values[inverse.origin[j] + j] = 1 / pivot ** 2 + entry(j);
    }
    return inverse;
  }
}
