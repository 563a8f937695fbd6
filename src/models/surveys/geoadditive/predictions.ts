// The `predictions` table, tile by tile, and the smooth effects of `curves`.
import { range } from 'd3-array';
import { type Row, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { DenseWorkspace } from '../../../numerics/dense.js';
import { dot } from '../../../numerics/dot.js';
import { normalCdf } from '../../../numerics/normal.js';
import type { Tile } from '../../shared/tiles.js';
import { countQuantile } from './families.js';
import type { Fit } from './fit.js';
import { correlate, factorKnots, positionsOf } from './surface.js';
import { coefficientsOf, termColumns } from './terms.js';

const CURVE_POINTS = 101;

type Prediction = Row<typeof SCHEMAS.predictions>;

interface Normal {
  mean: number;
  sd: number;
}

export interface Predictor {
  fit: Fit;
  thresholds: number[];
}

/** `exposure` is given at the places where a new value is predicted too. */
export type Places = Tile & { exposure: Float64Array | null };

/** The predictor and the surface at each place. The predictor is NaN where a covariate is missing. */
export function normalsAt(fit: Fit, tile: Omit<Tile, 'site'>): { predictor: Normal; field: Normal }[] {
  const { terms, surface, coefficients, knotMeans } = fit;
  const [m, p, q] = [tile.x.length, coefficients.length, terms.size];
  const knots = p - q;
  const lengths = { scratch: Math.max(m, p), knotFactor: knots * knots, covariance: p * p };
  const dense = new DenseWorkspace(p, {
    ...lengths,
    basis: m * knots,
    whitened: m * knots,
    rows: m * p,
    spread: m * p,
  });
  const { knotFactor, covariance, basis, whitened, rows, spread } = dense.arrays;
  covariance.set(fit.covariance);
  factorKnots(surface, fit.range, knotFactor, dense);
  correlate(surface, fit.range, positionsOf(tile, fit.geographic), basis, dense);
  for (let i = 0; i < m; i++) for (let k = 0; k < knots; k++) whitened[i * knots + k] = basis[k * m + i] - knotMeans[k];
  dense.solveLowerRows(knotFactor, knots, whitened, m);
  const columns = termColumns(terms, tile.columns, m);
  const summarise = (includes: (k: number) => boolean): Normal[] => {
    for (let i = 0; i < m; i++) {
      for (let k = 0; k < q; k++) rows[i * p + k] = includes(k) ? columns[k][i] : 0;
      rows.set(whitened.subarray(i * knots, (i + 1) * knots), i * p + q);
    }
    dense.multiplyRows(spread, rows, m, covariance, p, p);
    return range(m).map((i) => ({
      mean: dot(rows, coefficients, p, i * p),
      sd: Math.sqrt(Math.max(0, dot(rows, spread, p, i * p, i * p))),
    }));
  };
  const fields = summarise((k) => terms.plane.includes(terms.design.columns[k - 1]));
  return summarise(() => true).map((predictor, i) => ({ predictor, field: fields[i] }));
}

function interval(
  { halfWidth }: Fit,
  { mean, sd }: Normal,
): Record<'estimate' | 'std_error' | 'lower' | 'upper', number> {
  return { estimate: mean, std_error: sd, lower: mean - halfWidth * sd, upper: mean + halfWidth * sd };
}

const finite = (value: number): number => (Number.isFinite(value) ? value : Number.NaN);

function logNormal(fit: Fit, predictor: Normal): ReturnType<typeof interval> {
  const { lower, upper } = interval(fit, predictor);
  const estimate = finite(Math.exp(predictor.mean + predictor.sd ** 2 / 2));
  const error = finite(estimate * Math.sqrt(Math.expm1(predictor.sd ** 2)));
  return { estimate, std_error: error, lower: Math.exp(lower), upper: finite(Math.exp(upper)) };
}

function newValue(fit: Fit, { mean, sd }: Normal, exposure: number): Prediction {
  if (fit.family === 'gaussian') return interval(fit, { mean, sd: Math.sqrt(sd * sd + fit.scale) });
  const logMean = mean + Math.log(exposure);
  const { estimate, std_error: error } = logNormal(fit, { mean: logMean, sd });
  const [lower, upper] = [0.025, 0.975].map((probability) => countQuantile(probability, logMean, sd, fit.size));
  const variance = estimate + error ** 2 + (estimate ** 2 + error ** 2) / fit.size;
  return { estimate, std_error: finite(Math.sqrt(variance)), lower, upper };
}

export function predictTile(tile: Places, { fit, thresholds }: Predictor): Table {
  const table = new TableBuilder(SCHEMAS.predictions);
  const isCount = fit.family !== 'gaussian';
  for (const [k, { predictor, field }] of normalsAt(fit, tile).entries()) {
    const add = (quantity: string, row: Prediction): unknown =>
      table.add({ site: tile.site[k], x: tile.x[k], y: tile.y[k], quantity, ...row });
    if (!Number.isNaN(predictor.mean)) {
      if (isCount) add('rate', logNormal(fit, predictor));
      add('linear_predictor', interval(fit, predictor));
      for (const level of thresholds) {
        const estimate = normalCdf((predictor.mean - (isCount ? Math.log(level) : level)) / predictor.sd);
        add('exceedance_probability', { level, estimate });
      }
      if (tile.exposure) add('observation', newValue(fit, predictor, tile.exposure[k]));
    }
    add('field', interval(fit, field));
  }
  return table.build();
}

/** Each smooth effect over its covariate's span, with a pointwise band. */
export function curvesOf(fit: Fit): Table {
  const { terms, coefficients, covariance } = fit;
  const table = new TableBuilder(SCHEMAS.curves);
  for (const smooth of terms.smooths) {
    const { low, high } = smooth.spline;
    const values = new Float64Array(CURVE_POINTS).map((_, k) => low + ((high - low) * k) / (CURVE_POINTS - 1));
    const columns = termColumns(terms, { [smooth.column]: values }, CURVE_POINTS);
    const members = coefficientsOf(smooth);
    for (const [i, x] of values.entries()) {
      let [mean, variance] = [0, 0];
      for (const a of members) {
        mean += columns[a][i] * coefficients[a];
        for (const b of members) variance += columns[a][i] * columns[b][i] * covariance[a * coefficients.length + b];
      }
      const { lower, upper } = interval(fit, { mean, sd: Math.sqrt(Math.max(0, variance)) });
      table.add({ curve: `s(${smooth.column})`, x, fitted: mean, lower, upper });
    }
  }
  return table.build();
}
