// Where the search begins: margins from a fit that takes the sites as independent, dependence from the madogram.
import { groups, least, mean, range } from 'd3-array';
import { type Curvature, maximise } from '../../../inference/newton.js';
import { emptyAnswer, pack, unpack } from './answer.js';
import { DEPENDENCE_NAMES, isValid, lawAt } from './dependence.js';
import { empiricalCoefficients } from './madogram.js';
import { addMarginTerms, transform } from './margin-terms.js';
import { extremalCoefficient } from './pair-law.js';
import { bendsOf } from './parameters.js';
import type { Bounds, JointPart, Likelihood } from './problem.js';

/** The sum of the GEV log densities, each counted as often as the pairwise likelihood counts it. */
export function independenceLikelihood(
  { values, width }: Likelihood,
  joint: JointPart,
  coefficients: Float64Array,
): Curvature {
  const answer = emptyAnswer(coefficients.length, width);
  const at = transform(joint, values, coefficients);
  if (!at) return { ...answer, value: -Infinity };
  const [byU, byUU] = [new Float64Array(values.length), new Float64Array(values.length)];
  for (let cell = 0; cell < values.length; cell++) {
    const count = joint.partners[cell];
    if (count === 0) continue;
    byUU[cell] = -count * Math.exp(-at.u[cell]);
    byU[cell] = -byUU[cell] - 2 * count;
    answer.packed[0] += byUU[cell] - 2 * count * at.u[cell];
  }
  addMarginTerms(answer, at, { byU, byUU, jacobians: joint.partners });
  return unpack(pack(answer, false), answer.size);
}

export function marginStart(likelihood: Likelihood, joint: JointPart, bounds: Bounds): Float64Array {
  const { offsets, logScale } = joint.surfaces;
  const first = bounds.lower.length - offsets[3];
  const held = { lower: bounds.lower.slice(first), upper: bounds.upper.slice(first) };
  for (const bend of bendsOf(likelihood).flat()) [held.lower[bend - first], held.upper[bend - first]] = [0, 0];
  const climb = (from: Float64Array): ReturnType<typeof maximise> =>
    maximise((point) => independenceLikelihood(likelihood, joint, point), from, {
      ...held,
      tolerance: 1,
      maxStep: 1,
      maxSteps: 40,
    });

  // The Gumbel distribution with mean 0 and variance 1 has every value in its support.
  const start = new Float64Array(offsets[3]);
  start[0] = -0.45;
  start[offsets[1]] = logScale ? Math.log(0.78) : 0.78;
  let found = climb(start);
  // Where fixed values shut some out all the same, the scale is widened, or else the location moved, until they are in.
  const level = (k: number): number => (held.lower[k] < held.upper[k] ? (mean(joint.covariates[k]) ?? 0) : 0);
  const lever = [...range(offsets[1], offsets[2]), ...range(offsets[1])].find((k) => Math.abs(level(k)) > 0.01);
  for (let tries = 0; lever !== undefined && tries < 24 && !Number.isFinite(found.at.value); tries++) {
    const push = ((-1) ** tries * 2 ** (tries >> 1)) / level(lever);
    found = climb(start.with(lever, start[lever] + push));
  }
  return found.point;
}

const MAX_MADOGRAM_PAIRS = 4000;

/** Mean empirical coefficients in classes of distance, each half as wide again as the one before. */
function distanceClasses({
  pairs,
  values,
  width,
}: Likelihood): { distance: number; coefficient: number; weight: number }[] {
  const stride = Math.ceil(pairs.first.length / MAX_MADOGRAM_PAIRS);
  const kept = (_: number, pair: number): boolean => pair % stride === 0;
  const some = {
    first: pairs.first.filter(kept),
    second: pairs.second.filter(kept),
    distance: pairs.distance.filter(kept),
  };
  const coefficients = empiricalCoefficients(values, width, some);
  const known = range(coefficients.length).filter((pair) => !Number.isNaN(coefficients[pair]));
  const longest = some.distance.reduce((a, b) => Math.max(a, b));
  return groups(known, (pair) => Math.round(Math.log(some.distance[pair] / longest) / 0.4)).map(([, members]) => ({
    distance: mean(members, (pair) => some.distance[pair]) ?? 0,
    coefficient: mean(members, (pair) => coefficients[pair]) ?? 0,
    weight: members.length,
  }));
}

/** The isotropic point with this log range and log smooth, as far as fixed values allow. */
function isotropic(
  { dependence }: Likelihood,
  { lower, upper }: Bounds,
  logRange: number,
  logSmooth: number,
  dof: number,
): number[] {
  const wanted = dependence.family === 'smith' ? [2 * logRange, 0, 2 * logRange] : [logRange, logSmooth, Math.log(dof)];
  return DEPENDENCE_NAMES[dependence.family].map((_, k) => Math.min(upper[k], Math.max(lower[k], wanted[k])));
}

function dependenceStarts(likelihood: Likelihood, bounds: Bounds): number[][] {
  const { dependence } = likelihood;
  const classes = distanceClasses(likelihood);
  const misfit = ([logRange, logSmooth]: number[]): number => {
    const point = isotropic(likelihood, bounds, logRange, logSmooth, 4);
    if (!isValid(dependence, point)) return Infinity;
    const law = lawAt(dependence, point);
    return classes.reduce((total, { distance, coefficient, weight }) => {
      const along = distance * Math.SQRT1_2;
      return total + weight * (extremalCoefficient(law(distance, along, along)) - coefficient) ** 2;
    }, 0);
  };
  // Least squares by a pattern search, kept away from extremes that the madogram is too noisy to vouch for.
  let best = least(
    range(-4, 5).map((logRange) => [logRange, 0]),
    misfit,
  ) ?? [0, 0];
  for (const step of [0.5, 0.5, 0.25, 0.25, 0.12, 0.12, 0.06, 0.06, 0.03]) {
    const around = [0, -step, step].flatMap((dr) => [0, -step, step].map((ds) => [best[0] + dr, best[1] + ds]));
    best =
      least(
        around.filter(([, logSmooth]) => logSmooth > -1.3 && logSmooth < 0.65),
        misfit,
      ) ?? best;
  }
  return [
    isotropic(likelihood, bounds, best[0], best[1], 4),
    isotropic(likelihood, bounds, best[0] - 1, 0.4, 1.5),
    isotropic(likelihood, bounds, best[0] + 1.5, -0.7, 12),
  ];
}

export function startsOf(likelihood: Likelihood, bounds: Bounds): Float64Array[] {
  const margins = likelihood.joint ? marginStart(likelihood, likelihood.joint, bounds) : [];
  const distinct = new Map(dependenceStarts(likelihood, bounds).map((start) => [start.join(), start]));
  return [...distinct.values()].map((start) => Float64Array.from([...start, ...margins]));
}
