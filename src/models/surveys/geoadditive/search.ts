// The posterior mode. At one range, each pass over the rows gives a quadratic likelihood, for which the penalties and
// the coefficients are solved together (Gu 1992). Ranges are compared by the Laplace approximation that results.
import { greatest, sort, sum } from 'd3-array';
import { reachOf } from '../../../spatial/correlation-shape.js';
import { countConstant, SIZE_STEP, TOTAL } from './families.js';
import { PenalisedQuadratic, penaltyOf, type Solution } from './penalties.js';
import type { Problem } from './problem.js';
import { type Request, readSums, type Sums } from './row-sums.js';

const MAX_PASSES = 80;
/** From this pass on the penalties move less and less, because with sparse counts they can go round in a cycle. */
const FREE_PASSES = 12;
/**
 * A last step is taken on trust if it gains no more than this for each unit of the rows' weight, which is half its
 * mean square on the predictor's scale: a step of 0.01, which leaves an error near 0.0001, or less where passes are cheap.
 */
const TOLERANCE = { rough: 5e-5, fine: 1e-7 };
/** Huge counts would allow that step a gain that showed in Pearson's statistic. */
const MAX_GAIN_PER_ROW = 5e-4;
const SIZE_TOLERANCE = 0.005;
const SIZES = { least: 1e-3, most: 1e7 };
/** The correlation falls to 5% over no less than the knots' spacing, and no more than this many diameters. */
const LONGEST_REACH = 8;
/** Ranges are tried at most this factor apart, up to each limit or until the log posterior has fallen this far. */
const [SCAN_FACTOR, HOPELESS] = [4, 5];
const REFINEMENTS = 4;
/** Ranges within this share of each other fit alike. */
const RANGE_RESOLUTION = 0.05;

export interface Mode {
  range: number;
  /** Infinite unless the family is negative binomial. */
  size: number;
  logPosterior: number;
  solution: Solution;
  /** The last pass, and the whitened coefficients at which it was made. */
  sums: Sums;
  point: Float64Array;
  converged: boolean;
}

/** Whitened coefficients, with log penalties that are NaN where there is no better start than the usual one. */
interface Start {
  point: Float64Array;
  logPenalties: Float64Array;
  size: number;
}

type Search<Result> = Generator<Request, Result, Float64Array>;

/** A Newton step in the log of the size. Its slope allows for the weights within ½ log|V|, by their mean change. */
function sizeStep(
  { tally, family, fixed }: Problem,
  size: number,
  sums: Sums,
  effectiveDf: number,
): { next: number; gain: number } {
  if (family !== 'negative-binomial' || fixed.size) return { next: size, gain: 0 };
  const { totals, information } = sums;
  const [below, here, above] = [TOTAL.atSmallerSize, TOTAL.logLikelihood, TOTAL.atLargerSize].map(
    (position, k) => totals[position] + countConstant(tally, size * Math.exp((k - 1) * SIZE_STEP)),
  );
  const slope = (above - below) / (2 * SIZE_STEP) - (effectiveDf / 2) * (totals[TOTAL.weightBySize] / information[0]);
  const bend = Math.max((2 * here - above - below) / SIZE_STEP ** 2, Math.abs(slope) / 1.5, 1e-12);
  const next = Math.min(SIZES.most, Math.max(SIZES.least, size * Math.exp(slope / bend)));
  return { next, gain: (slope * Math.log(next / size)) / 2 };
}

function* fitAt(
  problem: Problem,
  quadratic: PenalisedQuadratic,
  { range, pooled, tolerance }: { range: number; pooled: boolean; tolerance: number },
  start: Start,
): Search<Mode | null> {
  let { point, logPenalties, size } = start;
  let mode: Mode | null = null;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const coefficients = [...quadratic.onKnots('solveLowerTransposed', point)];
    // JSON has no infinity, and only the negative binomial reads the size.
    const sums = readSums(problem, yield { coefficients, range, size: Math.min(size, SIZES.most), pooled });
    const isUsable = sums.totals.every(Number.isFinite) && sums.information.every(Number.isFinite);
    const objective = (at: Pick<Mode, 'sums' | 'point' | 'size'>): number =>
      at.sums.totals[TOTAL.logLikelihood] +
      countConstant(problem.tally, at.size) -
      penaltyOf(quadratic.ridgeOf(logPenalties), at.point);
    // The size does not climb this objective alone, so a step may lose a little.
    if (!isUsable || (mode && objective({ sums, point, size }) < objective(mode) - 1)) {
      const from: Float64Array | undefined = mode?.point;
      point = point.map((value, k) => (value + (from?.[k] ?? 0)) / 2);
      size = mode?.size ?? size;
      continue;
    }
    quadratic.expandAbout(point, sums);
    const solution = quadratic.choose(logPenalties, pass < FREE_PASSES ? Infinity : 0.7 ** (pass - FREE_PASSES));
    if (!solution) break;
    const { next, gain } = sizeStep(problem, size, sums, problem.terms.design.size + sum(solution.effectiveDf));
    const allowed = Math.min(MAX_GAIN_PER_ROW * problem.rows, tolerance * sums.information[0]);
    const converged = problem.family === 'gaussian' || (solution.gain < allowed && gain < SIZE_TOLERANCE);
    const logPosterior = solution.value + gain + countConstant(problem.tally, size);
    mode = { range, size, logPosterior, solution, sums, point, converged };
    if (converged) break;
    ({ coefficients: point, logPenalties } = solution);
    size = next;
  }
  return mode;
}

/** Keeps the surface's values at the knots. A penalty that had switched its block off starts afresh, as it has no slope. */
function carryOver(quadratic: PenalisedQuadratic, { solution, size, range: from }: Mode, range: number): Start {
  quadratic.setRange(from);
  const atKnots = quadratic.onKnots('multiplyLower', solution.coefficients);
  quadratic.setRange(range);
  const isAlive = (j: number): boolean => range === from || solution.effectiveDf[j] > 0.1;
  const logPenalties = solution.logPenalties.map((value, j) => (isAlive(j) ? value : Number.NaN));
  return { point: quadratic.onKnots('solveLower', atKnots), logPenalties, size };
}

function rangeLimits({ surface }: Pick<Problem, 'surface'>): [shortest: number, longest: number] {
  const reach = reachOf({ name: surface.correlation, smooth: 1.5 });
  return [surface.spacing / reach, (LONGEST_REACH * surface.diameter) / reach];
}

/** The top of the parabola through the best range and its neighbours; null when that would add nothing. */
function nextRange(modes: Mode[]): number | null {
  const ordered = sort(modes, ({ range }) => range);
  const best = ordered.indexOf(greatest(ordered, ({ logPosterior }) => logPosterior) as Mode);
  const middle = Math.min(Math.max(best, 1), ordered.length - 2);
  if (middle < 1) return null;
  const [a, b, c] = ordered
    .slice(middle - 1)
    .map(({ range, logPosterior }) => ({ t: Math.log(range), y: logPosterior }));
  const [left, right] = [(b.y - a.y) / (b.t - a.t), (c.y - b.y) / (c.t - b.t)];
  const top = (a.t + b.t) / 2 + (left * (c.t - a.t)) / (2 * (left - right));
  if (!(left > right && top > a.t && top < c.t)) return null;
  if ([a, b, c].every(({ t }) => Math.abs(top - t) > RANGE_RESOLUTION)) return Math.exp(top);
  // A parabola over a wide bracket can point at its own middle by chance.
  const far = c.t - b.t > b.t - a.t ? c.t : a.t;
  return best === middle && Math.abs(far - b.t) > 10 * RANGE_RESOLUTION ? Math.exp(b.t + (far - b.t) / 4) : null;
}

/** Null if no range gave a fit. */
export function* search(problem: Problem): Search<Mode | null> {
  const quadratic = new PenalisedQuadratic(problem);
  const modes: Mode[] = [];
  const bestOf = (): Mode | undefined => greatest(modes, ({ logPosterior }) => logPosterior);
  function* attempt(range: number, isFinal: boolean): Search<Mode | null> {
    const converged = modes.filter((mode) => mode.converged);
    const nearest = greatest(converged, (mode) => -Math.abs(Math.log(mode.range / range)));
    if (!nearest) quadratic.setRange(range);
    const start = nearest
      ? carryOver(quadratic, nearest, range)
      : {
          point: new Float64Array(quadratic.p),
          logPenalties: new Float64Array(quadratic.blocks.length).fill(Number.NaN),
          size: problem.family === 'negative-binomial' ? (problem.fixed.size ?? 2) : Infinity,
        };
    const tolerance = TOLERANCE[isFinal && !problem.pools ? 'fine' : 'rough'];
    const mode = yield* fitAt(problem, quadratic, { range, pooled: !isFinal, tolerance }, start);
    if (mode?.converged) modes.push(mode);
    return mode;
  }

  const [shortest, longest] = rangeLimits(problem);
  // One remote site can put the longest range far above any that matters, so the start is set by the shortest.
  const middle = problem.fixed.range ?? Math.min(Math.sqrt(shortest * longest), 3 * SCAN_FACTOR * shortest);
  yield* attempt(middle, false);
  for (const limit of problem.fixed.range ? [] : [longest, shortest]) {
    const steps = Math.ceil(Math.abs(Math.log(limit / middle)) / Math.log(SCAN_FACTOR));
    for (let k = 1; k <= steps; k++) {
      const mode = yield* attempt(middle * (limit / middle) ** (k / steps), false);
      if (mode?.converged && mode.logPosterior < (bestOf() as Mode).logPosterior - HOPELESS) break;
    }
  }
  for (let k = 0, range = nextRange(modes); k < REFINEMENTS && range !== null; k++, range = nextRange(modes)) {
    if (!(yield* attempt(range, false))?.converged) break;
  }
  return yield* attempt(bestOf()?.range ?? middle, true);
}
