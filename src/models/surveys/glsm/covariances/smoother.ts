import type { Points } from '../../../../contract/geometry.js';
import type { CovarianceParameters } from '../../../../spatial/covariance.js';
import type { Smoothed } from '../expansion.js';

/** At some points: the field's conditional mean given each of several columns, and its conditional variance. */
export interface Kriged {
  means: Float64Array[];
  variance: Float64Array;
}

/** A field of covariance C at the survey's places, seen through noise of precision W. Call the methods in order. */
export interface Smoother {
  /** False if there is no such field. */
  setCovariance(parameters: CovarianceParameters): boolean;
  /** Returns log|I + CW|, or NaN. */
  observe(weight: Float64Array): number;
  /**
   * Writes the conditional mean given noisy `values`, and C⁻¹ times it. An iterative solver starts from `mean`, and
   * stops when its squared errors, in conditional standard deviations, add up to under `tolerance`.
   */
  refine(values: Float64Array, mean: Float64Array, pull: Float64Array, tolerance: number): void;
  /** The conditional variance at each place. */
  variances(): Float64Array;
  /** After `variances`. A target has a nugget of its own, even at a surveyed place. */
  krige(targets: Points, columns: Smoothed): Kriged;
}

export function emptyKriged({ x }: Points, { means }: Smoothed): Kriged {
  return { means: means.map(() => new Float64Array(x.length)), variance: new Float64Array(x.length) };
}
