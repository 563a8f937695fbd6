// A quadratic stand-in for the log-likelihood. Laplace's method integrates it. It only shapes the sampler's
// coordinates: that posterior is exact whatever it is, and mixes the better the closer it is.
import { dot } from '../../../numerics/dot.js';
import type { Problem } from './problem.js';

/** Keeps the stand-in's noise finite where a count says next to nothing. */
const MIN_WEIGHT = 1e-6;

/** Each row acts as a normal observation `response` of its linear predictor, with the precision `weight`. */
export interface Expansion {
  response: Float64Array;
  weight: Float64Array;
}

/** For each row: the linear predictor, and there the log-likelihood's derivative and minus its second. */
export type Tangents = Record<'predictor' | 'slope' | 'curvature', Float64Array>;

export function newTangents(rows: number): Tangents {
  return { predictor: new Float64Array(rows), slope: new Float64Array(rows), curvature: new Float64Array(rows) };
}

export function expandAbout({ predictor, slope, curvature }: Tangents): Expansion {
  const weight = curvature.map((value) => Math.max(MIN_WEIGHT, value));
  return { weight, response: predictor.map((value, row) => value + slope[row] / weight[row]) };
}

/** How an expansion follows the covariance parameters; see stretch.ts. */
export interface Stretch {
  /** The places that are walls, and how far beyond the wall the response of each lies. */
  places: number[];
  reach: number[];
  /** The coordinates that the expansion suits, the walls' mean cavity variance there, and its logarithm's slopes. */
  point: Float64Array;
  variance: number;
  slopes: Float64Array;
}

/** An expansion by place. Its columns are the free covariates, and last the response less the offset. */
export interface Pooled {
  weight: Float64Array;
  /** Each column's weighted mean at each place. */
  means: Float64Array[];
  /** The lower triangle of the columns' weighted products about those means. */
  within: Float64Array;
  stretch?: Stretch;
}

export function poolByPlace({ survey, trend, rows }: Problem, expansion: Expansion): Pooled {
  const [p, { place }] = [trend.names.length, survey];
  const entry = (row: number, k: number): number =>
    k < p ? rows.matrix[row * p + k] : expansion.response[row] - rows.offset[row];
  const weight = new Float64Array(survey.places.x.length);
  for (let row = 0; row < place.length; row++) weight[place[row]] += expansion.weight[row];
  const means = Array.from({ length: p + 1 }, () => new Float64Array(weight.length));
  const within = new Float64Array((p + 1) ** 2);
  for (let k = 0; k <= p; k++) {
    for (let row = 0; row < place.length; row++) {
      means[k][place[row]] += (expansion.weight[row] / weight[place[row]]) * entry(row, k);
    }
    for (let row = 0; row < place.length; row++) {
      const deviation = expansion.weight[row] * (entry(row, k) - means[k][place[row]]);
      for (let l = 0; l <= k; l++) within[k * (p + 1) + l] += deviation * (entry(row, l) - means[l][place[row]]);
    }
  }
  return { weight, means, within };
}

/** For each pooled column, the field's conditional mean given it, and the field's precision times that. */
export type Smoothed = Record<'means' | 'pulls', Float64Array[]>;

/** The product of two columns with the field integrated out, in a form that errs only to second order in the means. */
export function integratedProduct(pooled: Pooled, { means, pulls }: Smoothed, k: number, l: number): number {
  const { weight, means: columns, within } = pooled;
  const [a, b, meanA, meanB] = [columns[k], columns[l], means[k], means[l]];
  let total = within[k * columns.length + l] + dot(meanA, pulls[l], a.length);
  for (let i = 0; i < a.length; i++) total += weight[i] * (a[i] - meanA[i]) * (b[i] - meanB[i]);
  return total;
}
