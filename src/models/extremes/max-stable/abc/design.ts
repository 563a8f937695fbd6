// Which sites are simulated, and which tuples of them are summarised.
import { greatest, least, median, range, sort, sum } from 'd3-array';
import type { Random } from '../../../../numerics/random.js';
import { uniformScores } from '../madogram.js';
import { type Layout, siteDistance } from '../pairs.js';
import type { Likelihood } from '../problem.js';
import type { AbcSettings } from './settings.js';
import { type Design, widthOf } from './simulator.js';

export const TUPLE_SIZES: Record<AbcSettings['summary'], number> = {
  madogram: 2,
  pairwise: 2,
  triplets: 3,
  quadruplets: 4,
};
const MAX_TUPLES = 2000;
/** The estimate from fewer blocks has no variance. */
export const MIN_SHARED = 3;

/** Rounded, so that ties fall the same way whatever the unit of the coordinates. */
export function relativeDistance(layout: Layout, unit: number): (i: number, j: number) => number {
  const between = siteDistance(layout);
  return (i, j) => Math.round((1e9 * between(i, j)) / unit) / 1e9;
}

/**
 * The fullest record at each place. Of too many, the fuller ones are taken in turn far from all so far and next to the
 * last, so that both long and short distances remain.
 */
function chooseSites({ layout, dependence, values, width }: Likelihood, most: number): number[] {
  const apart = relativeDistance(layout, dependence.unit);
  const counts = Array.from(layout.x, (_, site) =>
    sum(values.subarray(site * width, (site + 1) * width), (value) => +!Number.isNaN(value)),
  );
  const distinct = sort(range(counts.length), (site) => -counts[site]).filter((site, k, fullestFirst) =>
    fullestFirst.slice(0, k).every((other) => apart(site, other) > 0),
  );
  if (distinct.length <= most) return sort(distinct);
  const enough = Math.min(counts[distinct[most - 1]], 0.9 * (median(counts) ?? 0));
  const left = new Set(distinct.slice(1).filter((site) => counts[site] >= enough));
  const chosen = [distinct[0]];
  while (chosen.length < most) {
    const gap = (site: number): number => Math.min(...chosen.map((other) => apart(site, other)));
    const toLast = (site: number): number => apart(site, chosen[chosen.length - 1]);
    const next = (chosen.length % 2 === 0 ? greatest(left, gap) : least(left, toLast)) as number;
    chosen.push(next);
    left.delete(next);
  }
  return sort(chosen);
}

function allTuples(sites: number, size: number): number[][] {
  if (size === 0) return [[]];
  return allTuples(sites, size - 1).flatMap((tuple) =>
    range((tuple.at(-1) ?? -1) + 1, sites).map((site) => [...tuple, site]),
  );
}

/** Tuples at every scale: a site, and others from among its nearest m, where log m is uniform. */
function sampledTuples(
  apart: (i: number, j: number) => number,
  sites: number,
  size: number,
  usable: (tuple: number[]) => boolean,
  random: Random,
): number[][] {
  const nearest = range(sites).map((site) => sort(range(sites), (other) => apart(site, other)));
  const found = new Map<string, number[]>();
  for (let attempts = 0; attempts < 50 * MAX_TUPLES && found.size < MAX_TUPLES; attempts++) {
    const around = nearest[random.integer(sites)];
    const reach = Math.floor(size * ((sites + 1) / size) ** random.uniform());
    const members = new Set([around[0]]);
    while (members.size < size) members.add(around[random.integer(reach)]);
    const tuple = sort(members);
    if (usable(tuple)) found.set(tuple.join(), tuple);
  }
  return [...found.values()];
}

function descendingRows(values: Float32Array, width: number): Float32Array {
  const sorted = values.slice();
  for (let from = 0; from < sorted.length; from += width)
    sorted
      .subarray(from, from + width)
      .sort()
      .reverse();
  return sorted;
}

/** The design, and the data as a simulated dataset would be laid out. Blocks that none of its sites has are left out. */
export function designOf(
  likelihood: Likelihood,
  { summary, max_sites }: AbcSettings,
  random: Random,
): { design: Design; data: Float32Array } {
  const { layout: whole, dependence } = likelihood;
  const sites = chooseSites(likelihood, max_sites);
  const pick = (values: Float64Array): Float64Array => Float64Array.from(sites, (site) => values[site]);
  const layout = { ...whole, x: pick(whole.x), y: pick(whole.y), east: pick(whole.east), north: pick(whole.north) };
  // Even where the margins are known: ranks take out the luck of a site's whole record, which would pass for dependence.
  const reciprocals = uniformScores(likelihood.values, likelihood.width).map((score) => -Math.log(score));
  const valueAt = (site: number, block: number): number => reciprocals[site * likelihood.width + block];
  const blocks = range(likelihood.width).filter((block) => sites.some((site) => !Number.isNaN(valueAt(site, block))));
  const width = widthOf(blocks.length);
  const [data, present] = [new Float32Array(sites.length * width), new Float32Array(sites.length * width)];
  sites.forEach((site, row) => {
    blocks.forEach((block, column) => {
      if (Number.isNaN(valueAt(site, block))) return;
      data[row * width + column] = valueAt(site, block);
      present[row * width + column] = 1;
    });
  });

  const tupleSize = TUPLE_SIZES[summary];
  const sharedBy = (tuple: number[]): number =>
    sum(blocks, (_, column) => +tuple.every((row) => present[row * width + column] > 0));
  const usable = (tuple: number[]): boolean => sharedBy(tuple) >= MIN_SHARED;
  const possible = range(tupleSize).reduce((count, k) => (count * (sites.length - k)) / (k + 1), 1);
  const tuples =
    possible <= MAX_TUPLES
      ? allTuples(sites.length, tupleSize).filter(usable)
      : sampledTuples(relativeDistance(layout, dependence.unit), sites.length, tupleSize, usable, random);
  const design: Design = {
    dependence,
    layout,
    blocks: blocks.length,
    present,
    scores: descendingRows(data, width),
    tuples: Int32Array.from(tuples.flat()),
    tupleSize,
    shared: Float64Array.from(tuples, sharedBy),
    statistic: summary === 'madogram' ? 'madogram' : 'coefficient',
  };
  return { design, data };
}
