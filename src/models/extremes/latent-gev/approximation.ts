// A quadratic stand-in for each place's log likelihood. It shapes the proposals, and every move is corrected to the
// true likelihood. Warm-up sets it to the mean gradient and curvature over the draws, the fixed point of the best
// Gaussian approximation (Opper and Archambeau 2009), which fits a skewed likelihood better than its mode does.
import { choleskyInPlace } from '../../../numerics/cholesky.js';
import { DERIVATIVES, SECOND } from '../shared/gev-distribution.js';
import type { PlaceLikelihood } from './likelihood.js';
import type { Target } from './target.js';

/** Place by place: three values, three slopes, and minus the 3 × 3 Hessian. */
export interface Approximation {
  centre: Float64Array;
  gradient: Float64Array;
  information: Float64Array;
}

/** Sums over draws. */
export interface Window extends Approximation {
  count: number;
}

/** The information of a place without values, in units of the field's spread. */
const LEAST_INFORMATION = 1e-6;

/**
 * Beside the end of a short tail the curvature has no finite mean, and one draw could make the approximation a spike.
 * So a draw's curvature in location is cut to this many times the Gumbel's.
 */
const MOST_CURVATURE = 10;

export function newWindow(places: number): Window {
  const [centre, gradient, information] = [3, 3, 9].map((width) => new Float64Array(width * places));
  return { centre, gradient, information, count: 0 };
}

/** About the diagonal of the Gumbel information (Prescott and Walden 1980), at the place's rough scale. */
function usualInformation({ places, fields, logLink }: Target, place: number): number[] {
  const scale = logLink ? Math.exp(fields[1].rough[place]) : fields[1].rough[place];
  return [1 / scale ** 2, logLink ? 1.8 : 1.8 / scale ** 2, 2.4].map(
    (each, k) => each * places.maxima[place].length + LEAST_INFORMATION / fields[k].spread ** 2,
  );
}

export function roughApproximation(target: Target): Approximation {
  const { centre, gradient, information } = newWindow(target.places.x.length);
  for (let place = 0; place < target.places.x.length; place++) {
    for (const [k, usual] of usualInformation(target, place).entries()) {
      centre[3 * place + k] = target.fields[k].rough[place];
      information[9 * place + 4 * k] = usual;
    }
  }
  return { centre, gradient, information };
}

export function addToWindow(window: Window, likelihood: PlaceLikelihood, fields: Float64Array[]): void {
  const sums = new Float64Array(DERIVATIVES);
  for (let place = 0; place < fields[0].length; place++) {
    const gumbelCurvature = likelihood.differentiate(place, fields, sums);
    const share = Math.min(1, (MOST_CURVATURE * gumbelCurvature) / Math.abs(sums[4])) || 0;
    for (let k = 0; k < 3; k++) {
      window.centre[3 * place + k] += fields[k][place];
      window.gradient[3 * place + k] += Math.sqrt(share) * sums[1 + k];
    }
    for (let cell = 0; cell < 9; cell++) window.information[9 * place + cell] -= share * sums[SECOND[cell]];
  }
  window.count++;
}

export function averageOf(window: Window, target: Target): Approximation {
  const [centre, gradient, information] = [window.centre, window.gradient, window.information].map((sums) =>
    sums.map((sum) => sum / window.count),
  );
  for (let place = 0; place < target.places.x.length; place++) {
    const block = information.subarray(9 * place, 9 * place + 9);
    const usual = usualInformation(target, place);
    // The likelihood of a short record need not be concave.
    for (let share = 0.05; share < Infinity && !choleskyInPlace(block.slice(), 3); share *= 2) {
      for (let k = 0; k < 3; k++) block[4 * k] += share * usual[k];
    }
    const least = target.places.maxima[place].length > 0 ? 0.01 : 0;
    for (let k = 0; k < 3; k++) block[4 * k] += least * usual[k];
  }
  return { centre, gradient, information };
}

/** The approximation's slope in field `k` at a place, where the fields have these values. */
export function slopeAt(approximation: Approximation, fields: Float64Array[], place: number, k: number): number {
  const { centre, gradient, information } = approximation;
  let slope = gradient[3 * place + k];
  for (let l = 0; l < 3; l++) slope -= information[9 * place + 3 * k + l] * (fields[l][place] - centre[3 * place + l]);
  return slope;
}

/** Given the other two fields, the approximation is a normal reading of field `k` at each place. */
export interface Readings {
  value: Float64Array;
  variance: Float64Array;
}

export function readingsOf(approximation: Approximation, fields: Float64Array[], k: number, out: Readings): void {
  for (let place = 0; place < out.value.length; place++) {
    out.variance[place] = 1 / approximation.information[9 * place + 4 * k];
    out.value[place] = fields[k][place] + slopeAt(approximation, fields, place, k) * out.variance[place];
  }
}
