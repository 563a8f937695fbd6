// Chooses the knots and the taper of the full-scale approximation (Evangelou 2019, §3.4), at the usual range.
import { extent, greatest, least, median, range, sum } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import type { Points } from '../../../../contract/geometry.js';
import { dot } from '../../../../numerics/dot.js';
import { unitCorrelation } from '../../../../spatial/correlation-shape.js';
import { distanceFunction, distanceMatrix, KM_PER_DEGREE } from '../../../../spatial/distance.js';
import { boundsOf } from '../../../../spatial/grid.js';
import { nearestFinder } from '../../../../spatial/nearest.js';
import type { GlsmOptions } from '../model.js';
import type { Survey } from '../survey.js';

/** The choices are made on at most this many places. */
const SAMPLE = 500;
/** The tapers that are tried reach this many neighbours of the median place. */
const REACHES = [4, 8, 16, 32, 64];
/** Multiplications in one factorisation, about two seconds' worth. A fit takes hundreds. */
const MAX_WORK = 2e9;

export interface FullScale {
  knots: Points;
  taper: number;
}

export const taperAt = unitCorrelation({ name: 'spherical', smooth: 0 });

/** A coordinate along which no two points are farther apart than they truly are. */
export function sweepCoordinate({ places, geographic }: Survey): (points: Points) => Float64Array {
  if (geographic) return ({ y }) => y.map((latitude) => latitude * KM_PER_DEGREE);
  const { xMin, xMax, yMin, yMax } = boundsOf(places);
  return ({ x, y }) => (xMax - xMin > yMax - yMin ? x : y);
}

/** For each of some ascending positions, the first that is within `reach` of it. */
export function bandStarts(sorted: Float64Array, reach: number): Int32Array {
  let first = 0;
  return Int32Array.from(sorted, (position, i) => {
    while (first < i && position - sorted[first] >= reach) first++;
    return first;
  });
}

export function pick({ x, y }: Points, members: number[]): Points {
  return { x: Float64Array.from(members, (i) => x[i]), y: Float64Array.from(members, (i) => y[i]) };
}

export function chooseFullScale(
  survey: Survey,
  usualRange: number,
  keys: NonNullable<GlsmOptions['full_scale']>,
): FullScale {
  const { places, geographic } = survey;
  const n = places.x.length;
  const m = Math.min(n, SAMPLE);
  const sample = pick(
    places,
    range(m).map((k) => Math.floor((k * n) / m)),
  );
  const distances = distanceMatrix(sample, geographic);
  const correlation = unitCorrelation(survey.shape);
  const residual = distances.map((distance) => correlation(distance / usualRange));
  const knots = pick(sample, takeKnots(residual, m, keys.knots));

  const positions = sweepCoordinate(survey)(places).toSorted();
  const work = (taper: number): number => sum(bandStarts(positions, taper), (first, i) => (i - first) ** 2 / 2);
  const error = (taper: number): number =>
    Math.sqrt(sum(residual, (value, k) => (value * (1 - taperAt(distances[k] / taper))) ** 2));
  const taper = keys.taper === 'auto' ? balance(candidateTapers(survey, sample), error, work) : keys.taper;
  if (work(taper) <= MAX_WORK) return { knots, taper };
  throw new InputError(
    `The full-scale field of ${n} places with a taper of ${Number(taper.toPrecision(3))} would take too long.`,
    'Give a shorter "taper", or remove "full_scale": the default of nearest neighbours suits large surveys.',
  );
}

/** One at a time, the knot that most lowers the mean prediction variance. Leaves the correlation that they miss. */
function takeKnots(residual: Float64Array, m: number, count: number): number[] {
  const knots: number[] = [];
  while (knots.length < count) {
    const open = range(m).filter((j) => residual[j * m + j] > 1e-6);
    const knot = greatest(open, (j) => dot(residual, residual, m, j * m, j * m) / residual[j * m + j]);
    if (knot === undefined) break;
    const row = residual.slice(knot * m, (knot + 1) * m);
    for (let i = 0; i < m; i++) for (let j = 0; j < m; j++) residual[i * m + j] -= (row[i] * row[j]) / row[knot];
    knots.push(knot);
  }
  return knots;
}

function candidateTapers({ places, geographic }: Survey, sample: Points): number[] {
  const [nearest, distance] = [nearestFinder(places, geographic), distanceFunction(geographic)];
  const apart = Array.from(sample.x, (x, k) =>
    nearest(x, sample.y[k], Math.max(...REACHES) + 1).map((i) => distance(x, sample.y[k], places.x[i], places.y[i])),
  );
  return REACHES.map((reach) => median(apart, (row) => row[Math.min(reach, row.length - 1)]) ?? 0);
}

/** The least sum of the Frobenius error and the work, each scaled from 0 to 1. Work is counted, as a clock would vary. */
function balance(tapers: number[], ...measures: ((taper: number) => number)[]): number {
  const scaled = measures.map((measure) => {
    const values = tapers.map(measure);
    const [low = 0, high = 0] = extent(values);
    return values.map((value) => (value - low) / (high - low || 1));
  });
  return tapers[least(tapers.keys(), (k) => sum(scaled, (values) => values[k])) ?? 0];
}
