// The level that two sites both exceed in one block, once in a return period (Shang, Yan and Zhang 2015, §5).
import { deviation, quantileSorted } from 'd3-array';
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { dot } from '../../../../numerics/dot.js';
import type { Random } from '../../../../numerics/random.js';
import { fromGumbel, type Gev, toGumbel } from '../../shared/gev-distribution.js';
import { type Dependence, isValid, lawAt, searchLimits } from '../dependence.js';
import type { Estimate } from '../estimate.js';
import { exponentMeasure, type PairLaw } from '../pair-law.js';

const DRAWS = 5000;

export interface SitePair {
  dependence: Dependence;
  /** The second site's distance from the first, and its offsets to the east and north. */
  apart: [number, number, number];
  /** The location, log scale and shape of each site, and then the point of the dependence. */
  estimates: number[];
  covariance: number[][];
}

const MARGINS = 6;

/** 1 − F₁ − F₂ + F₁₂. */
export function chanceBothExceed(level: number, [first, second]: Gev[], law: PairLaw): number {
  const [u1, u2] = [toGumbel(level, first), toGumbel(level, second)];
  const [above1, above2] = [-Math.expm1(-Math.exp(-u1)), -Math.expm1(-Math.exp(-u2))];
  // Beyond the end of either support, and for two sites at one place, the rarer event decides.
  if (law.a === 0 || !Number.isFinite(u1 + u2)) return Math.min(above1, above2);
  return Math.max(0, above1 + above2 + Math.expm1(-exponentMeasure(u1, u2, law)));
}

function levelOfChance(chance: number, gev: Gev): number {
  return fromGumbel(-Math.log(-Math.log1p(-chance)), gev);
}

/** By the Illinois form of false position, between the levels for independent sites and for identical ones. */
export function jointLevel(chance: number, margins: Gev[], law: PairLaw): number {
  const [low, high] = [Math.sqrt(chance), chance].map((each) =>
    Math.min(levelOfChance(each, margins[0]), levelOfChance(each, margins[1])),
  );
  const miss = (level: number): number => Math.log(Math.max(1e-300, chanceBothExceed(level, margins, law)) / chance);
  let [kept, atKept, latest, atLatest] = [low, miss(low), high, miss(high)];
  if (atKept <= 0) return low;
  for (let steps = 0; steps < 100 && Math.abs(atLatest) > 1e-8; steps++) {
    const next = latest - (atLatest * (latest - kept)) / (atLatest - atKept);
    const atNext = miss(next);
    if (atNext * atLatest < 0) [kept, atKept] = [latest, atLatest];
    else atKept /= 2;
    [latest, atLatest] = [next, atNext];
  }
  return latest;
}

/** Rows of R with RRᵀ = covariance, which may be singular. Scaling first keeps units from mattering. */
function rootOf(covariance: number[][]): Float64Array[] {
  const errors = covariance.map((row, k) => Math.sqrt(row[k]));
  const correlation = covariance.map((row, k) => row.map((value, l) => value / (errors[k] * errors[l]) || 0));
  const { realEigenvalues, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(new Matrix(correlation), {
    assumeSymmetric: true,
  });
  const root = vectors.mmul(Matrix.diag(realEigenvalues.map((value) => Math.sqrt(Math.max(0, value)))));
  return root
    .mmul(vectors.transpose())
    .mulColumnVector(errors)
    .to2DArray()
    .map((row) => new Float64Array(row));
}

/** Null if the parameters are not a model. Those beyond a limit of the search are put on it. */
function levelsAt({ dependence, apart }: SitePair, parameters: number[], chances: number[]): number[] | null {
  const { lower, upper } = searchLimits(dependence);
  const point = parameters.slice(MARGINS).map((value, k) => Math.min(upper[k], Math.max(lower[k], value)));
  if (!isValid(dependence, point)) return null;
  const law = lawAt(dependence, point)(...apart);
  const margins = [0, 3].map((k) => ({
    location: parameters[k],
    scale: Math.exp(parameters[k + 1]),
    shape: parameters[k + 2],
  }));
  return chances.map((chance) => jointLevel(chance, margins, law));
}

/** For each chance in a block. Intervals come from normal draws of the parameters, less those that are not a model. */
export function jointLevels(pair: SitePair, chances: number[], random: Random): Estimate[] {
  const root = rootOf(pair.covariance);
  const normals = new Float64Array(root.length);
  const draws: number[][] = [];
  for (let draw = 0; draw < DRAWS; draw++) {
    for (let k = 0; k < normals.length; k++) normals[k] = random.normal();
    const parameters = pair.estimates.map((estimate, k) => estimate + dot(root[k], normals, normals.length));
    const levels = levelsAt(pair, parameters, chances);
    if (levels) draws.push(levels);
  }
  return (levelsAt(pair, pair.estimates, chances) ?? []).map((estimate, k) => {
    const sorted = draws.map((levels) => levels[k]).sort((a, b) => a - b);
    const [lower, upper] = [0.025, 0.975].map((share) => quantileSorted(sorted, share) ?? Number.NaN);
    return { estimate, std_error: deviation(sorted) ?? Number.NaN, lower, upper };
  });
}
