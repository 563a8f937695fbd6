// Carries posterior draws of a zero-mean Gaussian field from its sites to other places, by simple kriging.
import { extent, mean, range, sort } from 'd3-array';
import type { Points } from '../contract/geometry.js';
import { DenseWorkspace } from '../numerics/dense.js';
import type { CorrelationShape } from './correlation-shape.js';
import { Correlator, type CovarianceParameters, packedDistances, pointVariance } from './covariance.js';
import { distanceFunction } from './distance.js';
import { nearestFinder } from './nearest.js';

export interface FieldDraws {
  sites: Points;
  geographic: boolean;
  shape: CorrelationShape;
  /** A target is kriged from at least this many of the nearest sites, and at most twice as many. */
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

/** Targets that are kriged from the same sites. */
interface Block {
  targets: number[];
  sites: number[];
}

/** Near targets have most of their neighbours in common, so they pool them and share the factorisations. */
function blocksOf({ sites, geographic, neighbours }: FieldDraws, points: Points): Block[] {
  const all = range(points.x.length);
  if (sites.x.length <= 2 * neighbours) return [{ targets: all, sites: range(sites.x.length) }];
  const nearest = nearestFinder(sites, geographic);
  const own = all.map((target) => nearest(points.x[target], points.y[target], neighbours));
  const divide = (targets: number[]): Block[] => {
    const pooled = new Set<number>();
    for (const target of targets) for (const site of own[target]) pooled.add(site);
    if (pooled.size <= 2 * neighbours) return [{ targets, sites: [...pooled] }];
    const [width, height] = [points.x, points.y].map((axis) => {
      const [least = 0, most = 0] = extent(targets, (target) => axis[target]);
      return most - least;
    });
    const sorted = sort(targets, (target) => (width >= height ? points.x : points.y)[target]);
    return [sorted.slice(0, sorted.length >> 1), sorted.slice(sorted.length >> 1)].flatMap(divide);
  };
  return divide(all);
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
    .flatMap((members) => slices(members, byRatio.length > 1 ? 6 : 16, rangeOf))
    .map((members) => {
      const typical = (of: (draw: number) => number): number => Math.exp(mean(members, (k) => Math.log(of(k))) ?? 0);
      return { members, covariance: { sigma: 1, range: typical(rangeOf), nugget: typical(ratioOf) } };
    });
}

/** Memory grows with targets × draws, so pass a few hundred targets at a time. */
export function krigeDraws(field: FieldDraws, points: Points): Conditionals {
  const { sites, draws } = field;
  const [count, most] = [points.x.length, Math.min(2 * field.neighbours, sites.x.length)];
  const distance = distanceFunction(field.geographic);
  const groups = groupDraws(field);
  const largest = Math.max(...groups.map(({ members }) => members.length));
  const correlator = new Correlator(field.shape, most * Math.max(most, count));
  const lengths = { factor: most * most, cross: count * most, values: largest * most, means: count * largest };
  const dense = new DenseWorkspace(most, lengths);
  const { factor, cross, values, means } = dense.arrays;
  const pointSd = Float64Array.from(draws, ({ covariance }) => Math.sqrt(pointVariance(covariance)));
  const result = { mean: new Float64Array(count * draws.length), sd: new Float64Array(count * draws.length) };

  /** Leaves L⁻¹ times each target's covariances in `cross`, and the kriged draws in `means`. */
  function solve(block: Block, among: Float64Array, across: Float64Array, { members, covariance }: DrawGroup): void {
    const near = block.sites;
    const n = near.length;
    const total = pointVariance(covariance);
    correlator.fill(factor, n, among, covariance);
    if (!dense.cholesky(factor, n)) throw new Error('The covariance of a posterior draw cannot be factored.');
    const correlations = correlator.at(across, covariance.range);
    for (let k = 0; k < across.length; k++) cross[k] = across[k] === 0 ? total : correlations[k];
    for (let row = 0; row < members.length; row++) {
      const drawn = draws[members[row]].values;
      for (let k = 0; k < n; k++) values[row * n + k] = drawn[near[k]];
    }
    dense.solveLowerRows(factor, n, cross, block.targets.length);
    dense.solveLowerRows(factor, n, values, members.length);
    dense.multiplyRows(means, cross, block.targets.length, values, members.length, n);
  }

  function record({ targets, sites: { length: n } }: Block, { members, covariance }: DrawGroup): void {
    const total = pointVariance(covariance);
    for (let k = 0; k < targets.length; k++) {
      let explained = 0;
      for (let j = k * n; j < (k + 1) * n; j++) explained += cross[j] * cross[j];
      const share = Math.sqrt(Math.max(0, 1 - explained / total));
      const first = targets[k] * draws.length;
      for (let row = 0; row < members.length; row++) {
        const draw = members[row];
        result.mean[first + draw] = means[k * members.length + row];
        result.sd[first + draw] = share * pointSd[draw];
      }
    }
  }

  for (const block of blocksOf(field, points)) {
    const among = packedDistances(sites, block.sites, distance);
    const across = new Float64Array(block.targets.length * block.sites.length);
    let k = 0;
    for (const i of block.targets) {
      for (const j of block.sites) across[k++] = distance(points.x[i], points.y[i], sites.x[j], sites.y[j]);
    }
    for (const group of groups) {
      solve(block, among, across, group);
      record(block, group);
    }
  }
  return result;
}
