// The views of a dataset that a model can ask for. src/ingest derives them; all are plain data.
import type { Columns, Points, Raster, Window } from '../contract/geometry.js';

/** Named places. Coordinates are NaN where the data give none. */
export interface Sites extends Points {
  id: string[];
  /** Every numeric column of the sites file besides the coordinates. */
  covariates: Columns;
}

/** What every view knows about the place that it covers. */
export interface Region {
  /** True when x and y are WGS84 longitude and latitude. Distances are then great-circle km. */
  geographic: boolean;
  /** The unit of the values. */
  unit: string | null;
  window: Window | null;
  covariates: Raster | null;
}

export type Tail = 'upper' | 'lower';

/**
 * `season` is DJF, MAM, JJA and SON; `week` starts on Monday. `start_month` is a year that starts in that month,
 * and `months` one block a year made of those months. Both are named after the year in which they end.
 */
export type Block = 'year' | 'season' | 'month' | 'week' | { start_month: number } | { months: number[] };

export interface BlockMaximaRequest {
  view: 'block-maxima';
  block: Block;
  tail: Tail;
  minCoverage: number;
  /** Columns that formulas name. Those that the observations carry are averaged over each block. */
  covariates: string[];
  /** Asks for `tails` too: these values of each site, among those in the blocks that it keeps. */
  keep?: ExceedancesRequest['keep'];
}

/** Site `s` owns rows `offsets[s]` up to `offsets[s + 1]`, in time order. Every site is listed, even an empty one. */
export interface BlockMaxima extends Region {
  view: 'block-maxima';
  sites: Sites;
  /** The blocks that any site keeps, in order: their start in epoch milliseconds, and their time in years (1987). */
  blocks: { start: Float64Array; year: Float64Array };
  /** How many blocks the network observes in a year: 1 for yearly blocks, 7 for months from April to October. */
  blocksPerYear: number;
  offsets: Int32Array;
  /** Index into `blocks`. */
  block: Int32Array;
  /** The block's maximum, or its minimum (not negated) for the lower tail. */
  value: Float64Array;
  rowCovariates: Columns;
  /** Per site, the blocks dropped for falling under `minCoverage`. */
  dropped: Int32Array;
  tails?: BlockTails;
}

/** The exceedances behind block maxima. Only observations in kept blocks count. */
export interface BlockTails extends Pick<Exceedances, 'count' | 'regular' | 'offsets' | 'step' | 'value'> {
  /** For each value, the row of its block's maximum. */
  maximum: Int32Array;
  /** For each maximum, the share of its block that was observed: 1 where that cannot be judged. */
  coverage: Float64Array;
}

export interface ExceedancesRequest {
  view: 'exceedances';
  tail: Tail;
  /**
   * Keeps the values beyond `value`, or else each site's most extreme `ceil(share * count) + 1` values and their ties,
   * which is enough to interpolate any quantile within that share.
   */
  keep: { value: number } | { share: number };
  covariates: string[];
}

/** The tail of each site's series. Rows belong to sites as in `BlockMaxima`. */
export interface Exceedances extends Region {
  view: 'exceedances';
  sites: Sites;
  /** Per site: all its usable observations, kept or not. */
  count: Int32Array;
  /** Per site: observations in a fully observed year (365.25 for daily data, 214 for days from April to October). */
  perYear: Float64Array;
  /** Per site: false when its times follow no regular step, so that `perYear` is only count over span. */
  regular: boolean[];
  offsets: Int32Array;
  /** The row's time in the site's time steps, so that a gap in the record is a gap here. */
  step: Float64Array;
  /** The row's time in years (1987.5). */
  year: Float64Array;
  /** As observed, not negated. */
  value: Float64Array;
  rowCovariates: Columns;
}

export interface SeriesRequest {
  view: 'series';
  /** Columns that formulas name. */
  covariates: string[];
}

/** Every value of a network, as times × sites: entry `time * sites + site`, which is NaN where there is none. */
export interface StationSeries extends Region {
  view: 'series';
  sites: Sites;
  /** The times at which any site has a value, in order: in epoch milliseconds, in years, and in the network's steps. */
  times: { start: Float64Array; year: Float64Array; step: Float64Array };
  value: Float64Array;
  rowCovariates: Columns;
}

export interface EventsRequest {
  view: 'events';
  /** Columns of the covariate grid that formulas name. */
  covariates?: string[];
  /** True to leave out the cases without a time. */
  timed?: boolean;
}

/** The cases inside the window, in an order that does not depend on the files'. */
export interface Events extends Region, Points {
  view: 'events';
  window: Window;
  /** Epoch milliseconds; null when the data carry no time, or when some cases lack it and the request is not `timed`. */
  time: Float64Array | null;
  /** If `timed`: the first instant that `period` and the run's day let through, and the first after. Either may be infinite. */
  span?: { start: number; end: number };
  /** Each case's index among the sorted names of the types; null when the data carry no type. */
  type: { names: string[]; index: Int32Array } | null;
  /** Its layer `population` holds the people in each cell: NaN where the file has no cell. */
  population: Raster | null;
}

export interface SamplesRequest {
  view: 'samples';
  /** Columns that formulas name. */
  covariates: string[];
}

/** One entry for each usable row. Several may share a place or an id, and some may lie outside the window. */
export interface Samples extends Region {
  view: 'samples';
  sites: Sites;
  value: Float64Array;
  /** Positive; null when the file has no such column. */
  exposure: Float64Array | null;
  /** Whole numbers, no less than `value`; null when the file has no such column. */
  trials: Float64Array | null;
}

export type DataRequest = BlockMaximaRequest | ExceedancesRequest | SeriesRequest | EventsRequest | SamplesRequest;
export type ModelData = BlockMaxima | Exceedances | StationSeries | Events | Samples;
