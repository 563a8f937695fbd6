// Fits and simulations of data held in arrays. They take the same road as files, so they get the same checks.
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Table as ArrowTable } from 'apache-arrow';
import { newRun } from '../../activities/lifecycle.js';
import { outputOf } from '../../activities/outputs.js';
import type { Engine } from '../../workflows/engine.js';
import { analysePipeline } from '../../workflows/pipeline.js';
import { loadPipeline } from '../config/load.js';
import type { Pipeline } from '../config/pipeline.js';
import { InputError } from '../contract/errors.js';
import type { AnalysisStatus, DatasetSummary } from '../contract/manifest.js';
import { FILE_KEYS } from '../ingest/spec.js';
import { ComputePool } from '../runtime/compute-pool.js';
import { withDirectEngine } from '../runtime/direct-engine.js';
import { createLogger, type Host } from '../runtime/host.js';
import { chooseSource, parametersOf } from '../runtime/simulation.js';
import { Artifacts } from '../store/artifacts.js';
import { withScratchFolder } from '../store/files.js';
import { type Arrays, withFiles } from './array-files.js';
import { toArrow } from './to-arrow.js';

/** A dataset's keys in a pipeline file, with columns in place of each file, and GeoJSON as the `window`. */
export interface DataArrays {
  kind: DatasetSummary['kind'];
  observations?: Arrays;
  sites?: Arrays;
  events?: Arrays;
  samples?: Arrays;
  population?: Arrays;
  covariates?: Arrays;
  window?: object;
  [key: string]: unknown;
}

/** An analysis's keys in a pipeline file. */
export interface AnalysisKeys {
  model: string;
  predict_at?: Arrays;
  [key: string]: unknown;
}

export interface Fit {
  status: AnalysisStatus;
  reason: string | null;
  rows: DatasetSummary['rows'];
  findings: string[];
  warnings: string[];
  tables: Record<string, ArrowTable>;
}

interface Settings {
  seed?: number;
  threads?: number;
  signal?: AbortSignal;
}

const [DATA, ANALYSIS] = ['data', 'fit'];

/** Runs one analysis in this process, with no server and no lasting files. */
export function fit(analysis: AnalysisKeys, data: DataArrays, settings: Settings = {}): Promise<Fit> {
  return withPipeline(analysis, data, settings, async (engine, pipeline) => {
    const { datasets, prepared, analyses } = await analysePipeline(engine, newRun(pipeline, 'direct'));
    const { tables, description } = await outputOf(new Artifacts(pipeline.store), analyses[ANALYSIS]);
    const { rows, warnings } = datasets[DATA].summary;
    return {
      status: analyses[ANALYSIS].status,
      reason: analyses[ANALYSIS].reason,
      rows,
      findings: description.findings,
      warnings: [...warnings, ...prepared[ANALYSIS].notes, ...description.warnings],
      tables: Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, toArrow(table)])),
    };
  });
}

/** Draws datasets from the parameters that `fixed` states or, if it leaves any out, from a fit of the data. */
export function simulate(
  analysis: AnalysisKeys,
  data: DataArrays,
  settings: Settings & { replicates?: number; blocks?: number } = {},
): Promise<ArrowTable[]> {
  return withPipeline(analysis, data, settings, async (engine, pipeline) => {
    const source = await chooseSource(pipeline);
    const { fitted, failure } = await parametersOf(engine, pipeline, source);
    if (failure) throw new Error(`The fit did not pass, so nothing was drawn. ${failure.reason}`);
    return Array.from({ length: settings.replicates ?? 1 }, (_, k) =>
      toArrow(source.simulator.draw(fitted, { seed: pipeline.seed, replicate: k + 1, blocks: settings.blocks })),
    );
  });
}

function withPipeline<Result>(
  analysis: AnalysisKeys,
  data: DataArrays,
  { seed, threads = availableParallelism(), signal = new AbortController().signal }: Settings,
  use: (engine: Engine, pipeline: Pipeline) => Promise<Result>,
): Promise<Result> {
  return withScratchFolder(async (folder) => {
    const pool = new ComputePool(threads);
    try {
      const contents = {
        seed,
        data: { [DATA]: await withFiles(data, FILE_KEYS, folder) },
        analyses: { [ANALYSIS]: await withFiles(analysis, ['predict_at'], folder) },
      };
      const path = join(folder, 'pipeline.json');
      await writeFile(path, JSON.stringify(contents));
      const host: Host = { pool, log: createLogger('silent'), taskLevel: 'debug', signal, onProgress: () => null };
      return await withDirectEngine(host, async (engine) => use(engine, await loadPipeline(path)));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // The caller never saw the pipeline file, so a place in it would not help.
      throw new InputError(error.message.replace(/^.*pipeline\.json, line \d+, column \d+: /gm, ''), '');
    } finally {
      await pool.close();
    }
  });
}
