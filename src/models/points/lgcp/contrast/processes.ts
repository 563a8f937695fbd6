// The processes for one type of case, by their pair correlations (Møller et al. 1998, eq. 4 and §4).
import { cross, range } from 'd3-array';
import { reachOf, unitCorrelation } from '../../../../spatial/correlation-shape.js';
import { minimiseContrast, type PairCorrelation, type Target } from './contrast.js';
import type { Settings } from './options.js';
import type { Study } from './study.js';

export type Values = Record<string, number>;

/** Two parameters: one for the strength of clustering, and a length. */
export interface Family {
  names: [strength: string, length: string];
  pairCorrelation(strength: number, length: number): PairCorrelation;
  /** How many lengths away clustering has fallen to about 5%. */
  reach: number;
  /** The least and greatest strength that is searched. */
  limits: [number, number];
  /** The strength at which log g(0) is `peak`. */
  strengthFor(peak: number, length: number): number;
}

export interface Fit {
  values: Values;
  contrast: number;
  /** The parameters that ended on a limit of the search. */
  atLimit: string[];
  settled: boolean;
}

const START_PEAKS = [0.1, 0.5, 1.5, 4];
const START_LENGTHS = 8;
/** Clustering that reaches this many times as far as the fit does looks flat to it. */
const MAX_REACH = 16;

export function familyOf(process: Settings['process'], { correlation, plane, all, settings }: Study): Family {
  if (process === 'lgcp') {
    const at = unitCorrelation(correlation);
    return {
      names: ['sigma', 'range'],
      pairCorrelation: (sigma, length) => (distance) => Math.exp(sigma * sigma * at(distance / length)),
      reach: reachOf(correlation),
      limits: [0.01, 4],
      strengthFor: Math.sqrt,
    };
  }
  // g = 1 + (the density of the distance between two offspring of one parent)/kappa.
  const thomas = process === 'thomas';
  const spread = (scale: number): number => (thomas ? 4 : 1) * Math.PI * scale * scale;
  const overlap = (z: number): number => {
    if (thomas) return Math.exp(-z * z);
    return z < 1 ? (2 / Math.PI) * (Math.acos(z) - z * Math.sqrt(1 - z * z)) : 0;
  };
  return {
    names: ['kappa', 'scale'],
    pairCorrelation: (kappa, scale) => (distance) => 1 + overlap(distance / (2 * scale)) / (kappa * spread(scale)),
    reach: thomas ? 3.46 : 1.76,
    limits: [0.1 / plane.area, (20 * Math.min(all.count, settings.max_cases)) / plane.area],
    strengthFor: (peak, scale) => 1 / (Math.expm1(peak) * spread(scale)),
  };
}

/** The logarithms of the lengths to start from. They reach from a few steps of the fit to across the window. */
export function logLengths({ fitted, plane }: Study, reach: number): { starts: number[]; limits: [number, number] } {
  const longest = fitted[fitted.length - 1];
  const far = Math.min(plane.diagonal, MAX_REACH * longest);
  const [low, high] = [(4 * fitted[1]) / reach, Math.max(longest, far / reach)].map(Math.log);
  return {
    starts: range(START_LENGTHS).map((k) => low + ((high - low) * (k + 0.5)) / START_LENGTHS),
    limits: [low, high],
  };
}

/** `fixed` is read under the names that begin with `prefix`, and so are the values returned. */
export function fitFamily(study: Study, family: Family, target: Target, prefix: string): Fit {
  const names = family.names.map((name) => prefix + name);
  const held = names.map((name): number | undefined => study.fixed[name]);
  const lengths = logLengths(study, family.reach);
  const limits = [family.limits.map(Math.log), lengths.limits];
  const side = (end: number): number[] =>
    held.map((value, k) => (value === undefined ? limits[k][end] : Math.log(value)));
  const { point, bound, ...rest } = minimiseContrast([target], {
    model: ([strength, length]) => [family.pairCorrelation(Math.exp(strength), Math.exp(length))],
    starts: cross(START_PEAKS, lengths.starts, (peak, length) => [
      Math.log(family.strengthFor(peak, held[1] ?? Math.exp(length))),
      length,
    ]),
    lower: side(0),
    upper: side(1),
  });
  const values = Object.fromEntries(names.map((name, k) => [name, held[k] ?? Math.exp(point[k])]));
  return { values, atLimit: names.filter((_, k) => bound[k] !== 0), ...rest };
}
