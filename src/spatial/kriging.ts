// Ordinary kriging of estimates that each carry their own error variance (Cressie 1993, §3.2.1).
import type { Points } from '../contract/geometry.js';
import { choleskyInPlace, solveLower } from '../numerics/cholesky.js';
import { dot } from '../numerics/dot.js';
import { distanceFunction, distanceMatrix } from './distance.js';
import { nearestFinder } from './nearest.js';

export interface NoisyValues extends Points {
  geographic: boolean;
  value: Float64Array;
  variance: Float64Array;
}

/** The true values have covariance sill × exp(-distance / range), plus `micro`, variance that no two places share. */
export interface FieldCovariance {
  sill: number;
  range: number;
  micro: number;
}

/** Up to this many sites, all of them inform every prediction; beyond it the nearest `NEIGHBOURS` do. */
export const GLOBAL_LIMIT = 300;
const NEIGHBOURS = 40;

/** With covariance LLᵀ: L, L⁻¹1, the generalised least-squares mean, its precision, and L⁻¹(value - mean). */
interface Whitened {
  factor: Float64Array;
  ones: Float64Array;
  mean: number;
  precision: number;
  residuals: Float64Array;
}

export function subset(sites: NoisyValues, indices: number[]): NoisyValues {
  const pick = (values: Float64Array): Float64Array => new Float64Array(indices.map((i) => values[i]));
  const { x, y, value, variance, geographic } = sites;
  return { x: pick(x), y: pick(y), value: pick(value), variance: pick(variance), geographic };
}

export function whiten({ value, variance }: NoisyValues, distances: Float64Array, field: FieldCovariance): Whitened {
  const n = value.length;
  const factor = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) factor[i * n + j] = field.sill * Math.exp(-distances[i * n + j] / field.range);
    // The jitter separates exact values at one place.
    factor[i * n + i] = field.sill * (1 + 1e-9) + field.micro + variance[i];
  }
  if (!choleskyInPlace(factor, n)) throw new Error('The kriging covariance is not positive definite.');
  const ones = new Float64Array(n).fill(1);
  const residuals = value.map((each) => each - value[0]);
  solveLower(factor, n, ones);
  solveLower(factor, n, residuals);
  const precision = dot(ones, ones, n);
  const shift = dot(ones, residuals, n) / precision;
  for (let i = 0; i < n; i++) residuals[i] -= shift * ones[i];
  return { factor, ones, mean: value[0] + shift, precision, residuals };
}

/** The true value at each target, with a standard error that counts the unknown mean and the micro-scale variance. */
export function krige(
  sites: NoisyValues,
  field: FieldCovariance,
  targets: Points,
): { estimate: Float64Array; stdError: Float64Array } {
  const nearest = sites.x.length > GLOBAL_LIMIT ? nearestFinder(sites, sites.geographic) : null;
  const estimate = new Float64Array(targets.x.length);
  const stdError = new Float64Array(targets.x.length);
  const local = (x: number, y: number): Predictor => predictor(subset(sites, nearest?.(x, y, NEIGHBOURS) ?? []), field);
  const global = nearest ? null : predictor(sites, field);
  targets.x.forEach((x, k) => {
    [estimate[k], stdError[k]] = (global ?? local(x, targets.y[k]))(x, targets.y[k]);
  });
  return { estimate, stdError };
}

type Predictor = (x: number, y: number) => [estimate: number, stdError: number];

function predictor(sites: NoisyValues, field: FieldCovariance): Predictor {
  const n = sites.x.length;
  const distance = distanceFunction(sites.geographic);
  const { factor, ones, mean, precision, residuals } = whiten(sites, distanceMatrix(sites, sites.geographic), field);
  const links = new Float64Array(n);
  return (x, y) => {
    for (let i = 0; i < n; i++) links[i] = field.sill * Math.exp(-distance(x, y, sites.x[i], sites.y[i]) / field.range);
    solveLower(factor, n, links);
    const unexplained = Math.max(0, field.sill - dot(links, links, n));
    return [
      mean + dot(links, residuals, n),
      Math.sqrt(unexplained + field.micro + (1 - dot(links, ones, n)) ** 2 / precision),
    ];
  };
}
