// One likelihood for block maxima, threshold excesses and the point process, with a regression in each parameter.
import type { Curvature } from '../../../inference/newton.js';
import { addExcesses } from './excess-sums.js';
import { addLogIntensity, DERIVATIVES, type Gev, growthCurve, SECOND } from './gev-distribution.js';
import { smallArray } from './small-arrays.js';

export type Family = 'gev' | 'gpd' | 'point-process';

/** A point of the parameter space lists the coefficients of location, then of scale, then of shape. */
export interface Sample {
  family: Family;
  /** Standardised, with any threshold at 0. */
  values: Float64Array;
  /** Where each parameter's coefficients begin, and last their number. */
  offsets: number[];
  /**
   * The covariate of every coefficient for each value, and in one more row for return levels.
   * Null when each parameter is a constant.
   */
  rows: Float64Array | null;
  logLink: boolean;
  /** The length of the record, which only the point process reads. */
  years: number;
}

/** A smooth function of the coefficients, with its derivatives. */
export type Smooth = (point: Float64Array) => Curvature;

const sums = new Float64Array(DERIVATIVES);
const CONSTANTS = new Float64Array([1, 1, 1]);

/** The distribution of the sample's value at `row`. */
export function parametersAt({ offsets, rows, logLink }: Sample, point: Float64Array, row: number): Gev {
  const predictor = (k: number): number => {
    if (!rows) return point[k];
    let sum = 0;
    for (let j = offsets[k]; j < offsets[k + 1]; j++) sum += rows[row * point.length + j] * point[j];
    return sum;
  };
  return { location: predictor(0), scale: logLink ? Math.exp(predictor(1)) : predictor(1), shape: predictor(2) };
}

export function logLikelihood(sample: Sample, point: Float64Array): Curvature {
  const { family, values, rows } = sample;
  const total = zeroCurvature(point.length);
  const exposure = family === 'gev' ? 1 : 0;
  // Values that share their parameters are summed before the chain rule: all of them, without covariates.
  const run = rows ? 1 : values.length;
  for (let first = 0; first < values.length; first += run) {
    const gev = parametersAt(sample, point, first);
    const logScale = Math.log(gev.scale);
    let inside = gev.shape > -1;
    sums.fill(0);
    if (!rows && family !== 'gev') inside &&= addExcesses(sums, values, gev);
    else {
      for (let i = first; inside && i < first + run; i++) {
        inside = addLogIntensity(sums, values[i], gev, logScale, 1, exposure);
      }
    }
    if (family === 'point-process') inside &&= addLogIntensity(sums, 0, gev, logScale, 0, sample.years);
    if (!inside) return { ...total, value: -Infinity };
    addByChainRule(total, sample, first, gev.scale);
  }
  return total;
}

/** The level whose Gumbel variate is `variate`, under the distribution at the sample's last row. */
export function levelFunction(sample: Sample, variate: number): Smooth {
  const row = sample.values.length;
  return (point) => {
    const { location, scale, shape } = parametersAt(sample, point, row);
    const [growth, slope, bend] = growthCurve(variate, shape);
    sums.fill(0);
    sums[0] = location + scale * growth;
    sums[1] = 1;
    sums[2] = growth;
    sums[3] = scale * slope;
    sums[8] = slope;
    sums[9] = scale * bend;
    const level = zeroCurvature(point.length);
    addByChainRule(level, sample, row, scale);
    return level;
  };
}

function zeroCurvature(size: number): Curvature {
  return { value: 0, gradient: new Float64Array(size), information: smallArray(size * size) };
}

/** Carries `sums` from location, scale and shape at one row to the coefficients. */
function addByChainRule(total: Curvature, { offsets, rows, logLink }: Sample, row: number, scale: number): void {
  if (logLink) {
    sums[2] *= scale;
    sums[5] *= scale;
    sums[7] = sums[7] * scale * scale + sums[2];
    sums[8] *= scale;
  }
  const size = offsets[3];
  const covariates = rows ?? CONSTANTS;
  const first = rows ? row * size : 0;
  total.value += sums[0];
  for (let a = 0; a < 3; a++) {
    for (let i = offsets[a]; i < offsets[a + 1]; i++) {
      total.gradient[i] += sums[1 + a] * covariates[first + i];
      for (let b = 0; b < 3; b++) {
        const second = sums[SECOND[3 * a + b]] * covariates[first + i];
        for (let j = offsets[b]; j < offsets[b + 1]; j++)
          total.information[i * size + j] -= second * covariates[first + j];
      }
    }
  }
}
