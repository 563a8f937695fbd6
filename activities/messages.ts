// What crosses Temporal between workflows and activities: small JSON, with references in place of data.
import type { Analysis, Pipeline } from '../src/config/pipeline.js';
import type { AnalysisSummary, DatasetSummary, InputFile, Manifest } from '../src/contract/manifest.js';
import type { Ref } from '../src/store/artifacts.js';
import type { RunRecord } from '../src/store/run-records.js';

export interface Run {
  id: string;
  startedAt: string;
  pipeline: Pipeline;
  /** The list of the input files that `shareInputs` put in the store. */
  sharedInputs?: Ref;
  fresh: boolean;
  engine: Manifest['engine'];
  workflowId: string | null;
  /** The scheduled time, or the end of the day of `--as-of`. */
  asOf: string | null;
  /** The last date whose data the run may see; null for all. */
  lastDay: string | null;
  /** How often an activity is tried. */
  attempts: number;
  timeoutSeconds: number | null;
}

/** What a schedule stores. */
export interface ScheduledRun {
  pipeline: Pipeline;
  timezone: string;
  timeoutSeconds: number;
}

export type Outcome = Pick<RunRecord, 'reason'> & { status: Exclude<RunRecord['status'], 'running'> };

/** One analysis of one run. */
export interface Job {
  runId: string;
  store: string;
  fresh: boolean;
  attempts: number;
  analysis: Analysis;
}

export interface Ingested {
  dataset: Ref;
  summary: DatasetSummary;
  inputs: InputFile[];
}

export interface Prepared {
  input: Ref;
  /** What will be done, in a few sentences. */
  plan: string[];
  /** What deriving the analysis's view of the data dropped or assumed. */
  notes: string[];
  inputs: InputFile[];
}

/** An analysis starts from its input and the results that it depends on, and goes on from finished tasks. */
export type Position =
  { input: Ref; upstream: Record<string, Ref> } | { cursor: Ref; results: Ref[]; outOfTime: boolean };

/** Tasks that can run at once. */
export interface Round {
  stage: string;
  cursor: Ref;
  tasks: Ref[];
  /** Set when each task is a chain's checkpoint. */
  chains?: ChainOrder;
}

export interface ChainOrder {
  /** The draws that each chain is to reach. */
  draws: number;
  maxSeconds: number | null;
  /** The worst diagnostics of the last check, if there was one. */
  rhat: number | null;
  ess: number | null;
}

/** A chain after a segment: its new checkpoint, and its iterations before, after and in all. */
export interface ChainProgress {
  task: Ref;
  from: number;
  done: number;
  total: number;
}

export interface Conclusion {
  status: AnalysisSummary['status'];
  reason: string | null;
  /** Null when the analysis broke off without tables. */
  result: Ref | null;
}

export type Effort = Pick<AnalysisSummary, 'compute_seconds' | 'tasks' | 'workers'>;

export interface Concluded extends Conclusion {
  effort: Effort;
}

export interface Findings {
  datasets: Record<string, Ingested>;
  prepared: Record<string, Prepared>;
  analyses: Record<string, Concluded>;
}
