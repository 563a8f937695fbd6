import type { Changes } from './changes.js';
import type { Grid } from './geometry.js';

export const FORMAT_VERSION = 1;

/** How to title and colour a quantity of the `predictions` table. `{level}` in the title stands for the level. */
export interface QuantityLabel {
  title: string;
  unit: string | null;
  /** `ratio` diverges about 1 on a log scale, `signed` about 0; `probability` runs from 0 to 1. */
  scale: 'sequential' | 'ratio' | 'signed' | 'probability';
}

/** How to title a curve of the `curves` table, and its axes. */
export interface CurveLabel {
  title: string;
  x: string;
  y: string;
  logX?: boolean;
}

/** What a model says about its tables, so that the report needs no knowledge of models. */
export interface Description {
  /** The cells that the rows of `predictions` with a null site lie on. */
  grid: Grid | null;
  quantities: Record<string, QuantityLabel>;
  curves: Record<string, CurveLabel>;
  /** The main results, in plain sentences. */
  findings: string[];
  /** What a reader should know before trusting them. */
  warnings: string[];
}

/** `unconverged` gives exit code 3, `unfit-data` (nothing could be fitted) 2, and `failed` 1. */
export type AnalysisStatus = 'passed' | 'unconverged' | 'unfit-data' | 'failed';

export interface AnalysisSummary extends Description {
  model: string;
  method: string;
  data: string;
  status: AnalysisStatus;
  /** Why the analysis did not pass, and what to try. */
  reason: string | null;
  /** What deriving the analysis's view of the data dropped or assumed. */
  notes?: string[];
  compute_seconds: number;
  tasks: { computed: number; reused: number };
  /** The worker processes that computed tasks. */
  workers: string[];
}

export interface DatasetSummary {
  kind: 'stations' | 'events' | 'samples';
  /** `used`, `missing` and `rejected` add up to `read`. */
  rows: { read: number; used: number; missing: number; rejected: number };
  sites: number | null;
  /** The first and last time among the rows used, in ISO 8601. */
  period: { first: string; last: string } | null;
  unit: string | null;
  /** True for longitude and latitude. */
  geographic: boolean;
  crs: string | null;
  /** The unit of distances: km for longitude and latitude, else that of x and y if it is known. */
  distance_unit: string | null;
  /** What was understood or assumed while reading. */
  notes: string[];
  warnings: string[];
}

export interface InputFile {
  file: string;
  bytes: number;
  sha256: string;
}

export interface Manifest {
  format_version: number;
  tailwatch_version: string;
  run_id: string;
  name: string;
  status: 'published' | Exclude<AnalysisStatus, 'passed'>;
  engine: 'temporal' | 'direct';
  workflow_id: string | null;
  started_at: string;
  /** The time that the run stands for: the scheduled one or `--as-of`, else its start. */
  as_of: string;
  finished_at: string;
  /** The pipeline file with every default filled in. */
  pipeline: unknown;
  inputs: InputFile[];
  data: Record<string, DatasetSummary>;
  analyses: Record<string, AnalysisSummary>;
  changes?: Changes;
}
