// One measurement of the ingestion benchmark, run as a child process.
import { join } from 'node:path';
import { deriveView, folderShelf, ingestDataset } from '../src/ingest/index.js';
import { ALL_TIME } from '../src/ingest/reading.js';
import { datasetSpec } from '../src/ingest/spec.js';
import { sqlText, withDuckDb } from '../src/store/duckdb.js';

export interface Job {
  task: 'copy' | 'stations' | 'views' | 'events';
  path: string;
  window: string;
  folder: string;
}

export interface Cost {
  seconds: number;
  cpuSeconds: number;
  /** The peak resident memory of the process so far. */
  megabytes: number;
}

const { task, path, window, folder }: Job = JSON.parse(process.argv[2]);
const { signal } = new AbortController();
const costs: Record<string, Cost> = {};

async function timed<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  const [start, before] = [performance.now(), process.cpuUsage()];
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  const megabytes = process.resourceUsage().maxRSS / 1024;
  costs[name] = { seconds: (performance.now() - start) / 1000, cpuSeconds: (user + system) / 1e6, megabytes };
  return result;
}

function onProgress(share: number): void {
  if (process.stderr.isTTY) process.stderr.write(share < 1 ? `\r  [${'#'.repeat(40 * share).padEnd(40)}]` : '\r\x1b[K');
}

if (task === 'copy') {
  const sql = `COPY (FROM read_csv(${sqlText(path)})) TO ${sqlText(join(folder, 'copy.parquet'))}`;
  await timed('copy', () => withDuckDb({}, (connection) => connection.run(sql)));
} else {
  const paths = task === 'events' ? { events: path, window } : { observations: path };
  const spec = datasetSpec.parse({ kind: task === 'events' ? task : 'stations', ...paths });
  const files = Object.fromEntries(Object.entries(paths).map(([key, name]) => [key, [{ path: name, name }]]));
  const dataset = await timed('ingest', () =>
    ingestDataset(spec, files, { folder, span: ALL_TIME, signal, onProgress }),
  );
  if (task === 'views') {
    const context = { shelf: folderShelf(folder), signal };
    const upper = { tail: 'upper', covariates: [] as string[] } as const;
    await timed('maxima', () =>
      deriveView(dataset, { view: 'block-maxima', block: 'year', minCoverage: 0.8, ...upper }, context),
    );
    await timed('exceedances', () =>
      deriveView(dataset, { view: 'exceedances', keep: { share: 0.05 }, ...upper }, context),
    );
  }
}
process.send?.(costs);
