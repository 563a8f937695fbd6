// Groups of similar vectors. Both methods give each vector the number of its group, from 0 up, and leave none empty.
import { bisectRight, cumsum, minIndex, range } from 'd3-array';
import type { Random } from './random.js';

const MAX_SWEEPS = 100;

function squaredDistance(a: number[], b: number[]): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += (a[k] - b[k]) ** 2;
  return total;
}

function renumbered(labels: number[]): Int32Array {
  const used = [...new Set(labels)];
  return Int32Array.from(labels, (label) => used.indexOf(label));
}

/** Each centre is drawn in proportion to its squared distance from the earlier ones (Arthur and Vassilvitskii 2007). */
function spreadCentres(vectors: number[][], count: number, random: Random): number[][] {
  const centres = [vectors[random.integer(vectors.length)]];
  let gaps = vectors.map((vector) => squaredDistance(vector, centres[0]));
  while (centres.length < count && gaps.some((gap) => gap > 0)) {
    const cumulative = cumsum(gaps);
    const centre = vectors[bisectRight(cumulative, random.uniform() * cumulative[gaps.length - 1])];
    centres.push(centre);
    gaps = gaps.map((gap, k) => Math.min(gap, squaredDistance(vectors[k], centre)));
  }
  return centres;
}

/** k-means++, into at most `count` groups. */
export function kMeans(vectors: number[][], count: number, random: Random): Int32Array {
  let centres = spreadCentres(vectors, count, random);
  let labels: number[] = [];
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    const nearest = vectors.map((vector) => minIndex(centres, (centre) => squaredDistance(vector, centre)));
    if (nearest.every((label, k) => label === labels[k])) break;
    labels = nearest;
    centres = centres.map((centre, label) => {
      const members = vectors.filter((_, k) => nearest[k] === label);
      const average = (axis: number): number => members.reduce((total, at) => total + at[axis], 0) / members.length;
      return members.length > 0 ? centre.map((_, axis) => average(axis)) : centre;
    });
  }
  return renumbered(labels);
}

/** Ward's (1963) method: merges the two groups that add least to the sum of squares, until `count` are left. */
export function ward(vectors: number[][], count: number): Int32Array {
  const centres = [...vectors];
  const sizes = vectors.map(() => 1);
  let labels = range(vectors.length);
  let live = labels;
  const cost = (a: number, b: number): number =>
    a === b ? Infinity : (squaredDistance(centres[a], centres[b]) * sizes[a] * sizes[b]) / (sizes[a] + sizes[b]);
  const nearestTo = (a: number): number => live[minIndex(live, (b) => cost(a, b))];
  const nearest = live.map(nearestTo);
  while (live.length > count) {
    const a = live[minIndex(live, (group) => cost(group, nearest[group]))];
    const b = nearest[a];
    centres[a] = centres[a].map((value, k) => (sizes[a] * value + sizes[b] * centres[b][k]) / (sizes[a] + sizes[b]));
    sizes[a] += sizes[b];
    labels = labels.map((label) => (label === b ? a : label));
    live = live.filter((group) => group !== b);
    // A merged group is never nearer to a third than the nearer of its parts was, so other neighbours stand.
    for (const group of live) if (nearest[group] === a || nearest[group] === b) nearest[group] = nearestTo(group);
  }
  return renumbered(labels);
}
