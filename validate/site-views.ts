// Views of simulated series, and the per-site models run on them in memory.
import { range } from 'd3-array';
import type { Columns } from '../src/contract/geometry.js';
import { concatDoubles } from '../src/contract/tables.js';
import type { BlockMaxima, Exceedances, ExceedancesRequest, Region, Sites } from '../src/models/data.js';
import { implementation as gevFits } from '../src/models/extremes/gev/analysis.js';
import { gev } from '../src/models/extremes/gev/model.js';
import { implementation as gpdFits } from '../src/models/extremes/gpd/analysis.js';
import { gpd } from '../src/models/extremes/gpd/model.js';
import { fromGumbel, type Gev } from '../src/models/extremes/shared/gev-distribution.js';
import type { SiteMargins } from '../src/models/extremes/shared/site-margins.js';
import { runInMemory } from '../src/models/in-memory.js';
import type { AnalysisResult } from '../src/models/model.js';
import type { Random } from '../src/numerics/random.js';

export interface Station {
  values: number[];
  id?: string;
  /** Of each maximum; by default from 1951 on. */
  years?: number[];
  covariates?: Record<string, number[]>;
  x?: number;
  y?: number;
}

const REGION: Region = { geographic: false, unit: 'mm', window: null, covariates: null };
const RUN = { name: 'levels', seed: 1, predictAt: null, upstream: {} };

export function drawMaxima(n: number, distribution: Gev, random: Random): number[] {
  return range(n).map(() => fromGumbel(-Math.log(random.exponential()), distribution));
}

/** Generalised Pareto values above `location`. */
export function drawPeaks(n: number, distribution: Gev, random: Random): number[] {
  return range(n).map(() => fromGumbel(random.exponential(), distribution));
}

function layout(
  stations: Station[],
  rows: number[][],
): { sites: Sites; offsets: Int32Array; value: Float64Array; rowCovariates: Columns } {
  const offsets = new Int32Array(stations.length + 1);
  for (const [site, kept] of rows.entries()) offsets[site + 1] = offsets[site] + kept.length;
  const column = (of: (station: Station) => number[]): Float64Array =>
    concatDoubles(stations.map((station, site) => new Float64Array(rows[site].map((row) => of(station)[row]))));
  const names = Object.keys(stations[0]?.covariates ?? {});
  return {
    sites: {
      id: stations.map(({ id }, site) => id ?? `s${site}`),
      x: Float64Array.from(stations, ({ x }) => x ?? Number.NaN),
      y: Float64Array.from(stations, ({ y }) => y ?? Number.NaN),
      covariates: {},
    },
    offsets,
    value: column(({ values }) => values),
    rowCovariates: Object.fromEntries(
      names.map((name) => [name, column(({ covariates }) => covariates?.[name] ?? [])]),
    ),
  };
}

export function blockMaxima(stations: Station[]): BlockMaxima {
  const years = stations.flatMap((station) => station.years ?? range(1951, 1951 + station.values.length));
  const year = new Float64Array(new Set(years)).sort();
  return {
    view: 'block-maxima',
    ...REGION,
    ...layout(
      stations,
      stations.map(({ values }) => range(values.length)),
    ),
    blocks: { year, start: year.map((each) => Date.UTC(each, 0)) },
    blocksPerYear: 1,
    block: Int32Array.from(years, (each) => year.indexOf(each)),
    dropped: new Int32Array(stations.length),
  };
}

/** The tails of daily series that begin in 1951. */
export function exceedances(stations: Station[], { keep, tail }: ExceedancesRequest): Exceedances {
  const sign = tail === 'lower' ? -1 : 1;
  const rows = stations.map(({ values }) => {
    const days = range(values.length);
    if ('value' in keep) return days.filter((day) => sign * values[day] > sign * keep.value);
    const ascending = Float64Array.from(values, (value) => sign * value).sort();
    const mildest = ascending[Math.max(0, values.length - Math.ceil(keep.share * values.length) - 1)];
    return days.filter((day) => sign * values[day] >= mildest);
  });
  const step = new Float64Array(rows.flat());
  return {
    view: 'exceedances',
    ...REGION,
    ...layout(stations, rows),
    count: Int32Array.from(stations, ({ values }) => values.length),
    perYear: new Float64Array(stations.length).fill(365.25),
    regular: stations.map(() => true),
    step,
    year: step.map((day) => 1951 + day / 365.25),
  };
}

export function runGev(
  stations: Station[],
  keys: object = {},
  changes: Partial<BlockMaxima> = {},
): AnalysisResult<SiteMargins> {
  const options = gev.options.parse(keys);
  return runInMemory(gevFits.plan(options), { ...RUN, options, data: { ...blockMaxima(stations), ...changes } });
}

export function runGpd(
  stations: Station[],
  keys: object = {},
  changes: Partial<Exceedances> = {},
): AnalysisResult<null> {
  const options = gpd.options.parse(keys);
  const data = { ...exceedances(stations, gpd.needs(options) as ExceedancesRequest), ...changes };
  return runInMemory(gpdFits.plan(options), { ...RUN, options, data });
}
