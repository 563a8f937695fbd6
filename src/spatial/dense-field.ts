import { DenseWorkspace } from '../numerics/dense.js';
import type { Correlator, CovarianceParameters } from './covariance.js';
import type { ObservedField } from './observed-field.js';

/**
 * The exact field. A deviation is the error of kriging a simulated field f from its noisy copy f + e (Journel and
 * Huijbregts 1978), which is Λ⁻¹(C + Λ⁻¹)⁻¹(f + e) − e. That takes 2n white values, but only two factorisations
 * and no inverse.
 */
export class DenseField implements ObservedField {
  readonly dimension: number;
  private readonly dense: DenseWorkspace<'prior' | 'noisy' | 'vector'>;
  private readonly noiseVariance: Float64Array;
  private readonly noiseSd: Float64Array;

  constructor(
    private readonly n: number,
    private readonly packedDistances: Float64Array,
    private readonly correlator: Correlator,
  ) {
    this.dimension = 2 * n;
    this.dense = new DenseWorkspace(n, { prior: n * n, noisy: n * n, vector: n });
    this.noiseVariance = new Float64Array(n);
    this.noiseSd = new Float64Array(n);
  }

  condition(parameters: CovarianceParameters, noisePrecision: Float64Array): number {
    const { n, dense, noiseVariance, noiseSd } = this;
    const { prior, noisy } = dense.arrays;
    this.correlator.fill(prior, n, this.packedDistances, parameters);
    noisy.set(prior);
    let logNoise = 0;
    for (let i = 0; i < n; i++) {
      noiseVariance[i] = 1 / noisePrecision[i];
      noiseSd[i] = Math.sqrt(noiseVariance[i]);
      noisy[i * n + i] += noiseVariance[i];
      logNoise += Math.log(noisePrecision[i]);
    }
    if (!dense.cholesky(prior, n) || !dense.cholesky(noisy, n)) return Number.NaN;
    return dense.logDeterminant(noisy, n) + logNoise;
  }

  smooth(values: Float64Array, mean: Float64Array, pull: Float64Array): void {
    this.dense.arrays.vector.set(values);
    pull.set(this.solveNoisy());
    for (let i = 0; i < this.n; i++) mean[i] = values[i] - this.noiseVariance[i] * pull[i];
  }

  colour(white: Float64Array, deviation: Float64Array): number {
    const { n, dense, noiseVariance, noiseSd } = this;
    const { prior, vector } = dense.arrays;
    for (let i = 0; i < n; i++) vector[i] = white[i];
    dense.multiplyLower(prior, n, vector);
    for (let i = 0; i < n; i++) vector[i] += noiseSd[i] * white[n + i];
    this.solveNoisy();
    let energy = 0;
    for (let i = 0; i < n; i++) {
      deviation[i] = noiseVariance[i] * vector[i] - noiseSd[i] * white[n + i];
      energy += white[i] ** 2 + white[n + i] ** 2 - deviation[i] ** 2 / noiseVariance[i];
    }
    return energy / 2;
  }

  pullBack(white: Float64Array, deviation: Float64Array, slope: Float64Array, gradient: Float64Array): void {
    const { n, dense, noiseVariance, noiseSd } = this;
    const { prior, vector } = dense.arrays;
    for (let i = 0; i < n; i++) {
      slope[i] += deviation[i] / noiseVariance[i];
      vector[i] = noiseVariance[i] * slope[i];
    }
    this.solveNoisy();
    for (let i = 0; i < n; i++) gradient[n + i] = noiseSd[i] * (vector[i] - slope[i]) - white[n + i];
    dense.multiplyLowerTransposed(prior, n, vector);
    for (let i = 0; i < n; i++) gradient[i] = vector[i] - white[i];
  }

  private solveNoisy(): Float64Array {
    const { noisy, vector } = this.dense.arrays;
    this.dense.solveLower(noisy, this.n, vector);
    this.dense.solveLowerTransposed(noisy, this.n, vector);
    return vector;
  }
}
