import { range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Points } from '../../../contract/geometry.js';
import { distanceFunction, EARTH_RADIUS_KM, RADIANS_PER_DEGREE } from '../../../spatial/distance.js';
import { nearestFinder } from '../../../spatial/nearest.js';
import type { Options } from './options.js';

/** Sites with their positions on a plane, which the direction of Smith's storms needs. */
export interface Layout extends Points {
  geographic: boolean;
  east: Float64Array;
  north: Float64Array;
}

/** Unordered pairs of sites, in order of `first`. */
export interface Pairs {
  first: Int32Array;
  second: Int32Array;
  distance: Float64Array;
}

/** The point's position on the unit sphere. */
export function unitVector(lon: number, lat: number): number[] {
  const [lambda, phi] = [lon * RADIANS_PER_DEGREE, lat * RADIANS_PER_DEGREE];
  return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
}

/** Longitude and latitude go to km by the azimuthal equidistant projection about the centre of `around`. */
export function layoutOf({ x, y }: Points, geographic: boolean, around: Points = { x, y }): Layout {
  if (!geographic) return { x, y, geographic, east: x, north: y };
  const vectors = Array.from(around.x, (lon, site) => unitVector(lon, around.y[site]));
  const [cx, cy, cz] = [0, 1, 2].map((axis) => vectors.reduce((sum, vector) => sum + vector[axis], 0));
  const [lambda0, phi0] = [Math.atan2(cy, cx), Math.atan2(cz, Math.hypot(cx, cy))];
  const [east, north] = [new Float64Array(x.length), new Float64Array(x.length)];
  for (let site = 0; site < x.length; site++) {
    const [along, right, up] = unitVector(x[site] - lambda0 / RADIANS_PER_DEGREE, y[site]);
    const ahead = Math.cos(phi0) * up - Math.sin(phi0) * along;
    const sine = Math.hypot(right, ahead);
    const angle = Math.atan2(sine, Math.sin(phi0) * up + Math.cos(phi0) * along);
    const stretch = EARTH_RADIUS_KM * (sine > 0 ? angle / sine : 1);
    east[site] = stretch * right;
    north[site] = stretch * ahead;
  }
  return { x, y, geographic, east, north };
}

export function siteDistance({ x, y, geographic }: Layout): (i: number, j: number) => number {
  const distance = distanceFunction(geographic);
  return (i, j) => distance(x[i], y[i], x[j], y[j]);
}

const MAX_PAIRS = 5_000_000;

function tooManyPairs(): InputError {
  const cause = `The sites make more pairs than the limit of ${MAX_PAIRS.toLocaleString('en-US')}.`;
  return new InputError(cause, 'Keep the closer ones, as in pairs: {nearest: 10}.');
}

/** The pairs that `keep` accepts, in order. It is asked about every pair, or about each site's `later` ones. */
export function pairsWhere(
  layout: Layout,
  keep: (i: number, j: number, distance: number) => boolean,
  later?: Int32Array[],
): Pairs {
  const between = siteDistance(layout);
  const all = Int32Array.from(layout.x.keys());
  const [first, second, distance]: number[][] = [[], [], []];
  for (let i = 0; i < layout.x.length; i++) {
    const others = later?.[i] ?? all.subarray(i + 1);
    for (let k = 0; k < others.length; k++) {
      const j = others[k];
      const apart = between(i, j);
      if (!keep(i, j, apart)) continue;
      if (first.length === MAX_PAIRS) throw tooManyPairs();
      first.push(i);
      second.push(j);
      distance.push(apart);
    }
  }
  return { first: new Int32Array(first), second: new Int32Array(second), distance: new Float64Array(distance) };
}

/** Keeps pairs that tie, or lie exactly at a cut-off, from depending on the rounding of their coordinates. */
const ROUNDING = 1 + 1e-9;

/** For each site, the later sites that it reaches or that reach it, in order. An index keeps this linear in the sites. */
function withinReach(layout: Layout, option: Exclude<Options['pairs'], 'all'>): Int32Array[] {
  const { x, y, geographic } = layout;
  const [between, nearest] = [siteDistance(layout), nearestFinder(layout, geographic)];
  const reachedBy = (i: number, count: number): number[] => {
    const found = nearest(x[i], y[i], count);
    const apart = Float64Array.from(found, (j) => between(i, j));
    const reach = 'within' in option ? option.within : (apart.filter(Boolean).sort()[option.nearest - 1] ?? Infinity);
    const reached = found.filter((_, k) => apart[k] <= ROUNDING * reach);
    return reached.length === count && count < x.length ? reachedBy(i, 4 * count) : reached;
  };
  const later = Array.from(x, (): number[] => []);
  for (let i = 0, met = 0; i < x.length; i++) {
    const reached = reachedBy(i, 'within' in option ? 32 : option.nearest + 2).filter((j) => j !== i);
    for (const j of reached) later[Math.min(i, j)].push(Math.max(i, j));
    met += reached.length;
    if (met > 2 * MAX_PAIRS) throw tooManyPairs();
  }
  return later.map((sites) => Int32Array.from(new Set(sites)).sort());
}

/** A pair is in when either site reaches the other. Two sites at one place have no joint density, and are listed. */
export function choosePairs(layout: Layout, option: Options['pairs']): { pairs: Pairs; coincident: number[][] } {
  const later = option === 'all' || layout.x.length === 0 ? undefined : withinReach(layout, option);
  const coincident: number[][] = [];
  const pairs = pairsWhere(
    layout,
    (i, j, distance) => {
      if (distance === 0) coincident.push([i, j]);
      return distance > 0;
    },
    later,
  );
  return { pairs, coincident };
}

/** For each site and block (`values` has a row for each site), the number of terms that its value is part of. */
export function partnerCounts({ first, second }: Pairs, values: Float64Array, width: number): Float64Array {
  const counts = new Float64Array(values.length);
  // Gaps are the exception, so each site counts all its partners and takes off those that lack a block.
  const gaps = range(0, values.length, width).map((row) => range(width).filter((k) => Number.isNaN(values[row + k])));
  const partners = new Int32Array(gaps.length);
  const meet = (site: number, partner: number): void => {
    partners[site]++;
    for (const block of gaps[partner]) counts[site * width + block]--;
  };
  for (let pair = 0; pair < first.length; pair++) {
    meet(first[pair], second[pair]);
    meet(second[pair], first[pair]);
  }
  return counts.map((lacking, cell) => (Number.isNaN(values[cell]) ? 0 : partners[Math.floor(cell / width)] + lacking));
}
