// A few equally weighted points that stand for many unequally weighted ones.
import { cumsum, greatest, range, sum } from 'd3-array';
import { choleskyInPlace, solveLower } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { Weighted } from './lattice.js';

/** Systematic resampling: the indices at evenly spaced quantiles of the weights. */
export function evenPicks(weights: number[], count: number): number[] {
  const running = cumsum(weights);
  let index = 0;
  return range(count).map((k) => {
    while (running[index] < ((k + 0.5) / count) * running[weights.length - 1]) index++;
    return index;
  });
}

function meanOf(points: Float64Array[]): Float64Array {
  return points[0].map((_, i) => sum(points, (point) => point[i]) / points.length);
}

/** The Cholesky factor of the covariance, or null if the points span too few dimensions. */
function spreadOf(points: Float64Array[], centre: Float64Array): Float64Array | null {
  const d = centre.length;
  const covariance = new Float64Array(d * d).map((_, k) => {
    const [i, j] = [Math.floor(k / d), k % d];
    return sum(points, (point) => (point[i] - centre[i]) * (point[j] - centre[j])) / points.length;
  });
  return choleskyInPlace(covariance, d) ? covariance : null;
}

/** Halves the points at the median of their widest coordinate, again and again. */
function cellMeans(points: Float64Array[], count: number): Float64Array[] {
  const centre = meanOf(points);
  if (count === 1) return [centre];
  const widest = greatest(centre.keys(), (i) => sum(points, (point) => (point[i] - centre[i]) ** 2)) ?? 0;
  const sorted = points.toSorted((a, b) => a[widest] - b[widest]);
  return [sorted.slice(0, points.length / 2), sorted.slice(points.length / 2)].flatMap((half) =>
    cellMeans(half, count / 2),
  );
}

/** The means of `count` cells of equal mass, stretched to have the cloud's covariance. `count` is a power of two. */
export function representatives(cloud: Weighted[], count: number): Float64Array[] {
  const points = evenPicks(
    cloud.map(({ weight }) => weight),
    4096,
  ).map((k) => cloud[k].point);
  const centre = meanOf(points);
  const [d, wanted] = [centre.length, spreadOf(points, centre)];
  if (d === 0 || !wanted) return [centre];
  const whitened = (point: Float64Array, from: Float64Array, factor: Float64Array): Float64Array => {
    const deviation = point.map((value, i) => value - from[i]);
    solveLower(factor, d, deviation);
    return deviation;
  };
  const cells = cellMeans(
    points.map((point) => whitened(point, centre, wanted)),
    count,
  );
  const origin = new Float64Array(d);
  const found = spreadOf(cells, origin);
  return cells.map((cell) => {
    const white = found ? whitened(cell, origin, found) : cell;
    return centre.map((value, i) => value + dot(wanted, white, i + 1, i * d));
  });
}
