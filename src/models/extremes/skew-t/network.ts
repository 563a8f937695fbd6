// The sites and times that the model is fitted to. Tables are by time, then place: entry `time * places + place`.
import { range } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Columns, Points } from '../../../contract/geometry.js';
import { RADIANS_PER_DEGREE } from '../../../spatial/distance.js';
import type { StationSeries } from '../../data.js';
import { buildDesign, type Design, requireColumns } from '../../shared/design.js';
import { siteColumns } from '../../shared/targets.js';
import { TIME_COLUMNS } from '../shared/options.js';

/** An iteration costs the cube of the sites, and each kept draw holds every value. */
const LIMITS = { fewestSites: 5, fewestTimes: 5, sites: 1200, entries: 250_000 };

export interface Places extends Points {
  /** For each term of the formula, its standardised table. */
  covariates: Float64Array[];
}

/** The rectangle that knots lie in. `squeeze` makes a degree of longitude as long as it is there. */
export interface Frame {
  geographic: boolean;
  centreX: number;
  centreY: number;
  width: number;
  height: number;
  squeeze: number;
}

export interface Network extends Places {
  ids: string[];
  times: StationSeries['times'];
  /** NaN where there is none. */
  value: Float64Array;
  frame: Frame;
  design: Pick<Design, 'columns' | 'centres' | 'spreads'>;
  /** By time, the covariates that never differ between sites, and are therefore known everywhere. */
  timeColumns: Columns;
}

/** The columns `members` of a table that has `places` columns. */
export function columnsAt(table: Float64Array, places: number, members: number[]): Float64Array {
  const count = members.length;
  return new Float64Array((table.length / places) * count).map(
    (_, k) => table[Math.floor(k / count) * places + members[k % count]],
  );
}

export function subnetwork(network: Network, members: number[]): Network {
  const pick = (table: Float64Array): Float64Array => columnsAt(table, network.ids.length, members);
  return {
    ...network,
    ids: members.map((site) => network.ids[site]),
    ...{ x: pick(network.x), y: pick(network.y), value: pick(network.value) },
    covariates: network.covariates.map(pick),
  };
}

/** How far east of `from` a coordinate lies, across the antimeridian if that is nearer. */
export function eastOf(from: number, x: number, geographic: boolean): number {
  return x - from - (geographic ? 360 * Math.round((x - from) / 360) : 0);
}

function frameOf({ x, y }: Points, geographic: boolean): Frame {
  const east = x.map((each) => eastOf(x[0], each, geographic));
  const [left, right, bottom, top] = [Math.min(...east), Math.max(...east), Math.min(...y), Math.max(...y)];
  const centreY = (bottom + top) / 2;
  const squeeze = geographic ? Math.cos(centreY * RADIANS_PER_DEGREE) : 1;
  const [width, height] = [(right - left) * squeeze, top - bottom];
  if (width + height === 0) throw new InputError('All the sites lie at one place.', 'Check their coordinates.');
  return { geographic, centreX: x[0] + (left + right) / 2, centreY, width, height, squeeze };
}

function covariateTables(data: StationSeries, terms: string[]): Float64Array[] {
  const n = data.sites.id.length;
  const bySite = siteColumns(data.sites, data);
  requireColumns(terms, [...Object.keys({ ...bySite, ...data.rowCovariates }), ...TIME_COLUMNS]);
  const entryOf = (name: string, k: number): number =>
    name in bySite ? bySite[name][k % n] : data.times.year[Math.floor(k / n)];
  return terms.map((name) => data.rowCovariates[name] ?? data.value.map((_, k) => entryOf(name, k)));
}

/** The one value that a table has at each time, or null if sites ever differ. */
function sharedByTime(table: Float64Array, places: number): Float64Array | null {
  const rows = range(0, table.length, places).map((first) =>
    table.slice(first, first + places).filter(Number.isFinite),
  );
  return rows.every((row) => row.every((value) => value === row[0])) ? Float64Array.from(rows, (row) => row[0]) : null;
}

function requireSize(sites: number, times: number): void {
  if (sites < LIMITS.fewestSites || times < LIMITS.fewestTimes) {
    throw new InputError(
      `skew-t needs values at ${LIMITS.fewestSites} sites with coordinates and at ${LIMITS.fewestTimes} times, ` +
        `and the data have ${sites} and ${times}.`,
      'Give the sites coordinates and every covariate, or fit each site alone with model gpd.',
    );
  }
  if (sites > LIMITS.sites || sites * times > LIMITS.entries) {
    throw new InputError(
      `skew-t takes at most ${LIMITS.sites} sites and ${LIMITS.entries} sites × times, ` +
        `and the data have ${sites} × ${times}.`,
      'Give the data a shorter "period", or split the network into regions.',
    );
  }
}

/** A value without its coordinates or covariates counts as missing, and a site without values is left out. */
export function networkOf(data: StationSeries, terms: string[], centred: boolean): Network {
  const { sites, times } = data;
  const n = sites.id.length;
  const tables = covariateTables(data, terms);
  const isUsable = (k: number): boolean =>
    Number.isFinite(sites.x[k % n] + sites.y[k % n]) && tables.every((table) => Number.isFinite(table[k]));
  const value = data.value.map((each, k) => (isUsable(k) ? each : Number.NaN));
  const members = range(n).filter((site) => times.step.some((_, t) => Number.isFinite(value[t * n + site])));
  requireSize(members.length, times.step.length);

  const observed = (table: Float64Array): Float64Array => table.filter((_, k) => Number.isFinite(value[k]));
  const known = Object.fromEntries(terms.map((name, j) => [name, observed(tables[j])]));
  const { columns, centres, spreads } = buildDesign(terms, known, observed(value).length, centred);
  const timeColumns: Columns = {};
  for (const [j, name] of terms.entries()) {
    const shared = sharedByTime(tables[j], n);
    if (shared) timeColumns[name] = shared;
  }
  const pick = (table: Float64Array): Float64Array => columnsAt(table, n, members);
  const points = { x: pick(sites.x), y: pick(sites.y) };
  return {
    ...{ ...points, ids: members.map((site) => sites.id[site]), times, value: pick(value), timeColumns },
    frame: frameOf(points, data.geographic),
    design: { columns, centres, spreads },
    covariates: tables.map((table, j) => standardised(pick(table), centres[j], spreads[j])),
  };
}

/** An unknown covariate is put at its centre. That cannot affect the fit, since the value there is missing too. */
function standardised(table: Float64Array, centre: number, spread: number): Float64Array {
  return table.map((value) => (value - centre) / spread || 0);
}

/** Other places, whose `columns` hold at all times. */
export function placesAt({ design, timeColumns, times }: Network, at: Points & { columns: Columns }): Places {
  const count = at.x.length;
  const covariates = design.columns.map((name, j) => {
    const table = new Float64Array(times.step.length * count).map((_, k) =>
      name in timeColumns ? timeColumns[name][Math.floor(k / count)] : at.columns[name][k % count],
    );
    return standardised(table, design.centres[j], design.spreads[j]);
  });
  return { x: at.x, y: at.y, covariates };
}
