// Carries posterior draws of a zero-mean Gaussian field from its sites to other places, by simple kriging.
import { mean, range, sort } from 'd3-array';
import type { Points } from '../contract/geometry.js';
import { DenseWorkspace } from '../numerics/dense.js';
import {
  type CorrelationShape,
  Correlator,
  type CovarianceParameters,
  packedDistances,
  pointVariance,
} from './covariance.js';
import { distanceFunction } from './distance.js';
import { nearestFinder } from './nearest.js';

export interface FieldDraws {
  /** Distinct places. */
  sites: Points;
  geographic: boolean;
  shape: CorrelationShape;
  /** How many of the nearest sites a target is kriged from. */
  neighbours: number;
  draws: { covariance: CovarianceParameters; values: ArrayLike<number> }[];
}

/** The field's normal law given each draw: entry `target * draws + draw`. It includes the nugget. */
export interface Conditionals {
  mean: Float64Array;
  sd: Float64Array;
}

interface DrawGroup {
  members: number[];
  /** With a sigma of 1. */
  covariance: CovarianceParameters;
}

function slices(members: number[], count: number, key: (draw: number) => number): number[][] {
  const sorted = sort(members, key);
  if (key(sorted[0]) === key(sorted[sorted.length - 1])) return [members];
  const cut = (k: number): number => Math.round((k * sorted.length) / count);
  return range(count)
    .map((k) => sorted.slice(cut(k), cut(k + 1)))
    .filter((slice) => slice.length > 0);
}

/**
 * Kriging weights depend only on the range and the nugget's share, and slowly, so draws that are alike in both share
 * one factorisation, at their geometric means. Each keeps its own values and variance.
 */
function groupDraws({ draws }: FieldDraws): DrawGroup[] {
  const rangeOf = (draw: number): number => draws[draw].covariance.range;
  const ratioOf = (draw: number): number => draws[draw].covariance.nugget / draws[draw].covariance.sigma;
  const byRatio = slices(range(draws.length), 6, ratioOf);
  return byRatio
    .flatMap((members) => slices(members, byRatio.length > 1 ? 6 : 24, rangeOf))
    .map((members) => {
      const typical = (of: (draw: number) => number): number => Math.exp(mean(members, (k) => Math.log(of(k))) ?? 0);
      return { members, covariance: { sigma: 1, range: typical(rangeOf), nugget: typical(ratioOf) } };
    });
}

/** Memory grows with targets × draws, so pass a few hundred targets at a time. */
export function krigeDraws(field: FieldDraws, targets: Points): Conditionals {
  const { sites, draws } = field;
  const [count, n] = [targets.x.length, Math.min(field.neighbours, sites.x.length)];
  const global = n === sites.x.length;
  const width = global ? count : 1;
  const distance = distanceFunction(field.geographic);
  const groups = groupDraws(field);
  const largest = Math.max(...groups.map(({ members }) => members.length));
  const correlator = new Correlator(field.shape, n * Math.max(n, width));
  const dense = new DenseWorkspace(n, { factor: n * n, cross: width * n, values: largest * n, means: width * largest });
  const { factor, cross, values, means } = dense.arrays;
  const result = { mean: new Float64Array(count * draws.length), sd: new Float64Array(count * draws.length) };

  /** Kriges `width` targets, beginning with `first`, from the sites `near`. */
  function krigeBlock(first: number, near: number[]): void {
    const among = packedDistances(sites, near, distance);
    const across = new Float64Array(width * n).map((_, k) => {
      const [target, site] = [first + Math.floor(k / n), near[k % n]];
      return distance(targets.x[target], targets.y[target], sites.x[site], sites.y[site]);
    });
    for (const { members, covariance } of groups) {
      const total = pointVariance(covariance);
      correlator.fill(factor, n, among, covariance);
      if (!dense.cholesky(factor, n)) throw new Error('The covariance of a posterior draw cannot be factored.');
      const correlations = correlator.at(across, covariance.range);
      for (let k = 0; k < across.length; k++) cross[k] = across[k] === 0 ? total : correlations[k];
      for (let row = 0; row < members.length; row++) {
        const drawn = draws[members[row]].values;
        for (let k = 0; k < n; k++) values[row * n + k] = drawn[near[k]];
      }
      dense.solveLowerRows(factor, n, cross, width);
      dense.solveLowerRows(factor, n, values, members.length);
      dense.multiplyRows(means, cross, width, values, members.length, n);
      for (let target = 0; target < width; target++) {
        const weights = cross.subarray(target * n);
        const unexplained = Math.max(0, 1 - dense.dot(weights, weights, n) / total);
        for (let row = 0; row < members.length; row++) {
          const entry = (first + target) * draws.length + members[row];
          result.mean[entry] = means[target * members.length + row];
          result.sd[entry] = Math.sqrt(unexplained * pointVariance(draws[members[row]].covariance));
        }
      }
    }
  }

  if (global) krigeBlock(0, range(n));
  else {
    const nearest = nearestFinder(sites, field.geographic);
    for (let target = 0; target < count; target++) krigeBlock(target, nearest(targets.x[target], targets.y[target], n));
  }
  return result;
}
