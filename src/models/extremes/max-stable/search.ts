// The search for the maximum of the pairwise likelihood, and the check that it is one.
import { greatest, mean } from 'd3-array';
import { type Curvature, type Maximum, newtonSearch } from '../../../inference/newton.js';
import { godambe } from '../../../inference/sandwich.js';
import { chooseRidge, penalise } from '../../../inference/smoothing.js';
import { choleskyInPlace } from '../../../numerics/cholesky.js';
import { type Scored, unpack } from './answer.js';
import { DEPENDENCE_NAMES, dofAt, isValid, lawAt, lawOfPair } from './dependence.js';
import { fromFisher, inFisher, MAX_Z, spansDirections, stormSize, toFisher } from './elongation.js';
import { distantCoefficient, extremalCoefficient } from './pair-law.js';
import { bendsOf, estimated } from './parameters.js';
import type { Bounds, Problem, Request } from './problem.js';

export interface Optimum {
  point: Float64Array;
  /** The likelihood without any penalty. */
  at: Scored;
  /** The penalty on each parameter. */
  ridge: Float64Array;
  converged: boolean;
  /** The estimated parameters that ended on a limit of the search. */
  onBoundary: number[];
  /** True when the data show no dependence, so that its parameters have no maximum to find. */
  independent: boolean;
  /** True when the likelihood levels off, so that many values of the dependence parameters fit equally well. */
  level: boolean;
}

type Rounds<Result> = Generator<Request, Result, Float64Array>;
type Found = Maximum<Scored & { plain: Scored }>;

/** In log-likelihood units, of which a standard error is at least half a unit and usually hundreds. */
const TOLERANCE = 1e-7;
/** Near enough to the top to choose penalties from. */
const ROUGH_TOLERANCE = 1;
/** In log-likelihood units for a factor of e in a parameter. */
const LEVEL_SLOPE = 1e-3;
/** Up to this many terms every start is tried: small samples are the ones with several maxima, and cost little. */
const FEW_TERMS = 40_000;
/** Scores that add no more numbers than this to an answer come with every round, which saves a last one. */
const FEW_SCORES = 1024;

export function* evaluate(point: Float64Array, scores: boolean): Rounds<Scored> {
  return unpack(yield { point, scores }, point.length);
}

function* climb(
  problem: Problem,
  start: Float64Array,
  bounds: Bounds,
  ridge: Float64Array,
  tolerance = TOLERANCE,
): Rounds<Found> {
  function* penalised(point: Float64Array): Rounds<Found['at']> {
    const plain = yield* evaluate(point, point.length * problem.width <= FEW_SCORES);
    return { ...penalise(plain, point, ridge), plain };
  }
  // Smith's cov12 is not logged, so its steps must grow with the storms.
  const units = problem.dependence.family === 'smith' ? [1, Math.max(1, stormSize(start))] : [];
  const found = yield* newtonSearch(penalised, start, { ...bounds, units, tolerance, maxStep: 1.5, maxSteps: 80 });
  return { ...found, converged: found.converged && !isOnRidge(problem, found) };
}

/** Whether some mix of the dependence parameters leaves the likelihood level, though rounding lets H be factored. */
function isOnRidge({ dependence }: Problem, { point, at, free }: Maximum): boolean {
  const among = free.filter((k) => k < DEPENDENCE_NAMES[dependence.family].length);
  const entry = (k: number, l: number): number => at.information[k * point.length + l];
  const scaled = among.flatMap((k) =>
    among.map((l) => entry(k, l) / Math.sqrt(entry(k, k) * entry(l, l)) - (k === l ? 1e-5 : 0)),
  );
  // Sites along one axis leave a variance of Smith's with no information but rounding error, which scaling would hide.
  const balance = dependence.family === 'smith' && free.includes(0) && free.includes(2) ? entry(0, 0) / entry(2, 2) : 1;
  return Math.abs(Math.log10(balance)) > 6 || !choleskyInPlace(Float64Array.from(scaled), among.length);
}

function isAtTop({ converged, free, at }: Maximum): boolean {
  return converged || (free.length > 0 && free.every((k) => Math.abs(at.gradient[k]) < LEVEL_SLOPE));
}

/** Pairs that are all equally far apart cannot tell `range` from `smooth`. */
function hasOneDistance({ dependence, bounds, pairs: { distance } }: Problem): boolean {
  const isFree = [0, 1].every((k) => estimated(bounds).includes(k));
  return dependence.family !== 'smith' && isFree && distance.every((each) => Math.abs(each / distance[0] - 1) < 1e-6);
}

/** Where a stalled climb of Smith's likelihood leads, and whether it levels off there. Null if it is still rising. */
function* followElongation(
  problem: Problem,
  start: Float64Array,
  ridge: Float64Array,
): Rounds<{ point: Float64Array; level: boolean } | null> {
  const { dependence, bounds, layout, pairs } = problem;
  const isFree = [0, 1, 2].every((k) => estimated(bounds).includes(k));
  if (dependence.family !== 'smith' || !isFree || !spansDirections(layout, pairs)) return null;
  function* straightened(point: Float64Array): Rounds<Curvature> {
    const usual = fromFisher(point);
    return inFisher(penalise(yield* evaluate(usual, false), usual, ridge), point);
  }
  const limits = { lower: bounds.lower.with(1, -MAX_Z), upper: bounds.upper.with(1, MAX_Z) };
  const found = yield* newtonSearch(straightened, toFisher(start), { ...limits, tolerance: TOLERANCE, maxStep: 1.5 });
  const { converged, point } = found;
  if (!isAtTop(found)) return null;
  return { point: fromFisher(point), level: !converged || Math.abs(point[1]) === MAX_Z || isOnRidge(problem, found) };
}

function* withScores({ point, at }: Found): Rounds<Scored> {
  return at.plain.scores.length > 0 ? at.plain : yield* evaluate(point, true);
}

/** Chooses the splines' penalties anew, in place, from the unpenalised likelihood in the `moving` parameters. */
export function updateRidge(
  ridge: Float64Array,
  point: Float64Array,
  at: Scored,
  bends: number[][],
  moving: number[],
): void {
  const pick = (values: Float64Array): number[] => moving.map((k) => values[k]);
  const groups = bends.map((group) => group.map((k) => moving.indexOf(k)));
  const moments = godambe(at.information, at.scores, at.scores.length / point.length, moving);
  const chosen = chooseRidge(moments, pick(point), pick(at.gradient), groups, pick(ridge));
  for (const [position, k] of moving.entries()) ridge[k] = chosen[position];
}

/** Alternates between climbing and choosing the splines' penalties, from a first climb with straight lines. */
function* smooth(problem: Problem): Rounds<{ start: Float64Array; ridge: Float64Array }> {
  const bends = bendsOf(problem);
  const ridge = new Float64Array(problem.starts[0].length);
  let start = problem.starts[0];
  if (bends.length === 0) return { start, ridge };
  const among = estimated(problem.bounds);
  const straight = (limits: number[]): number[] => limits.map((limit, k) => (bends.flat().includes(k) ? 0 : limit));
  let bounds = { lower: straight(problem.bounds.lower), upper: straight(problem.bounds.upper) };
  for (let turn = 0; turn < 3; turn++, bounds = problem.bounds) {
    const found = yield* climb(problem, start, bounds, ridge, ROUGH_TOLERANCE);
    if (!Number.isFinite(found.at.value)) break;
    const moving = among.filter((k) => found.free.includes(k) || bends.flat().includes(k));
    updateRidge(ridge, found.point, yield* withScores(found), bends, moving);
    start = found.point;
  }
  return { start, ridge };
}

/** How far a pair's extremal coefficient lies below that of sites infinitely far apart. */
export function strengthAt({ dependence, layout, pairs }: Problem, point: Float64Array): (pair: number) => number {
  const law = lawAt(dependence, point);
  const distant = distantCoefficient(dofAt(dependence, point));
  return (pair) => distant - extremalCoefficient(lawOfPair(law, layout, pairs, pair));
}

function showsNoDependence(problem: Problem, { point, converged, at }: Found): boolean {
  const size = DEPENDENCE_NAMES[problem.dependence.family].length;
  if (
    !Number.isFinite(at.value) ||
    !isValid(problem.dependence, point) ||
    !estimated(problem.bounds).some((k) => k < size)
  )
    return false;
  const strengthOf = strengthAt(problem, point);
  if (converged) return !problem.pairs.distance.some((_, pair) => strengthOf(pair) >= 0.02);
  const strengths = problem.pairs.distance.map((_, pair) => strengthOf(pair));
  // A search that finds nothing may stall on chance agreement in a few pairs.
  const agreeing = strengths.filter((strength) => strength > 0.02).length;
  return (mean(strengths) ?? 0) < 0.02 && agreeing < problem.layout.x.length / 2;
}

export function* search(problem: Problem): Rounds<Optimum> {
  const { bounds, starts, pairs, width } = problem;
  const size = DEPENDENCE_NAMES[problem.dependence.family].length;
  const boundary = ({ point }: Found): number[] =>
    estimated(bounds).filter((k) => point[k] === bounds.lower[k] || point[k] === bounds.upper[k]);
  // A stalled climb that is clearly higher shows that a converged one found only a local maximum.
  const merit = ({ at, converged }: Found): number =>
    Number.isNaN(at.value) ? -Infinity : at.value + (converged ? 1e-3 : 0);

  const { start, ridge } = yield* smooth(problem);
  let best = yield* climb(problem, start, bounds, ridge);
  for (const other of starts.slice(1)) {
    if (best.converged && boundary(best).length === 0 && pairs.first.length * width > FEW_TERMS) break;
    const from = start.map((value, k) => (k < size ? other[k] : value));
    best = greatest([best, yield* climb(problem, from, bounds, ridge)], merit) ?? best;
  }

  const independent = showsNoDependence(problem, best);
  const followed = best.converged || independent ? null : yield* followElongation(problem, best.point, ridge);
  let level = followed?.level ?? (!independent && hasOneDistance(problem) && isAtTop(best));
  if (followed && !level) {
    best = yield* climb(problem, followed.point, bounds, ridge);
    // A top that is a maximum in one set of coordinates and not in the other is level to within rounding.
    level = !best.converged && isAtTop(best);
  }
  if (independent || level) {
    const { point } = followed ?? best;
    const hold = (limits: number[]): number[] => limits.map((limit, k) => (k < size ? point[k] : limit));
    best = yield* climb(problem, point, { lower: hold(bounds.lower), upper: hold(bounds.upper) }, ridge);
  }
  const { point, converged } = best;
  const at = converged ? yield* withScores(best) : best.at.plain;
  return { point, at, ridge, converged, independent, level, onBoundary: independent || level ? [] : boundary(best) };
}
