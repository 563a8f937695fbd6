import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import type {
  BlockMaximaRequest,
  DataRequest,
  ExceedancesRequest,
  ModelData,
  SeriesRequest,
  Sites,
} from '../../models/data.js';
import { withDuckDb } from '../../store/duckdb.js';
import { withScratchFolder } from '../../store/files.js';
import { indexOfName } from '../cells/header.js';
import { type Dataset, EVENTS_FILE, SAMPLES_FILE } from '../dataset.js';
import type { Shelf } from '../shelf.js';
import type { Steps } from '../stations/steps.js';
import { blockMaxima } from './block-maxima.js';
import { eventsView } from './events.js';
import { exceedances } from './exceedances.js';
import { openParts, type Workplace } from './parts.js';
import { samplesView } from './samples.js';
import { openSeries } from './series.js';
import { timeTable } from './time-table.js';

/** Refuses a covariate that a file has but not as numbers, unless the sites or the observations have it as such. */
function checkCovariates({ unusable, sites, series }: Dataset, names: string[]): void {
  const flawed = unusable.map(({ name }) => name);
  for (const name of names) {
    const flaw = unusable[indexOfName(flawed, name)];
    const sitesServe = sites && name in sites.covariates && indexOfName(series.covariates, name) < 0;
    if (flaw && !sitesServe) throw new InputError(flaw.cause, flaw.cure, flaw.place);
  }
}

/** Adds the formulas' spelling of any column that a file spells in another case. */
function respelt(columns: Columns, names: string[]): Columns {
  const given = Object.keys(columns);
  const found = names.filter((name) => indexOfName(given, name) >= 0);
  return { ...columns, ...Object.fromEntries(found.map((name) => [name, columns[given[indexOfName(given, name)]]])) };
}

type View = { data: ModelData; notes: string[] };

async function stationsView(
  place: Workplace,
  dataset: Dataset,
  { sites, steps }: { sites: Sites; steps: Steps },
  request: BlockMaximaRequest | ExceedancesRequest | SeriesRequest,
): Promise<View> {
  const { region, series: layout } = dataset;
  const carried = request.covariates.filter(
    (name) => indexOfName(layout.covariates, name) >= 0 && indexOfName(layout.perSite, name) < 0,
  );
  const series = await openSeries({
    ...steps,
    connection: place.connection,
    parts: await openParts(dataset, carried, place),
    ids: sites.id,
    yearOnly: layout.yearOnly,
    peaksFrom: layout.peaksFrom,
    covariates: carried,
  });
  if (request.view === 'series') return { data: { ...region, ...(await timeTable(series)), sites }, notes: [] };
  const view =
    request.view === 'block-maxima' ? await blockMaxima(series, request) : await exceedances(series, request);
  return { data: { ...region, ...view, sites }, notes: series.notes };
}

/** The data as a model asks for them. The result does not depend on the order of rows or the number of threads. */
export async function deriveView(
  dataset: Dataset,
  request: DataRequest,
  { shelf, signal }: { shelf: Shelf; signal: AbortSignal },
): Promise<View> {
  const { summary, sites, steps, region } = dataset;
  const needed = request.view === 'events' || request.view === 'samples' ? request.view : 'stations';
  const mismatch = new InputError(`This model cannot use ${summary.kind}.`, `Give it data of kind: ${needed}.`);
  if (summary.kind !== needed) throw mismatch;
  const names = request.covariates ?? [];
  checkCovariates(dataset, names);
  const { data, notes } = await withDuckDb({ signal }, async (connection): Promise<View> => {
    if (request.view === 'events') return eventsView(connection, await shelf.pathOf(EVENTS_FILE), dataset, request);
    if (request.view === 'samples') return samplesView(connection, await shelf.pathOf(SAMPLES_FILE), dataset, names);
    if (!sites || !steps) throw mismatch;
    return withScratchFolder((scratch) =>
      stationsView({ connection, shelf, scratch }, dataset, { sites, steps }, request),
    );
  });
  data.covariates = region.covariates && { ...region.covariates, layers: respelt(region.covariates.layers, names) };
  if (data.view !== 'events') data.sites = { ...data.sites, covariates: respelt(data.sites.covariates, names) };
  return { data, notes };
}
