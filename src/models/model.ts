import type { z } from 'zod';
import type { DatasetSummary, Description } from '../contract/manifest.js';
import type { Table } from '../contract/tables.js';
import type { DataRequest, ModelData, Sites } from './data.js';
import type { Plan } from './plan.js';

/** Everything that an analysis may depend on. */
export interface AnalysisInput<Options = unknown, View = ModelData> {
  name: string;
  /** Key random streams by `seed`, `name` and a logical block (a site's id, a replicate), never by a shard. */
  seed: number;
  options: Options;
  data: View;
  /** The locations of `predict_at`. */
  predictAt: Sites | null;
  /** The `fitted` value of each analysis that `dependsOn` names. Empty during `check`. */
  upstream: Record<string, unknown>;
}

export interface AnalysisResult<Fitted = unknown> {
  /** Null when the analysis passed. Otherwise the tables are still written, but the run is not published. */
  failure: { status: 'unconverged' | 'unfit-data'; reason: string } | null;
  /** Any of the five common tables (those left out are written empty), and the model's own. */
  tables: Record<string, Table>;
  description: Description;
  /** What simulation and dependent analyses need. */
  fitted: Fitted;
}

export interface Simulator<Options, View, Fitted> {
  /** The model as `fixed` states it, or null when some parameter has to be fitted first. */
  stated(input: AnalysisInput<Options, View>): Fitted | null;
  /** One dataset, with the columns of the model's kind of input file. `blocks` defaults to the data's own number. */
  draw(fitted: Fitted, request: { seed: number; replicate: number; blocks?: number }): Table;
}

/** The statistics of a model: pure functions over plain data. */
export interface Implementation<Options = unknown, View = ModelData, Fitted = unknown> {
  /** Throws an InputError if the options do not suit the data. Fits nothing. Returns the plan in a few sentences. */
  check(input: AnalysisInput<Options, View>): string[];
  plan(options: Options): Plan<AnalysisInput<Options, View>, AnalysisResult<Fitted>>;
  simulator?: Simulator<Options, View, Fitted>;
}

/** What the pipeline file needs to know of a model. It loads at start-up, so it imports no numerics. */
export interface Model<Options = unknown, View = ModelData> {
  name: string;
  summary: string;
  kind: DatasetSummary['kind'];
  /** Raise it when results or the layout of any stage's state change: stored work is reused within a version. */
  version: number;
  /** A strict object with `method`, a description on each key, and every default. Parsing twice changes nothing. */
  options: z.ZodType<Options> & Pick<z.ZodObject, 'shape'>;
  /** A model with a `source` is told what that analysis needs. */
  needs(options: Options, source?: DataRequest): DataRequest;
  /** For a model that builds on the analysis which its key `from` names, and takes that analysis's dataset. */
  source?: {
    /** The models that it accepts. None of them may have a source itself. */
    models: string[];
    /** The keys that do not suit the source's keys. A complaint continues a sentence that starts with its key. */
    clashes(options: Options, source: Record<string, unknown>): { path: PropertyKey[]; complaint: string }[];
  };
  /** Other analyses of the pipeline whose fits this one reads. */
  dependsOn?(options: Options): string[];
  load(): Promise<Implementation<Options, View>>;
}
