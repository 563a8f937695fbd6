// DIC and LPML (Hu, Huffer and Chen 2019, eqs. 13 and 18). Their posterior means are found by a spherical-radial rule
// (Genz and Monahan 1997) about the mode: draws of a chain would leave noise as large as the gaps between candidates.
import { range, sum } from 'd3-array';
import { dot } from '../../../numerics/dot.js';
import { Random } from '../../../numerics/random.js';
import { along, type Likelihood, logPriorOf, type Peak } from './likelihood.js';

export interface Criteria {
  dic: number;
  lpml: number;
  /** The mean deviance less the deviance at the mean. */
  effectiveParameters: number;
}

const MIN_DIRECTIONS = 24;
/** Nodes whose log weight is this far below the mode's are left out. */
const NEGLIGIBLE = 18;

/** Even angles in the plane, else both senses of the axes of random rotations. Any cubic averages exactly over them. */
function directionsIn(dimension: number): Float64Array[] {
  if (dimension === 2) {
    const angles = range(MIN_DIRECTIONS).map((k) => (2 * Math.PI * k) / MIN_DIRECTIONS);
    return angles.map((angle) => Float64Array.of(Math.cos(angle), Math.sin(angle)));
  }
  const random = Random.keyed(0, 'directions');
  const frames = range(dimension === 1 ? 1 : Math.ceil(MIN_DIRECTIONS / (2 * dimension))).flatMap(() => {
    const frame: Float64Array[] = [];
    while (frame.length < dimension) {
      let vector = Float64Array.from({ length: dimension }, () => random.normal());
      for (const other of frame) {
        const shared = dot(vector, other);
        vector = vector.map((value, k) => value - shared * other[k]);
      }
      const length = Math.hypot(...vector);
      frame.push(vector.map((value) => value / length));
    }
    return frame;
  });
  return frames.flatMap((vector) => [vector, vector.map((value) => -value)]);
}

/** Visits each node with the likelihood just evaluated there. The rule is the trapezoid's in the log of the radius. */
function eachNode(
  likelihood: Likelihood,
  { point, axes }: Peak,
  visit: (weight: number, coefficients: Float64Array, logLikelihood: number) => void,
): void {
  const m = axes.length;
  const atMode = likelihood.value(point);
  if (m === 0) {
    visit(1, point, atMode);
    return;
  }
  const top = atMode + logPriorOf(likelihood.regression, point);
  const step = Math.min(0.3, 0.7 / Math.sqrt(m));
  for (const direction of directionsIn(m)) {
    // t is the log of the radius over √m, where a normal posterior has most of its mass.
    for (let t = -0.5 - 10 / m; t < 10; t += step) {
      const coefficients = along(
        point,
        axes,
        Array.from(direction, (value) => value * Math.sqrt(m) * Math.exp(t)),
      );
      const value = likelihood.value(coefficients);
      const logWeight = value + logPriorOf(likelihood.regression, coefficients) - top + m * (t + 0.5);
      if (logWeight > -NEGLIGIBLE) visit(Math.exp(logWeight), coefficients, value);
      else if (t > 0) break;
    }
  }
}

export function criteriaOf(likelihood: Likelihood, peak: Peak): Criteria {
  const { count, free, logDensity } = likelihood.regression;
  const occupied = Int32Array.from(count.keys()).filter((pixel) => count[pixel] > 0);
  const inverseRates = new Float64Array(occupied.length);
  const coefficientSums = new Float64Array(peak.point.length);
  const sums = { weight: 0, logLikelihood: 0, total: 0 };
  eachNode(likelihood, peak, (weight, coefficients, logLikelihood) => {
    const { rate, total } = likelihood;
    sums.weight += weight;
    sums.logLikelihood += weight * logLikelihood;
    sums.total += weight * total;
    for (let k = 0; k < coefficients.length; k++) coefficientSums[k] += weight * coefficients[k];
    for (let k = 0; k < occupied.length; k++) inverseRates[k] += weight / rate[occupied[k]];
  });
  const [meanDeviance, meanTotal] = [(-2 * sums.logLikelihood) / sums.weight, sums.total / sums.weight];

  // The level is plugged in as the mean number of cases: the mean of exp(intercept) depends on the covariates' origin.
  const centre = coefficientSums.map((value) => value / sums.weight);
  likelihood.value(centre);
  if (free.includes(0)) centre[0] += Math.log(meanTotal / likelihood.total);
  const effectiveParameters = meanDeviance + 2 * likelihood.value(centre);
  const logHarmonicMeans = sum(occupied, (pixel, k) => count[pixel] * Math.log(sums.weight / inverseRates[k]));
  return {
    dic: meanDeviance + effectiveParameters,
    lpml: logDensity + logHarmonicMeans - meanTotal,
    effectiveParameters,
  };
}
