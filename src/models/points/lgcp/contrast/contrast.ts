// Minimum contrast: least squares between powers of an empirical curve and a model's, on K (Diggle 1983) or on the
// logarithm of the pair correlation (Møller et al. 1998, eq. 17).
import { least } from 'd3-array';
import { maximise } from '../../../../inference/newton.js';
import { dot } from '../../../../numerics/dot.js';
import type { PairHistogram } from '../../../../spatial/patterns/second-order.js';
import type { Settings } from './options.js';

export type PairCorrelation = (distance: number) => number;

/** An empirical curve, raised to its power, and the function that gives a model's at the same distances. */
export interface Target {
  observed: Float64Array;
  modelled(g: PairCorrelation): Float64Array;
}

/** An estimate of the pair correlation can be 0, which has no logarithm. */
const LEAST_CORRELATION = 0.05;
const STEP = 1e-6;

/** K = 2π∫r g(r) dr at rising distances, by two-point Gauss rules on steps of at most `longestStep`. */
export function kOf(g: PairCorrelation, distances: Float64Array, longestStep = Infinity): Float64Array {
  const values = new Float64Array(distances.length);
  for (let k = 0, from = 0, sum = 0; k < distances.length; from = distances[k++]) {
    const steps = Math.max(1, Math.ceil((distances[k] - from) / longestStep));
    const width = (distances[k] - from) / steps;
    for (let step = 0; step < steps; step++) {
      const near = from + (step + 0.5 - Math.sqrt(1 / 12)) * width;
      const far = from + (step + 0.5 + Math.sqrt(1 / 12)) * width;
      sum += Math.PI * width * (near * g(near) + far * g(far));
    }
    values[k] = sum;
  }
  return values;
}

/** A log pair correlation can be negative, so powers keep the sign. */
function raise(values: Float64Array, power: number): Float64Array {
  for (let k = 0; k < values.length; k++) {
    const size = Math.abs(values[k]);
    values[k] = Math.sign(values[k]) * (power === 0.25 ? Math.sqrt(Math.sqrt(size)) : size ** power);
  }
  return values;
}

/** `distances` are even steps from 0. */
export function targetOf(
  pairs: Pick<PairHistogram, 'closest' | 'kFunction' | 'pairCorrelation'>,
  distances: Float64Array,
  bandwidth: number,
  { statistic, min_distance, power = statistic === 'K' ? 0.25 : 0.5 }: Settings,
): Target {
  if (statistic === 'K') {
    const first = distances.findIndex((distance) => distance >= (min_distance ?? 0));
    return {
      observed: raise(pairs.kFunction(distances).subarray(first), power),
      modelled: (g) => raise(kOf(g, distances).subarray(first), power),
    };
  }
  const shortest = min_distance ?? Math.min(pairs.closest, distances[distances.length >> 1]);
  const used = distances.filter((distance) => distance > 0 && distance >= shortest);
  const logs = pairs.pairCorrelation(used, bandwidth).map((value) => Math.log(Math.max(LEAST_CORRELATION, value)));
  return {
    observed: raise(logs, power),
    modelled: (g) =>
      raise(
        used.map((distance) => Math.log(g(distance))),
        power,
      ),
  };
}

export interface Search {
  /** A pair correlation for each target. */
  model(point: Float64Array): PairCorrelation[];
  /** The search begins at the best of these, because the contrast can have several minima. */
  starts: number[][];
  lower: number[];
  upper: number[];
}

export interface Minimum {
  point: Float64Array;
  /** The mean squared difference. */
  contrast: number;
  /** For each parameter that is not held, -1 if it ended on its lower bound and 1 on its upper; otherwise 0. */
  bound: number[];
  settled: boolean;
}

/** By Gauss-Newton steps. */
export function minimiseContrast(targets: Target[], { model, starts, lower, upper }: Search): Minimum {
  const length = targets.reduce((total, { observed }) => total + observed.length, 0);
  const residuals = (point: Float64Array): Float64Array => {
    const values = new Float64Array(length);
    let at = 0;
    for (const [k, g] of model(point).entries()) {
      const [{ observed }, modelled] = [targets[k], targets[k].modelled(g)];
      for (let i = 0; i < observed.length; i++) values[at++] = observed[i] - modelled[i];
    }
    return values;
  };
  const squares = (point: Float64Array): number => {
    const values = residuals(point);
    return dot(values, values);
  };
  const allowed = starts.map((start) => start.map((value, k) => Math.min(upper[k], Math.max(lower[k], value))));
  const distinct = [...new Map(allowed.map((start) => [String(start), Float64Array.from(start)])).values()];
  const start = least(distinct, squares) as Float64Array;
  // In units of the first misfit, so that the tolerance does not depend on the unit of distance.
  const unit = squares(start) || 1;
  const size = start.length;
  const { point, at, free } = maximise(
    (trial) => {
      const here = residuals(trial);
      const slopes = Array.from(trial, (_, k) => {
        if (lower[k] === upper[k]) return new Float64Array(length);
        const slope = residuals(trial.map((value, j) => value + (j === k ? STEP : 0)));
        for (let i = 0; i < length; i++) slope[i] = (slope[i] - here[i]) / STEP;
        return slope;
      });
      return {
        value: -dot(here, here) / unit / 2,
        gradient: Float64Array.from(slopes, (slope) => -dot(slope, here) / unit),
        information: new Float64Array(size * size).map((_, k) => dot(slopes[(k / size) | 0], slopes[k % size]) / unit),
      };
    },
    start,
    { lower, upper, tolerance: 1e-9, maxStep: 1, maxSteps: 100 },
  );
  return {
    point,
    contrast: (-2 * at.value * unit) / length,
    bound: Array.from(point, (value, k) => Number(value === upper[k]) - Number(value === lower[k])),
    settled: free.every((k) => at.gradient[k] ** 2 <= 1e-5 * at.information[k * size + k]),
  };
}
