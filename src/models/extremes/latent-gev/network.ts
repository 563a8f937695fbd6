// The places at which the fields are sampled, and the maxima that each one holds.
import { groups, median, range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns, Points } from '../../../contract/geometry.js';
import { mean } from '../../../numerics/moments.js';
import type { BlockMaxima } from '../../data.js';
import { requireColumns } from '../../shared/design.js';
import { columnsOf } from '../../shared/formula.js';
import { siteColumns } from '../../shared/targets.js';
import type { Gev } from '../shared/gev-distribution.js';
import { lMoments } from '../shared/l-moments.js';
import { TIME_COLUMNS } from '../shared/options.js';
import { signOf } from '../shared/regression.js';
import { degeneracy } from '../shared/verdicts.js';
import type { LatentGevOptions } from './model.js';

/** An iteration's cost grows as the cube of the places. */
export const MAX_PLACES = 500;
const MIN_PLACES = 3;
/** Fewer values than this can be alike by chance. */
const MIN_DEGENERATE = 5;
/** How many blocks the network's usual spread counts for in a place's rough fit. */
const POOLED_BLOCKS = 3;

export interface Places extends Points {
  geographic: boolean;
  /** The id of each place's first site. */
  names: string[];
  /** Ascending, and negated for the lower tail. */
  maxima: Float64Array[];
  /** -1 for the lower tail. */
  sign: number;
}

export interface Member {
  /** Null for a site that cannot take part. */
  place: number | null;
  /** Those that the fit uses, as in `Places`. */
  maxima: Float64Array;
  /** Why the site takes no part, or gives no values. */
  remark: string | null;
}

export interface Network {
  places: Places;
  /** The columns that formulas name, by place. */
  columns: Columns;
  /** By site. */
  members: Member[];
}

/** Sites with the same coordinates and covariates are one place. */
export function networkOf(data: BlockMaxima, options: LatentGevOptions): Network {
  const { sites, geographic } = data;
  const sign = signOf(options.tail);
  const known = siteColumns(sites, data);
  const named = namedColumns(options, known);
  const needed = ['x', 'y', ...named];
  const members = sites.id.map((_, site) => {
    const missing = needed.find((name) => !Number.isFinite(known[name][site]));
    return missing ? outsider(missing) : memberAt(data, site, sign);
  });
  const included = range(members.length).filter((site) => members[site].place !== null);
  const together = groups(included, (site) => needed.map((name) => known[name][site]).join()).map(([, own]) => own);
  for (const [place, own] of together.entries()) for (const site of own) members[site].place = place;

  const byPlace = (name: string): Float64Array => Float64Array.from(together, ([site]) => known[name][site]);
  const places = {
    ...{ x: byPlace('x'), y: byPlace('y'), geographic, sign },
    names: together.map(([site]) => sites.id[site]),
    maxima: together.map((own) => Float64Array.from(own.flatMap((site) => [...members[site].maxima])).sort()),
  };
  requireSize(places, members);
  return { places, columns: Object.fromEntries(named.map((name) => [name, byPlace(name)])), members };
}

function namedColumns({ location, scale, shape }: LatentGevOptions, known: Columns): string[] {
  const named = columnsOf(location, scale, shape);
  const time = named.find((name) => TIME_COLUMNS.includes(name) && !(name in known));
  if (time) {
    throw new InputError(
      `A formula names "${time}", but the fields of latent-gev do not change in time.`,
      'Remove it, or fit a trend at each site with model gev.',
    );
  }
  requireColumns(named, Object.keys(known));
  return named;
}

function outsider(missing: string): Member {
  const what = missing === 'x' || missing === 'y' ? 'coordinates' : `value of "${missing}"`;
  return { place: null, maxima: new Float64Array(0), remark: `The site has no ${what}.` };
}

function memberAt({ value, offsets, dropped }: BlockMaxima, site: number, sign: number): Member {
  const maxima = value
    .slice(offsets[site], offsets[site + 1])
    .map((each) => sign * each)
    .sort();
  // The likelihood of such a series grows without bound as the scale falls, and would drag its neighbours along.
  const refusal = maxima.length === 0 || maxima.length >= MIN_DEGENERATE ? degeneracy(maxima) : null;
  if (!refusal) return { place: 0, maxima, remark: null };
  const coverage = dropped[site] > 0 ? ` Blocks dropped for falling under "min_coverage": ${dropped[site]}.` : '';
  const remark = `${refusal.reason}${coverage} Its estimates rest on the other sites alone.`;
  return { place: 0, maxima: new Float64Array(0), remark };
}

function requireSize({ x, y, maxima }: Places, members: Member[]): void {
  const observed = range(x.length).filter((place) => maxima[place].length > 0);
  const distinct = new Set(observed.map((place) => `${x[place]} ${y[place]}`)).size;
  if (distinct < MIN_PLACES) {
    const example = members.find(({ remark }) => remark !== null)?.remark;
    throw new InputError(
      `latent-gev needs usable blocks at ${MIN_PLACES} places or more, and the data have them at ${distinct}.` +
        (example ? ` Of one site: ${example}` : ''),
      'Give the sites coordinates and values, or fit each site alone with model gev.',
    );
  }
  if (x.length > MAX_PLACES) {
    throw new InputError(
      `latent-gev takes at most ${MAX_PLACES} places, and the data have ${x.length}.`,
      'Split the network into regions, or use model gev, which maps any number of sites.',
    );
  }
}

/** A Gumbel fit of each place by L-moments, shrunk towards the network's. It sets the priors' scale and the start. */
export function roughFits({ maxima }: Places): Gev[] {
  const spreadOf = (sorted: Float64Array): number => (sorted.length > 1 ? lMoments(sorted).spread : 0);
  const means = Float64Array.from(
    maxima.filter((own) => own.length > 0),
    (own) => mean(own),
  ).sort();
  const usualSpread = median(maxima.map(spreadOf).filter((spread) => spread > 0)) ?? spreadOf(means);
  if (!(usualSpread > 0)) throw new InputError('Every usable block has the same value.', 'Check the column of values.');
  const usualMean = median(means) ?? 0;
  return maxima.map((own) => {
    const weight = Math.max(0, own.length - 1);
    const scale = (weight * spreadOf(own) + POOLED_BLOCKS * usualSpread) / (weight + POOLED_BLOCKS) / Math.LN2;
    // The Gumbel mean lies Euler's constant of scales above the location.
    return { location: (own.length > 0 ? mean(own) : usualMean) - 0.5772 * scale, scale, shape: 0 };
  });
}
