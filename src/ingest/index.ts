import { tmpdir } from 'node:os';
import { systemOf } from '../contract/crs/system.js';
import type { Sites } from '../models/data.js';
import { indexOfName, nameKey } from './cells/header.js';
import { longitudesNear, middleLongitude } from './coordinates.js';
import { plannedSystem } from './crs/ground.js';
import { converted } from './crs/locations.js';
import type { Dataset, SourceFile } from './dataset.js';
import { withSheets } from './formats/open.js';
import { readPlaces } from './places.js';
import { ingestEvents } from './points/events.js';
import { ingestSamples } from './points/samples.js';
import { ALL_TIME, type ReadingContext, withReading } from './reading.js';
import { windowMiddle } from './region.js';
import type { DatasetSpec } from './spec.js';
import { ingestStations } from './stations/ingest.js';

export type { Dataset, SourceFile } from './dataset.js';
export { folderShelf, type Shelf } from './shelf.js';
export { deriveView } from './views/derive.js';

/** Part of the name of every stored dataset and view. Raise it when the same files would give another result. */
export const INGEST_VERSION = 6;

const READERS = { stations: ingestStations, events: ingestEvents, samples: ingestSamples };

/** Reads the rows within `span` (see `spanOf`) of a dataset's files, given by file key, and
 * writes its Parquet files into `folder`. */
export function ingestDataset(
  spec: DatasetSpec,
  files: Record<string, SourceFile[]>,
  context: ReadingContext,
): Promise<Dataset> {
  return withReading(spec, context, (reading) => READERS[spec.kind](withSheets(files, spec), context.folder, reading));
}

/** Reads places to predict at, in the dataset's coordinates and with covariates under every spelling that a formula may use. */
export function readLocations(
  file: SourceFile,
  spec: DatasetSpec,
  { region: { geographic, window }, sites, series, summary }: Dataset,
  signal: AbortSignal,
): Promise<Sites> {
  return withReading(spec, { folder: tmpdir(), signal, span: ALL_TIME }, async (reading) => {
    const planar = geographic ? plannedSystem(spec) : systemOf(summary);
    const eitherKind = planar !== null && !planar.geographic;
    const places = await readPlaces(file, { id: 'optional', coordinates: 'required', geographic, eitherKind }, reading);
    const { id, covariates } = places;
    const { x, y } = planar && eitherKind ? converted(places, planar, geographic) : places;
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
