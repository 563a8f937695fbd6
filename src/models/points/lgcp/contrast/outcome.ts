// A candidate's fit, judged by the patterns that were drawn from it.
import { type Candidate, type Curve, type Examined, pairCorrelationOf, trendNames } from './candidates.js';
import { kOf } from './contrast.js';
import {
  type Band,
  bootstrapInterval,
  type CurveTest,
  envelopeOf,
  isBiased,
  normalInterval,
  testCurve,
} from './envelopes.js';
import { covariancesOf } from './patterns.js';
import { familyOf, type Values } from './processes.js';
import type { Study } from './study.js';
import { leastSpectrum, RATIO_TOLERANCE, SPECTRAL_NOISE, spectralRatio } from './validity.js';

export interface Replicate {
  values: Values;
  curves: Float64Array[];
}

export interface Estimate extends ReturnType<typeof bootstrapInterval> {
  estimate: number;
}

export interface JudgedCurve extends Curve {
  /** NaN where there is neither a formula nor a simulation. */
  fitted: Float64Array;
  bands: (Band | null)[];
  test: CurveTest | null;
}

export interface Outcome extends Candidate, Omit<Examined, 'values' | 'curves'> {
  values: Values;
  estimates: Record<string, Estimate>;
  /** The parameters that fits to the simulated patterns do not find again. */
  biased: string[];
  curves: JudgedCurve[];
  /** Whether the fitted pair correlations can be those of a log-Gaussian Cox process. Null where they always are. */
  validity: { measure: 'spectral_ratio' | 'least_spectrum'; value: number; holds: boolean } | null;
  /** The simulated patterns that could be fitted. */
  replicates: number;
}

function formulaFor(study: Study, candidate: Candidate, values: Values, curve: Curve): Float64Array | null {
  const { statistic, distances, pair } = curve;
  if (study.correction === 'none' || !['K', 'L', 'pair_correlation'].includes(statistic)) return null;
  const g = pairCorrelationOf(study, candidate, values, pair);
  if (statistic === 'pair_correlation') return distances.map(g);
  const k = kOf(g, distances, Math.max(study.fitted[1], distances[distances.length - 1] / 1e5));
  return statistic === 'K' ? k : k.map((value) => Math.sqrt(value / Math.PI));
}

function validityOf(study: Study, candidate: Candidate, values: Values): Outcome['validity'] {
  const { process, groups } = candidate;
  if (process === 'multitype' && !study.settings.factors) {
    const value = spectralRatio(covariancesOf(study, candidate, values), study.correlation);
    return { measure: 'spectral_ratio', value, holds: value <= 1 + RATIO_TOLERANCE };
  }
  if (process !== 'thomas' && process !== 'matern-cluster') return null;
  const reach = familyOf(process, study).reach * values[`${groups[0].prefix}scale`];
  const value = leastSpectrum(pairCorrelationOf(study, candidate, values, [0, 0]), reach);
  return { measure: 'least_spectrum', value, holds: value >= -SPECTRAL_NOISE };
}

export function outcomeOf(study: Study, candidate: Candidate, fit: Examined, replicates: Replicate[]): Outcome {
  const effects = candidate.groups.flatMap((group) => trendNames(study, group).slice(1));
  const biased: string[] = [];
  const estimates = Object.entries(fit.values).map(([name, estimate]): [string, Estimate] => {
    // Patterns of one size say nothing of how the size varies.
    const given = name in study.fixed || (study.settings.conditional && /(^|\.)intercept$/.test(name));
    const drawn = given ? [] : replicates.map(({ values }) => values[name]);
    if (isBiased(estimate, drawn)) biased.push(name);
    return [name, { estimate, ...(effects.includes(name) ? normalInterval : bootstrapInterval)(estimate, drawn) }];
  });
  const curves = fit.curves.map((curve, k): JudgedCurve => {
    const drawn = replicates.map((replicate) => replicate.curves[k]);
    const bands = envelopeOf(curve.distances.length, drawn);
    const fitted =
      formulaFor(study, candidate, fit.values, curve) ?? Float64Array.from(bands, (band) => band?.mean ?? Number.NaN);
    // K holds nothing that L does not.
    return { ...curve, fitted, bands, test: curve.statistic === 'K' ? null : testCurve(curve.values, drawn) };
  });
  return {
    ...candidate,
    ...fit,
    estimates: Object.fromEntries(estimates),
    biased,
    curves,
    validity: validityOf(study, candidate, fit.values),
    replicates: replicates.length,
  };
}
