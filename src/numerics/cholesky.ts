// Dense symmetric systems on flat arrays, by rows. These run inside fits, where ml-matrix's allocation would dominate.

/** Overwrites the lower triangle of `matrix` with L, where LLᵀ = matrix. False if it is not positive definite. */
export function choleskyInPlace(matrix: Float64Array, n: number): boolean {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = matrix[i * n + j];
      for (let k = 0; k < j; k++) sum -= matrix[i * n + k] * matrix[j * n + k];
      if (j < i) matrix[i * n + j] = sum / matrix[j * n + j];
      else if (sum > 0 && sum < Infinity) matrix[i * n + i] = Math.sqrt(sum);
      else return false;
    }
  }
  return true;
}

/** Overwrites `vector` with L⁻¹ vector. */
export function solveLower(factor: Float64Array, n: number, vector: Float64Array): void {
  for (let i = 0; i < n; i++) {
    let sum = vector[i];
    for (let k = 0; k < i; k++) sum -= factor[i * n + k] * vector[k];
    vector[i] = sum / factor[i * n + i];
  }
}

/** Overwrites `vector` with L⁻ᵀ vector. */
export function solveLowerTransposed(factor: Float64Array, n: number, vector: Float64Array): void {
  for (let i = n - 1; i >= 0; i--) {
    const value = vector[i] / factor[i * n + i];
    vector[i] = value;
    for (let k = 0; k < i; k++) vector[k] -= factor[i * n + k] * value;
  }
}

/** Overwrites `vector` with (LLᵀ)⁻¹ vector. */
export function solveCholesky(factor: Float64Array, n: number, vector: Float64Array): void {
  solveLower(factor, n, vector);
  solveLowerTransposed(factor, n, vector);
}

/** Null if the matrix is not positive definite. */
export function invertPositiveDefinite(matrix: Float64Array, n: number): Float64Array | null {
  const factor = matrix.slice();
  if (!choleskyInPlace(factor, n)) return null;
  const inverse = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    inverse[i * n + i] = 1;
    solveCholesky(factor, n, inverse.subarray(i * n, (i + 1) * n));
  }
  return inverse;
}
