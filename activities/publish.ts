import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { systemOf } from '../src/contract/crs/system.js';
import type { Manifest } from '../src/contract/manifest.js';
import { Artifacts } from '../src/store/artifacts.js';
import { withDuckDb } from '../src/store/duckdb.js';
import { inParallel } from '../src/store/files.js';
import { markLatest, readManifest, writeRun } from '../src/store/runs.js';
import { writeGeoParquet, writeParquet } from '../src/store/table-files.js';
import { recordChanges } from './changes.js';
import type { Context } from './context.js';
import type { StoredDataset } from './ingest.js';
import { manifestOf } from './manifest.js';
import type { Findings, Run } from './messages.js';
import { type Output, outputOf } from './outputs.js';

/** Writes the run's folder, and makes it `latest` if every analysis passed. A retry finishes what is left. */
export async function publish(
  { run, findings }: { run: Run; findings: Findings },
  context: Context,
): Promise<Manifest['status']> {
  const { output } = run.pipeline;
  const manifest = (await readManifest(output, run.id)) ?? (await writeFolder(run, findings, context));
  if (manifest.status === 'published') await markLatest(output, manifest);
  return manifest.status;
}

async function writeFolder(run: Run, findings: Findings, { signal, compute }: Context): Promise<Manifest> {
  const { store, output } = run.pipeline;
  const artifacts = new Artifacts(store);
  const outputs: Record<string, Output> = {};
  for (const [name, concluded] of Object.entries(findings.analyses))
    outputs[name] = await outputOf(artifacts, concluded);
  const manifest = manifestOf(run, findings, outputs);

  await writeRun(output, run.id, async (folder) => {
    // One thread, so that row groups, and with them the files' bytes, are the same on every machine.
    await withDuckDb({ signal, threads: 1 }, async (connection) => {
      await writePredictions(connection, folder, manifest, outputs);
      await recordChanges(connection, run.pipeline, manifest, folder);
      await inParallel(
        [
          () => compute('render', { store, manifest, findings, folder }),
          () => writeOtherTables(connection, folder, outputs),
        ],
        (write) => write(),
      );
    });
    for (const [name, ingested] of Object.entries(findings.datasets)) {
      const { files } = await artifacts.get<StoredDataset>(ingested.dataset);
      await mkdir(join(folder, 'data', name), { recursive: true });
      await artifacts.copyTo(files['rejected.parquet'], join(folder, 'data', name, 'rejected.parquet'));
    }
    await writeFile(join(folder, 'manifest.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  });
  return manifest;
}

async function writePredictions(
  connection: DuckDBConnection,
  folder: string,
  manifest: Manifest,
  outputs: Record<string, Output>,
): Promise<void> {
  for (const [analysis, { tables }] of Object.entries(outputs)) {
    const system = systemOf(manifest.data[manifest.analyses[analysis].data]);
    await mkdir(join(folder, analysis), { recursive: true });
    await writeGeoParquet(connection, tables.predictions, join(folder, analysis, 'predictions.parquet'), system);
  }
}

async function writeOtherTables(
  connection: DuckDBConnection,
  folder: string,
  outputs: Record<string, Output>,
): Promise<void> {
  for (const [analysis, { tables }] of Object.entries(outputs)) {
    for (const [name, table] of Object.entries(tables)) {
      if (name !== 'predictions') await writeParquet(connection, table, join(folder, analysis, `${name}.parquet`));
    }
  }
}
