// From the statistics of many tuples to a short summary, and the distance between two (Erhardt 2012, §3.2 and §4.1).
import { mean, range, sort, sum } from 'd3-array';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { kMeans, ward } from '../../../../numerics/clustering.js';
import type { Random } from '../../../../numerics/random.js';
import { lawAt } from '../dependence.js';
import { extremalCoefficient } from '../pair-law.js';
import { siteDistance } from '../pairs.js';
import { relativeDistance } from './design.js';
import { type DependencePrior, priorPoints } from './prior.js';
import type { AbcSettings } from './settings.js';
import type { Design } from './simulator.js';

export interface Summary {
  /** The group of each tuple, and the size of each group. */
  groups: Int32Array;
  sizes: Float64Array;
  /** For pairs, the matrix that takes the groups' means to their least-squares curve, by rows. */
  smoother: Float64Array | null;
  /** What each group counts for in the distance. */
  weights: Float64Array;
}

const PRIOR_CURVES = 64;

function tuplesOf({ tuples, tupleSize, shared }: Design): number[][] {
  return Array.from(shared, (_, k) => [...tuples.subarray(k * tupleSize, (k + 1) * tupleSize)]);
}

/**
 * The lengths of each tuple's sides in order, which is the pairing that equation 3.13 finds by trying all. Smith's
 * storms have a direction, so there the sides' sum as axes (vectors at twice their angle) is added.
 */
export function shapesOf(design: Design): number[][] {
  const { layout, dependence } = design;
  const apart = relativeDistance(layout, dependence.unit);
  return tuplesOf(design).map((tuple) => {
    const sides = tuple.flatMap((i, k) =>
      tuple.slice(0, k).map((j) => ({
        length: apart(i, j),
        angle: Math.atan2(layout.north[i] - layout.north[j], layout.east[i] - layout.east[j]),
      })),
    );
    const lengths = sort(sides.map(({ length }) => length));
    if (dependence.family !== 'smith') return lengths;
    return [
      ...lengths,
      ...[Math.cos, Math.sin].map((part) => sum(sides, ({ length, angle }) => length * part(2 * angle))),
    ];
  });
}

/**
 * Least squares among the combinations of the family's main curves: its principal components under the prior, one more
 * than there are parameters. That is linear, so no simulation needs a search.
 */
function curveSmoother(design: Design, members: number[][], prior: DependencePrior): Float64Array {
  const { layout, dependence, statistic } = design;
  const [pairs, between] = [tuplesOf(design), siteDistance(layout)];
  const roots = members.map(({ length }) => Math.sqrt(length));
  const curves = priorPoints(prior, PRIOR_CURVES).map((point) => {
    const law = lawAt(dependence, point);
    const expected = (pair: number): number => {
      const [i, j] = pairs[pair];
      const coefficient = extremalCoefficient(
        law(between(i, j), layout.east[j] - layout.east[i], layout.north[j] - layout.north[i]),
      );
      return statistic === 'madogram' ? Math.log(coefficient) : coefficient;
    };
    return members.map((group, k) => roots[k] * (mean(group, expected) ?? 0));
  });
  const { rightSingularVectors: all } = new SingularValueDecomposition(new Matrix(curves).center('column'), {
    autoTranspose: true,
  });
  const main = all.subMatrix(0, all.rows - 1, 0, Math.min(all.columns - 1, prior.free.length));
  return Float64Array.from(main.mmul(main.transpose()).divColumnVector(roots).mulRowVector(roots).to1DArray());
}

/** The trapezoid rule's weights for an integral over distance, from 0. */
function stretches(distances: number[]): Float64Array {
  const order = sort(range(distances.length), (group) => distances[group]);
  const weights = new Float64Array(distances.length);
  order.forEach((group, k) => {
    weights[group] = (distances[order[k + 1] ?? group] - (k > 0 ? distances[order[k - 1]] : 0)) / 2;
  });
  return weights;
}

export function summaryOf(design: Design, settings: AbcSettings, prior: DependencePrior, random: Random): Summary {
  const shapes = shapesOf(design);
  // Mardia's rule of thumb, as in §4.3, but never fewer groups than could tell the parameters apart.
  const count = settings.groups ?? Math.max(2 * prior.free.length, Math.ceil(Math.sqrt(shapes.length / 2)));
  const groups = settings.clustering === 'ward' ? ward(shapes, count) : kMeans(shapes, count, random);
  const members = range(Math.max(...groups) + 1).map((group) =>
    range(groups.length).filter((k) => groups[k] === group),
  );
  const sizes = Float64Array.from(members, ({ length }) => length);
  if (design.tupleSize > 2) {
    return { groups, sizes, smoother: null, weights: sizes.map((size) => (settings.weighted ? Math.sqrt(size) : 1)) };
  }
  const distances = members.map((group) => mean(group, (pair) => shapes[pair][0]) ?? 0);
  return { groups, sizes, smoother: curveSmoother(design, members, prior), weights: stretches(distances) };
}

export function summarise({ groups, sizes, smoother }: Summary, statistics: Float64Array): Float64Array {
  const count = sizes.length;
  const means = new Float64Array(count);
  for (let k = 0; k < groups.length; k++) means[groups[k]] += statistics[k];
  for (let group = 0; group < count; group++) means[group] /= sizes[group];
  if (!smoother) return means;
  const curve = new Float64Array(count);
  for (let i = 0; i < count; i++) for (let j = 0; j < count; j++) curve[i] += smoother[i * count + j] * means[j];
  return curve;
}

/** The weighted mean of the absolute differences. */
export function distanceBetween({ weights }: Summary, one: Float64Array, other: Float64Array): number {
  let [total, weight] = [0, 0];
  for (let group = 0; group < weights.length; group++) {
    total += weights[group] * Math.abs(one[group] - other[group]);
    weight += weights[group];
  }
  return total / weight;
}
