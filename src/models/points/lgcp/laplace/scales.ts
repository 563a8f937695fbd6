// The posteriors of sigma and range, from their log density at the nodes, interpolated on a finer lattice.
import { cross, least, max, mean, range, sum } from 'd3-array';
import type { Problem } from '../problem.js';
import { scalesAt } from '../state.js';
import { coordinatesAt, explores, NODE_SPACING, type Node, neighboursOf } from './nodes.js';
import type { Peak } from './search.js';

export type Summary = Record<'mean' | 'sd' | 'lower' | 'upper', number>;
type Height = Pick<Node, 'place' | 'logDensity'>;

/** Fine points to a step between nodes, and how many steps they reach beyond the nodes. */
const FINE = { points: 10, beyond: 2 };

const standard = (place: number[]): number => -sum(place, (steps) => (NODE_SPACING * steps) ** 2) / 2;

/** What the nodes add to the standard normal log density bends between them as it does at them, and is level beyond. */
function interpolated(nodes: Height[]): (place: number[]) => number {
  const excesses = new Map(nodes.map(({ place, logDensity }) => [place.join(), logDensity - standard(place)]));
  const known = new Map<string, { excess: number; bends: number[] }>();
  const describe = (corner: number[]): { excess: number; bends: number[] } => {
    const nearest = least(nodes, ({ place }) => sum(place, (at, k) => (at - corner[k]) ** 2)) as Height;
    const excess = nearest.logDensity - Math.max(standard(nearest.place), standard(corner));
    const around = neighboursOf(corner).map((place) => excesses.get(place.join()) ?? Number.NaN);
    return { excess, bends: corner.map((_, axis) => around[2 * axis] + around[2 * axis + 1] - 2 * excess) };
  };
  return (place) => {
    const shares = place.map((at) => at - Math.floor(at));
    const corners = range(2 ** place.length).map((bits) => {
      const corner = place.map((at, axis) => Math.floor(at) + ((bits >> axis) & 1));
      const found = known.get(corner.join()) ?? describe(corner);
      known.set(corner.join(), found);
      const weight = shares.reduce((product, share, axis) => product * ((bits >> axis) & 1 ? share : 1 - share), 1);
      return { ...found, weight };
    });
    const sag = sum(
      shares,
      (share, axis) => (share * (1 - share) * (mean(corners, ({ bends }) => bends[axis]) ?? 0)) / 2,
    );
    return standard(place) + sum(corners, ({ excess, weight }) => weight * excess) - sag;
  };
}

/** A parabola along each axis, through the peak and its two neighbours. */
function parabolic(nodes: Height[]): (place: number[]) => number {
  const height = (axis: number, steps: number): number =>
    nodes.find(({ place }) => place.every((at, k) => at === (k === axis ? steps : 0)))?.logDensity ?? Number.NaN;
  const axes = nodes[0].place.map((_, axis) => {
    const [before, middle, after] = [-1, 0, 1].map((steps) => height(axis, steps));
    return { slope: (after - before) / 2, bend: Math.min(standard([1]) / 4, (after + before) / 2 - middle) };
  });
  return (place) => sum(axes, ({ slope, bend }, axis) => place[axis] * (slope + bend * place[axis]));
}

function summaryOf(points: { value: number; weight: number }[]): Summary {
  const total = sum(points, ({ weight }) => weight);
  const centre = sum(points, ({ value, weight }) => weight * value) / total;
  const sd = Math.sqrt(sum(points, ({ value, weight }) => weight * (value - centre) ** 2) / total);
  const sorted = points.sort((a, b) => a.value - b.value);
  const quantile = (probability: number): number => {
    let [k, below] = [0, sorted[0].weight];
    while (below < probability * total) below += sorted[++k].weight;
    return sorted[k].value;
  };
  return { mean: centre, sd, lower: quantile(0.025), upper: quantile(0.975) };
}

/** Sigma, then range. At least one must be estimated. */
export function summariseScales(problem: Problem, peak: Peak, nodes: Height[]): Summary[] {
  const logDensity = explores(problem) ? interpolated(nodes) : parabolic(nodes);
  const axes = nodes[0].place.map((_, axis) => {
    const steps = nodes.map(({ place }) => place[axis]);
    const spacing = FINE.points ** (peak.coordinates.length - 3);
    return range(Math.min(...steps) - FINE.beyond, Math.max(...steps) + FINE.beyond, spacing);
  });
  // The rows are staggered, so that no two points have the same sigma.
  const places =
    axes.length === 1
      ? axes[0].map((at) => [at])
      : cross(axes[0], axes[1], (first, second) => [first + ((second * 6.18034 + 1000) % 1) / FINE.points, second]);
  const heights = places.map(logDensity);
  const highest = max(heights) as number;
  const coordinates = coordinatesAt(peak);
  const scales = places.map((place) => scalesAt(problem, coordinates(place)));
  return [0, 1].map((k) =>
    summaryOf(scales.map((scale, at) => ({ value: scale[k].value, weight: Math.exp(heights[at] - highest) }))),
  );
}
