import type { DuckDBConnection } from '@duckdb/node-api';
import type { Place } from '../contract/errors.js';
import type { Raster } from '../contract/geometry.js';
import type { DatasetSummary } from '../contract/manifest.js';
import type { Region, Sites } from '../models/data.js';
import type { Role } from './cells/header.js';
import type { DateSigns } from './cells/times.js';
import type { Ground } from './crs/ground.js';
import type { Span } from './period.js';
import type { Shelf } from './shelf.js';
import type { DatasetSpec } from './spec.js';
import type { Steps } from './stations/steps.js';

/** `path` is read, and may be a snapshot under any name. `name` is the user's spelling, for messages. */
export interface SourceFile {
  path: string;
  name: string;
  /** The worksheet to read, if the file is a workbook. */
  sheet?: string;
  /** For observations that an earlier run may have read. Nothing is at `path` until `copy` has ended. */
  hashed?: { bytes: number; sha256: string; copy(): Promise<void> };
}

/** A column that no formula may name, with the arguments of the `InputError` that says why. */
export interface UnusableColumn {
  name: string;
  cause: string;
  cure: string;
  place: Place;
}

/** What views need to know of the file of observations or samples. Covariate k of samples is the column `v<k>`. */
export interface SeriesLayout {
  yearOnly: boolean;
  /** For values that their format declares to be annual peaks: the month that starts their year. */
  peaksFrom?: number;
  covariates: string[];
  /** Those that never vary within a site, and so are served as the sites' covariates. */
  perSite: string[];
}

/** The observations from one group of files: site, time, value, and covariate k as `v<k>`. */
export interface StoredPart {
  /** Its name on the shelf. */
  file: string;
  covariates: string[];
  sites: number;
  rows: number;
}

export interface Dataset {
  summary: DatasetSummary;
  /** The names of the files to keep. */
  files: string[];
  sites: Sites | null;
  region: Region;
  series: SeriesLayout;
  unusable: UnusableColumn[];
  /** For stations. */
  steps?: Steps;
  /** For stations. A stored dataset that has none holds all its rows in `OBSERVATIONS_FILE`. */
  parts?: StoredPart[];
  /** For events and samples: which optional columns their files have. */
  carried?: Role[];
  population?: Raster | null;
  /** For events, whose rows cannot show that a stretch without cases was watched. */
  span?: Span;
}

export const REJECTED_FILE = 'rejected.parquet';
export const OBSERVATIONS_FILE = 'observations.parquet';
export const EVENTS_FILE = 'events.parquet';
export const SAMPLES_FILE = 'samples.parquet';
export const SITES_FILE = 'sites.parquet';

/** What the stages of one reading share. */
export interface Reading {
  connection: DuckDBConnection;
  spec: DatasetSpec;
  span: Span;
  /** A folder that is removed afterwards. */
  scratch: string;
  shelf: Shelf;
  signal: AbortSignal;
  /** Takes the share of the reading that is done. */
  onProgress(share: number): void;
  notes: Set<string>;
  warnings: Set<string>;
  /** Where the data lie and in which system, once that has been worked out. */
  ground?: Ground;
  /** The unit of the values that the first file to declare one has. */
  valueUnit?: string;
  /** What the files that are read apart from these show of the order of dates. */
  datesElsewhere?: DateSigns;
  unusable: UnusableColumn[];
}
