import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Manifest } from '../src/contract/manifest.js';
import { type Comparison, writeChanges } from '../src/store/changes.js';
import { sqlText } from '../src/store/duckdb.js';
import { digest, withScratchFolder } from '../src/store/files.js';
import { previousRun, runFolder } from '../src/store/runs.js';
import { openStorage } from '../src/store/storage.js';
import type { Run } from './messages.js';

/** Compares the tables in `folder` with the last published run before this one, and adds the outcome to `manifest`. */
export async function recordChanges(
  connection: DuckDBConnection,
  { output, alerts }: Run['pipeline'],
  manifest: Manifest,
  folder: string,
): Promise<void> {
  const earlier = await previousRun(output, manifest);
  const summary = await withScratchFolder(async (scratch) => {
    const comparisons: Comparison[] = [];
    for (const [analysis, now] of Object.entries(manifest.analyses)) {
      if (now.status !== 'passed') continue;
      const key = `${analysis}/predictions.parquet`;
      const comparison: Comparison = { analysis, path: join(folder, key), previous: null };
      comparisons.push(comparison);
      if (!earlier || !Object.hasOwn(earlier.analyses, analysis)) continue;
      const path = join(scratch, `${comparisons.length}.parquet`);
      if (await fetchTable(connection, runFolder(output, earlier.run_id), key, path)) {
        comparison.previous = { path, grid: earlier.analyses[analysis].grid };
      } else {
        const warning = `The predictions of run ${earlier.run_id} cannot be read, so nothing was compared with them.`;
        now.warnings = [...now.warnings, warning];
      }
    }
    return writeChanges(connection, comparisons, alerts, join(folder, 'changes.parquet'));
  });
  manifest.changes = { previous_run: earlier?.run_id ?? null, ...summary };
}

/** False if the table is gone or damaged, which must not keep every later run from being published. */
async function fetchTable(connection: DuckDBConnection, run: string, key: string, copy: string): Promise<boolean> {
  const chunks = await openStorage(run).stream(key);
  if (!chunks) return false;
  await digest(chunks, { copy });
  const columns = 'site, x, y, time, quantity, level, estimate, std_error, lower, upper';
  return connection.run(`SELECT max(hash(${columns})) FROM read_parquet(${sqlText(copy)})`).then(Boolean, () => false);
}
