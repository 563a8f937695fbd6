import type { CovarianceParameters } from './covariance.js';

/**
 * A zero-mean Gaussian field of precision Q, seen at each site through noise of precision Λ. It maps white noise to
 * deviations d from the conditional mean, whose precision is Q + Λ or nearly so.
 */
export interface ObservedField {
  /** The length of the white noise. */
  readonly dimension: number;
  /** Must precede the rest. Returns log(|Q + Λ|/|Q|) as the map has it, or NaN if there is no such field. */
  condition(parameters: CovarianceParameters, noisePrecision: Float64Array): number;
  /** Writes the conditional mean given noisy `values`, and `pull`, which is Q times that mean. */
  smooth(values: Float64Array, mean: Float64Array, pull: Float64Array): void;
  /** Writes the deviation, and returns its energy: dᵀQd/2, plus that of any part of the noise that d leaves free. */
  colour(white: Float64Array, deviation: Float64Array): number;
  /** After `colour`: writes the gradient in the white noise of `slope`·d less the energy. Overwrites `slope`. */
  pullBack(white: Float64Array, deviation: Float64Array, slope: Float64Array, gradient: Float64Array): void;
}
