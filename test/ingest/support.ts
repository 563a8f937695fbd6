import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { deriveView, folderShelf, ingestDataset } from '../../src/ingest/index.js';
import { spanOf } from '../../src/ingest/period.js';
import { datasetSpec } from '../../src/ingest/spec.js';
import { parquetRows, summaryRows } from '../../src/ingest/sql.js';
import type {
  BlockMaxima,
  BlockMaximaRequest,
  Events,
  Exceedances,
  ExceedancesRequest,
  Samples,
  StationSeries,
} from '../../src/models/data.js';
import { withDuckDb } from '../../src/store/duckdb.js';
import { sha256 } from '../../src/store/files.js';

type Content = string | Uint8Array;

// The folder's name has characters that SQL and globs treat specially.
export const root = mkdtempSync(join(tmpdir(), "tailwatch-[it's]-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));

export const signal = new AbortController().signal;
let made = 0;

export function sourceFile(name: string, content: Content) {
  const path = join(root, `snapshot-${made++}`);
  writeFileSync(path, content);
  return { name, path };
}

/** Ingests files given by their content. They are named `observations.csv`, `observations2.csv` and so on.
 * With a `shelf`, each file of observations passes for a large one, and is read by itself. */
export async function ingest(
  contents: Record<string, Content | Content[]>,
  options = {},
  { shelf = null, lastDay = null } = {},
) {
  const folder = join(root, `dataset-${made++}`);
  mkdirSync(folder);
  const files = Object.fromEntries(
    Object.entries(contents).map(([key, given]) => [
      key,
      [given].flat().map((content, k) => sourceFile(`${key}${k ? k + 1 : ''}.csv`, content)),
    ]),
  );
  for (const file of shelf ? files.observations : []) {
    Object.assign(file, {
      hashed: {
        bytes: 2 ** 30,
        sha256: sha256(readFileSync(file.path)),
        copy: async () => shelf.opened.add(file.name),
      },
    });
  }
  const kind = ['events', 'samples'].find((key) => key in contents);
  const named = kind
    ? { kind, ...Object.fromEntries(Object.keys(contents).map((key) => [key, `${key}.csv`])) }
    : { kind: 'stations', observations: 'observations.csv' };
  const spec = datasetSpec.parse({ ...named, ...options });
  const shares: number[] = [];
  const dataset = await ingestDataset(spec, files, {
    onProgress: (share) => shares.push(share),
    folder,
    shelf: shelf ?? undefined,
    span: spanOf(spec.period, { today: '2030-01-01', lastDay }),
    signal,
  });
  const context = {
    shelf: { ...(shelf ?? folderShelf(folder)), pathOf: async (name) => resolve(folder, name) },
    signal,
  };
  const query = (file: string, select: string, rest = '') =>
    withDuckDb({}, (connection) =>
      summaryRows(connection, `SELECT ${select} FROM ${parquetRows(resolve(folder, file))} ${rest}`),
    );
  return {
    ...dataset,
    spec,
    shares,
    dataset,
    rejected: () => query('rejected.parquet', '*'),
    rows: () =>
      query(dataset.parts[0].file, 'site, time::VARCHAR AS time, value', 'WHERE value IS NOT NULL ORDER BY ALL'),
    events: async (request = {}) => (await deriveView(dataset, { view: 'events', ...request }, context)).data as Events,
    async samples(covariates: string[] = []) {
      const { data, notes } = await deriveView(dataset, { view: 'samples', covariates }, context);
      return { ...(data as Samples), notes };
    },
    async maxima(request: Partial<BlockMaximaRequest> = {}) {
      const defaults = { block: 'year', tail: 'upper', minCoverage: 0.8, covariates: [] } satisfies typeof request;
      const { data, notes } = await deriveView(dataset, { view: 'block-maxima', ...defaults, ...request }, context);
      return { ...(data as BlockMaxima), notes };
    },
    timeTable: async (covariates: string[] = []) =>
      (await deriveView(dataset, { view: 'series', covariates }, context)).data as StationSeries,
    async exceedances(request: Partial<ExceedancesRequest> = {}) {
      const defaults = { tail: 'upper', keep: { share: 1 }, covariates: [] } satisfies typeof request;
      const { data } = await deriveView(dataset, { view: 'exceedances', ...defaults, ...request }, context);
      return data as Exceedances;
    },
  };
}

export const DAY = 86_400_000;

/** Rows of one site from the first date up to the last, at a step in days. */
export function series(site: string, from: string, to: string, step = 1, value = (k: number): unknown => k % 97) {
  const count = Math.floor((Date.parse(to) - Date.parse(from)) / (step * DAY) + 1e-9) + 1;
  const time = (k: number) => new Date(Date.parse(from) + Math.round(k * step * DAY)).toISOString();
  return Array.from({ length: count }, (_, k) => `${site},${time(k).slice(0, step < 1 ? 19 : 10)},${value(k)}`);
}

export const table = (...rows: (string | string[])[]) => `${['site,time,value', ...rows.flat()].join('\n')}\n`;
