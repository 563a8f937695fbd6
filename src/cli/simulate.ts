import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { newRun } from '../../activities/lifecycle.js';
import type { Engine } from '../../workflows/engine.js';
import { analysePipeline } from '../../workflows/pipeline.js';
import { loadPipeline } from '../config/load.js';
import type { Analysis, Pipeline } from '../config/pipeline.js';
import { InputError } from '../contract/errors.js';
import { suggest } from '../contract/suggest.js';
import type { Table } from '../contract/tables.js';
import type { ModelData, Region, Sites } from '../models/data.js';
import type { AnalysisInput, AnalysisResult, Simulator } from '../models/model.js';
import { modelNamed } from '../models/registry.js';
import { withDirectEngine } from '../runtime/direct-engine.js';
import { Artifacts } from '../store/artifacts.js';
import { withDuckDb } from '../store/duckdb.js';
import { nullIfAbsent } from '../store/files.js';
import { writeCsv } from '../store/table-files.js';
import { exitCodeOf } from './exit.js';
import { withHost } from './with-host.js';

interface SimulateOptions {
  analysis?: string;
  replicates: number;
  blocks?: number;
  seed?: number;
  out: string;
  threads: number;
}

interface Source {
  analysis: Analysis;
  simulator: Simulator<unknown, ModelData, unknown>;
}

const FILE_NAMES = { stations: 'observations', events: 'events', samples: 'samples' };

export async function simulate(path: string, options: SimulateOptions): Promise<void> {
  const { replicates, blocks, out } = options;
  const pipeline = await loadPipeline(path);
  const source = await chooseSource(pipeline, options.analysis);
  const stem = FILE_NAMES[modelNamed(source.analysis.model).kind];
  const present = (await readdir(out).catch(nullIfAbsent)) ?? [];
  const clash = present.find((file) => file === 'sites.csv' || file.startsWith(stem));
  if (clash) throw new InputError(`${join(out, clash)} would be overwritten.`, 'Remove it, or give another --out.');

  const { data, fitted, failure } = await withHost(options.threads, (host) =>
    withDirectEngine(host, (engine) => parametersOf(engine, pipeline, source)),
  );
  if (failure) {
    console.error(
      `tailwatch: Analysis "${source.analysis.name}" did not pass, so nothing was drawn. ${failure.reason}`,
    );
    process.exitCode = exitCodeOf(failure.status);
    return;
  }

  await mkdir(out, { recursive: true });
  await withDuckDb({}, async (connection) => {
    if ('offsets' in data) await writeCsv(connection, sitesTable(data), join(out, 'sites.csv'));
    for (let replicate = 1; replicate <= replicates; replicate++) {
      const table = source.simulator.draw(fitted, { seed: options.seed ?? pipeline.seed, replicate, blocks });
      const number = replicates > 1 ? `-${String(replicate).padStart(String(replicates).length, '0')}` : '';
      await writeCsv(connection, table, join(out, `${stem}${number}.csv`));
    }
  });
  console.log(`Drew ${replicates} dataset${replicates > 1 ? 's' : ''} from "${source.analysis.name}" into ${out}.`);
}

async function chooseSource({ analyses }: Pipeline, wanted?: string): Promise<Source> {
  const sources: Source[] = [];
  for (const analysis of analyses) {
    const { simulator } = await modelNamed(analysis.model).load();
    if (simulator) sources.push({ analysis, simulator });
  }
  const names = sources.map(({ analysis }) => analysis.name);
  if (sources.length === 0) throw new InputError('No analysis of this pipeline can simulate.', 'Add a max-stable one.');
  if (wanted === undefined && sources.length > 1) {
    throw new InputError('Several analyses can simulate.', `Add --analysis with one of: ${names.join(', ')}.`);
  }
  const source = sources[names.indexOf(wanted ?? names[0])];
  if (!source) throw new InputError(`No analysis "${wanted}" can simulate.`, suggest(String(wanted), names));
  return source;
}

/** The stated parameters if they are complete; otherwise the fit, reused from the store when a run has made it. */
async function parametersOf(
  engine: Engine,
  pipeline: Pipeline,
  { analysis, simulator }: Source,
): Promise<{
  data: ModelData;
  fitted: unknown;
  failure?: { status: 'failed' | 'unconverged' | 'unfit-data'; reason: string | null };
}> {
  const run = newRun({ ...pipeline, analyses: withAncestors(pipeline.analyses, analysis) }, 'direct');
  const artifacts = new Artifacts(pipeline.store);
  const { dataset } = await engine.activities.ingest({ run, name: analysis.data });
  const input = await artifacts.get<AnalysisInput>((await engine.activities.prepare({ run, analysis, dataset })).input);
  const stated = simulator.stated(input);
  if (stated) return { data: input.data, fitted: stated };

  const { status, reason, result } = (await analysePipeline(engine, run)).analyses[analysis.name];
  if (status !== 'passed') return { data: input.data, fitted: null, failure: { status, reason } };
  return { data: input.data, fitted: (await artifacts.get<AnalysisResult>(result as string)).fitted };
}

function withAncestors(ordered: Analysis[], analysis: Analysis): Analysis[] {
  const needed = new Set([analysis.name]);
  for (const { name, after } of ordered.toReversed())
    if (needed.has(name)) for (const earlier of after) needed.add(earlier);
  return ordered.filter(({ name }) => needed.has(name));
}

function sitesTable({ sites, geographic }: Region & { sites: Sites }): Table {
  const numeric = {
    ...(geographic ? { lon: sites.x, lat: sites.y } : { x: sites.x, y: sites.y }),
    ...sites.covariates,
  };
  return {
    schema: { site: 'text', ...Object.fromEntries(Object.keys(numeric).map((name) => [name, 'number'])) },
    length: sites.id.length,
    columns: { site: sites.id, ...numeric } as Table['columns'],
  };
}
