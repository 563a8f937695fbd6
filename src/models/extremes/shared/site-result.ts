// What one site's fit hands back. There may be 100,000 of them, so numbers are packed; NaN is what does not apply.
import type { FitStatus } from '../../../contract/tables.js';
import type { Refusal } from './verdicts.js';

/** Estimate, standard error, lower and upper limit. */
export type Estimate = [number, number, number, number];

export const CURVE_COLUMNS = ['x', 'observed', 'fitted', 'lower', 'upper'] as const;

export interface SiteTest {
  test: 'anderson_darling' | 'likelihood_ratio';
  statistic: number;
  df: number;
  p_value: number;
}

export interface SiteResult {
  status: FitStatus;
  reason: string | null;
  n: number;
  logLikelihood: number;
  aic: number;
  parameters: Record<string, Estimate>;
  /** One for each return period, or none. */
  levels: Estimate[];
  /** See `lastMargin`. Only a GEV that was fitted or stated has one. */
  margin?: number[];
  tests: SiteTest[];
  /** The rows of each curve, one after another, in the order of `CURVE_COLUMNS`. */
  curves: Record<string, Float64Array>;
}

export function refused({ status, reason }: Refusal, n: number): SiteResult {
  return {
    status,
    reason,
    n,
    logLikelihood: Number.NaN,
    aic: Number.NaN,
    parameters: {},
    levels: [],
    tests: [],
    curves: {},
  };
}

export function withoutError(estimate: number): Estimate {
  return [estimate, Number.NaN, Number.NaN, Number.NaN];
}

/** The same estimate as `origin + unit * value`; a negative unit swaps the limits. */
export function rescaled([estimate, stdError, lower, upper]: Estimate, origin: number, unit: number): Estimate {
  const [low, high] = unit < 0 ? [upper, lower] : [lower, upper];
  return [origin + unit * estimate, Math.abs(unit) * stdError, origin + unit * low, origin + unit * high];
}
