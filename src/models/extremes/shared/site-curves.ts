// A site's QQ and return-level curves. With covariates, each value is carried to those that return levels hold for.
import { range } from 'd3-array';
import { Z_95 } from '../../../numerics/normal.js';
import { fromGumbel } from './gev-distribution.js';
import { thresholdVariate } from './goodness-of-fit.js';
import { parametersAt } from './likelihood.js';
import { deltaLevel, type FittedSite, periodOfVariate } from './site-levels.js';
import { CURVE_COLUMNS, type Estimate } from './site-result.js';

/** A standardised return level. */
export interface Knot {
  variate: number;
  level: Estimate;
}

const WIDTH = CURVE_COLUMNS.length;
const BEYOND_RECORD = 4;

export function siteCurves(
  site: FittedSite,
  variates: Float64Array,
  knots: Knot[],
  maxPoints: number,
): { qq: Float64Array; return_level: Float64Array } {
  const { sample, origin, unit } = site.regression;
  const n = variates.length;
  const gev = parametersAt(sample, site.point, n);
  const inData = (variate: number): number => origin + unit * fromGumbel(variate, gev);
  const threshold = thresholdVariate(sample, site.point);
  const { ranks, middle, low, high } = plottingPositions(n, maxPoints, threshold === null);
  const start = threshold ?? 0;
  const beyond = variatesBeyond(start + middle[ranks.length - 1], knots);
  const qq = new Float64Array(WIDTH * ranks.length);
  const levels = new Float64Array(WIDTH * (ranks.length + beyond.length));
  const reach = reachOfBand(site, knots);

  const put = (
    curve: Float64Array,
    row: number,
    x: number,
    seen: number,
    fitted: number,
    a: number,
    b: number,
  ): void => {
    curve[WIDTH * row] = x;
    curve[WIDTH * row + 1] = seen;
    curve[WIDTH * row + 2] = fitted;
    curve[WIDTH * row + 3] = unit > 0 ? a : b;
    curve[WIDTH * row + 4] = unit > 0 ? b : a;
  };
  const putLevel = (row: number, variate: number, observed: number): number => {
    const level = deltaLevel(site, variate);
    const [fitted, error] = [origin + unit * level[0], unit * level[1]];
    const period = periodOfVariate(sample.family, variate, site.frequency.perYear);
    put(levels, row, period, observed, fitted, fitted + reach(variate, 2) * error, fitted + reach(variate, 3) * error);
    return fitted;
  };
  ranks.forEach((rank, row) => {
    const observed = inData(variates[rank - 1]);
    const shown = Number.isFinite(variates[rank - 1]) ? observed : origin + unit * site.regression.sorted[rank - 1];
    const fitted = putLevel(row, start + middle[row], shown);
    put(qq, row, fitted, shown, fitted, inData(start + low[row]), inData(start + high[row]));
  });
  for (const [k, variate] of beyond.entries()) putLevel(ranks.length + k, variate, Number.NaN);
  return { qq, return_level: levels };
}

/** The ranks that are shown, with the Gumbel or exponential variates of their plotting positions and 95% limits. */
type Positions = Record<'ranks' | 'middle' | 'low' | 'high', number[]>;

/** The sites of a network have few lengths of series between them. */
const knownPositions = new Map<string, Positions>();
const MAX_KNOWN = 500;

function plottingPositions(n: number, maxPoints: number, isGumbel: boolean): Positions {
  const key = `${n} ${maxPoints} ${isGumbel}`;
  const known = knownPositions.get(key);
  if (known) return known;
  const variateAt = (p: number): number => (isGumbel ? -Math.log(-Math.log(p)) : -Math.log1p(-p));
  const ranks = shownRanks(n, maxPoints);
  const [low, high] = [-Z_95, Z_95].map((z) => ranks.map((rank) => variateAt(betaQuantile(z, rank, n + 1 - rank))));
  const positions = { ranks, middle: ranks.map((rank) => variateAt(rank / (n + 1))), low, high };
  if (knownPositions.size === MAX_KNOWN) knownPositions.clear();
  knownPositions.set(key, positions);
  return positions;
}

/** Every rank of a short series. Of a long one, steps that shrink towards the largest values, which matter most. */
function shownRanks(n: number, maxPoints: number): number[] {
  const count = Math.min(n, maxPoints);
  return range(count - 1, -1, -1).map(
    (fromTop) => n - fromTop - Math.round((n - count) * (fromTop / (count - 1)) ** 3),
  );
}

/** Carries the curve on from the largest value to the longest period. */
function variatesBeyond(top: number, knots: Knot[]): number[] {
  const last = Math.max(...knots.map((knot) => knot.variate));
  if (!(last > top)) return [];
  return Array.from({ length: BEYOND_RECORD }, (_, k) => top + ((k + 1) * (last - top)) / BEYOND_RECORD);
}

/**
 * How many delta-method errors a limit (2 lower, 3 upper) lies from the level. It is interpolated between the return
 * periods, so that the band passes through their intervals without the cost of a profile at every point.
 */
function reachOfBand(site: FittedSite, knots: Knot[]): (variate: number, limit: 2 | 3) => number {
  const known = knots
    .toSorted((a, b) => a.variate - b.variate)
    .map(({ variate, level }) => {
      const error = deltaLevel(site, variate)[1] || 1;
      return { variate, 2: (level[2] - level[0]) / error, 3: (level[3] - level[0]) / error };
    });
  // Two units of the variate below the shortest period, the interval is taken to be symmetric.
  known.unshift({ variate: (known[0]?.variate ?? 0) - 2, 2: -Z_95, 3: Z_95 });
  return (variate, limit) => {
    let next = 0;
    while (next < known.length && known[next].variate < variate) next++;
    if (next === 0 || next === known.length) return known[Math.max(0, next - 1)][limit];
    const [from, to] = [known[next - 1], known[next]];
    return from[limit] + ((to[limit] - from[limit]) * (variate - from.variate)) / (to.variate - from.variate);
  };
}

/** The quantile of a uniform order statistic at normal score `z` (Abramowitz and Stegun 1964, 26.5.22). */
function betaQuantile(z: number, a: number, b: number): number {
  if (a === 1 || b === 1) {
    const p = z < 0 ? 0.025 : 0.975;
    return b === 1 ? p ** (1 / a) : 1 - (1 - p) ** (1 / b);
  }
  const lambda = (z * z - 3) / 6;
  const h = 2 / (1 / (2 * a - 1) + 1 / (2 * b - 1));
  const w = (-z * Math.sqrt(h + lambda)) / h - (1 / (2 * b - 1) - 1 / (2 * a - 1)) * (lambda + 5 / 6 - 2 / (3 * h));
  return a / (a + b * Math.exp(2 * w));
}
