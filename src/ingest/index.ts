import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Sites } from '../models/data.js';
import { withDuckDb } from '../store/duckdb.js';
import { indexOfName, nameKey } from './cells/header.js';
import { longitudesNear, middleLongitude } from './coordinates.js';
import type { Dataset, Reading, SourceFile } from './dataset.js';
import type { Span } from './period.js';
import { readPlaces } from './places.js';
import { ingestEvents } from './points/events.js';
import { ingestSamples } from './points/samples.js';
import { windowMiddle } from './region.js';
import type { DatasetSpec } from './spec.js';
import { ingestStations } from './stations/ingest.js';

export type { Dataset, SourceFile } from './dataset.js';
export { deriveView } from './views/derive.js';

/** Part of the name of every stored dataset and view. Raise it when the same files would give another result. */
export const INGEST_VERSION = 2;

const READERS = { stations: ingestStations, events: ingestEvents, samples: ingestSamples };

async function withReading<Result>(
  spec: DatasetSpec,
  { parent, signal, span }: { parent: string; signal: AbortSignal; span: Span },
  use: (reading: Reading) => Promise<Result>,
): Promise<Result> {
  await mkdir(parent, { recursive: true });
  const scratch = await mkdtemp(join(parent, 'tailwatch-reading-'));
  try {
    return await withDuckDb({ signal }, async (connection) => {
      await connection.run('SET preserve_insertion_order = false');
      return use({ connection, spec, span, scratch, signal, notes: new Set(), warnings: new Set(), unusable: [] });
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Reads the rows within `span` (see `spanOf`) of a dataset's files, given by file key, and
 * writes its Parquet files into `folder`. */
export function ingestDataset(
  spec: DatasetSpec,
  files: Record<string, SourceFile[]>,
  { folder, span, signal }: { folder: string; span: Span; signal: AbortSignal },
): Promise<Dataset> {
  return withReading(spec, { parent: folder, signal, span }, (reading) => READERS[spec.kind](files, folder, reading));
}

/** Reads places to predict at, in the dataset's coordinates and with covariates under every spelling that a formula may use. */
export function readLocations(
  file: SourceFile,
  spec: DatasetSpec,
  { region: { geographic, window }, sites, series }: Dataset,
  signal: AbortSignal,
): Promise<Sites> {
  return withReading(spec, { parent: tmpdir(), signal, span: { start: -Infinity, end: Infinity } }, async (reading) => {
    const { id, x, y, covariates } = await readPlaces(
      file,
      { id: 'optional', coordinates: 'required', geographic },
      reading,
    );
    const known = [...Object.keys(sites?.covariates ?? {}), ...series.covariates];
    const middle = sites ? middleLongitude(sites.x) : window && windowMiddle(window);
    const spellings = (name: string): string[] => [
      name,
      ...[nameKey(name), known[indexOfName(known, name)] ?? name].filter((other) => !Object.hasOwn(covariates, other)),
    ];
    return {
      id,
      x: geographic && middle !== null ? longitudesNear(middle, x) : x,
      y,
      covariates: Object.fromEntries(
        Object.entries(covariates).flatMap(([name, values]) => spellings(name).map((spelling) => [spelling, values])),
      ),
    };
  });
}
