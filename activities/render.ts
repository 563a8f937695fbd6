import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Manifest } from '../src/contract/manifest.js';
import type { RunView } from '../src/report/run-view.js';
import { Artifacts } from '../src/store/artifacts.js';
import type { StoredDataset } from './ingest.js';
import type { Findings } from './messages.js';
import { outputOf } from './outputs.js';

/** Draws a run's maps and report into its folder. Runs on a compute thread. */
export async function render(request: {
  store: string;
  manifest: Manifest;
  findings: Findings;
  folder: string;
}): Promise<void> {
  const { manifest, findings, folder } = request;
  const artifacts = new Artifacts(request.store);
  const view: RunView = { manifest, data: {}, tables: {} };
  for (const [name, ingested] of Object.entries(findings.datasets)) {
    const { dataset } = await artifacts.get<StoredDataset>(ingested.dataset);
    view.data[name] = { sites: dataset.sites, window: dataset.region.window };
  }
  for (const [name, concluded] of Object.entries(findings.analyses)) {
    view.tables[name] = (await outputOf(artifacts, concluded)).tables;
  }
  // Loaded here so that threads that only fit never pay for the drawing libraries.
  const { renderRun } = await import('../src/report/index.js');
  for (const [path, contents] of Object.entries(renderRun(view))) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), contents);
  }
}
