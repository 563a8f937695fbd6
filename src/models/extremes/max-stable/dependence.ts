// From a family's parameters to the law of each pair. The search works on logarithms, in the network's own unit of
// length: (range, smooth), (range, smooth, dof), or (cov11, cov12, cov22) with cov12 left unlogged.
import { type CorrelationName, MAX_SMOOTH, semivariogram } from '../../../spatial/correlation.js';
import type { Family } from './options.js';
import { NORMAL, type PairLaw } from './pair-law.js';
import type { Layout, Pairs } from './pairs.js';

export interface Dependence {
  family: Family;
  correlation: CorrelationName;
  /** A typical distance between the sites. */
  unit: number;
}

export const DEPENDENCE_NAMES: Record<Family, string[]> = {
  'brown-resnick': ['range', 'smooth'],
  schlather: ['range', 'smooth'],
  'extremal-t': ['range', 'smooth', 'dof'],
  smith: ['cov11', 'cov12', 'cov22'],
};

export function hasCorrelation(family: Family): boolean {
  return family === 'schlather' || family === 'extremal-t';
}

export function maxSmooth({ family, correlation }: Omit<Dependence, 'unit'>): number {
  return hasCorrelation(family) ? MAX_SMOOTH[correlation] : 2;
}

export const MAX_DOF = 100;

/** Past these a parameter has run away: the likelihood hardly changes any more. */
export function searchLimits(dependence: Dependence): { lower: number[]; upper: number[] } {
  if (dependence.family === 'smith') return { lower: [-20, -Infinity, -20], upper: [20, Infinity, 20] };
  const size = DEPENDENCE_NAMES[dependence.family].length;
  return {
    lower: [-14, Math.log(0.02), Math.log(0.1)].slice(0, size),
    upper: [14, Math.log(Math.min(50, maxSmooth(dependence))), Math.log(MAX_DOF)].slice(0, size),
  };
}

export function dofAt({ family }: Dependence, point: ArrayLike<number>): number {
  if (family === 'extremal-t') return Math.exp(point[2]);
  return family === 'schlather' ? 1 : NORMAL;
}

/** Whether the point is a model: Smith's matrix must be positive definite. */
export function isValid({ family }: Dependence, point: ArrayLike<number>): boolean {
  return family !== 'smith' || point[1] ** 2 < (1 - 1e-10) * Math.exp(point[0] + point[2]);
}

/** The length of what a `Separation` writes: a, its three first derivatives, and its 3 × 3 second derivatives. */
export const SEPARATION = 13;
const SECOND = 4;

/** Gives a pair's `a` (see PairLaw) from its distance, which must be positive, and its offsets. */
export type Separation = (distance: number, east: number, north: number, out: Float64Array) => void;

/** Where `out` holds the derivatives of some x, makes them those of a(x), given a, a′ and a″. */
function compose(out: Float64Array, a: number, slope: number, bend: number): void {
  const first = out[1];
  const second = out[2];
  const third = out[3];
  for (let k = 0, row = SECOND; k < 3; k++, row += 3) {
    const bent = bend * out[1 + k];
    out[row] = slope * out[row] + bent * first;
    out[row + 1] = slope * out[row + 1] + bent * second;
    out[row + 2] = slope * out[row + 2] + bent * third;
    out[1 + k] *= slope;
  }
  out[0] = a;
}

/** Writes derivatives in the log range (r) and the log smoothness (s). */
function setIsotropic(out: Float64Array, r: number, s: number, rr: number, rs: number, ss: number): void {
  out[1] = r;
  out[2] = s;
  out[SECOND] = rr;
  out[SECOND + 1] = rs;
  out[SECOND + 3] = rs;
  out[SECOND + 4] = ss;
}

/** a² = 2(h/range)^smooth. */
function brownResnick(range: number, smooth: number): Separation {
  return (distance, _east, _north, out) => {
    const half = 0.5 * smooth * Math.log(distance / range);
    setIsotropic(out, -smooth / 2, half, 0, -smooth / 2, half);
    const a = Math.SQRT2 * Math.exp(half);
    compose(out, a, a, a);
  };
}

/** cos a = ρ(h). */
function correlated(name: CorrelationName, range: number, smooth: number): Separation {
  const evaluate = semivariogram(name, smooth);
  const gap = new Float64Array(6);
  return (distance, _east, _north, out) => {
    evaluate(distance / range, gap);
    setIsotropic(out, -gap[1], smooth * gap[2], gap[3], -smooth * gap[4], smooth * (gap[2] + smooth * gap[5]));
    const versine = Math.max(gap[0], 1e-14);
    const sine = Math.sqrt(versine * (2 - versine));
    compose(out, 2 * Math.asin(Math.sqrt(versine / 2)), 1 / sine, (versine - 1) / (sine * sine * sine));
  };
}

/** a² = hᵀΣ⁻¹h, the ratio of a quadratic form in h to det Σ. */
function smith(unit: number, point: ArrayLike<number>): Separation {
  const [cov11, cov12, cov22] = [Math.exp(point[0]), point[1], Math.exp(point[2])];
  const det = cov11 * cov22 - cov12 * cov12;
  const diagonal = (cov11 * cov22) / det;
  const detSlope = [diagonal, (-2 * cov12) / det, diagonal];
  const detBend = [diagonal, 0, diagonal, 0, -2 / det, 0, diagonal, 0, diagonal];
  const formSlope = new Float64Array(3);
  return (_distance, east, north, out) => {
    const form = cov11 * north * north - 2 * cov12 * east * north + cov22 * east * east;
    formSlope[0] = (cov11 * north * north) / form;
    formSlope[1] = (-2 * east * north) / form;
    formSlope[2] = (cov22 * east * east) / form;
    for (let k = 0; k < 3; k++) {
      out[1 + k] = (formSlope[k] - detSlope[k]) / 2;
      for (let l = 0; l < 3; l++) {
        const ofForm = (k === l && k !== 1 ? formSlope[k] : 0) - formSlope[k] * formSlope[l];
        out[SECOND + 3 * k + l] = (ofForm - detBend[3 * k + l] + detSlope[k] * detSlope[l]) / 2;
      }
    }
    const a = Math.sqrt(form / det) / unit;
    compose(out, a, a, a);
  };
}

/** Give it an `out` that starts as zeros and that no other family has written. */
export function separationAt({ family, correlation, unit }: Dependence, point: ArrayLike<number>): Separation {
  if (family === 'smith') return smith(unit, point);
  const [range, smooth] = [unit * Math.exp(point[0]), Math.exp(point[1])];
  return family === 'brown-resnick' ? brownResnick(range, smooth) : correlated(correlation, range, smooth);
}

export type LawAt = (distance: number, east: number, north: number) => PairLaw;

export function lawAt(dependence: Dependence, point: ArrayLike<number>): LawAt {
  const separation = separationAt(dependence, point);
  const dof = dofAt(dependence, point);
  const out = new Float64Array(SEPARATION);
  return (distance, east, north) => {
    if (distance === 0) return { a: 0, dof };
    separation(distance, east, north, out);
    return { a: out[0], dof };
  };
}

export function lawOfPair(law: LawAt, { east, north }: Layout, pairs: Pairs, pair: number): PairLaw {
  const i = pairs.first[pair];
  const j = pairs.second[pair];
  return law(pairs.distance[pair], east[j] - east[i], north[j] - north[i]);
}
