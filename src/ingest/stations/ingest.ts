import { join } from 'node:path';
import { type DuckDBConnection, LIST, listValue, VARCHAR } from '@duckdb/node-api';
import { InputError } from '../../contract/errors.js';
import type { Sites } from '../../models/data.js';
import { usualLongitudes } from '../coordinates.js';
import { type Dataset, REJECTED_FILE, type Reading, SITES_FILE, type SourceFile } from '../dataset.js';
import { FAULT_TYPE, settleRejected } from '../ledger.js';
import { readRegion } from '../region.js';
import { sqlDoubles, writeQuery } from '../sql.js';
import { summarise } from '../summary.js';
import { counted, listed } from '../wording.js';
import { describeGaps } from './gaps.js';
import type { Observations } from './join.js';
import { type Network, readNetwork } from './network.js';
import { readObservations } from './observations.js';
import { measureSteps } from './steps.js';

/** Makes the table `sites`: each site's position from 0, id and coordinates. */
async function listSites(connection: DuckDBConnection, { id, x, y }: Sites): Promise<void> {
  await connection.run(
    `CREATE OR REPLACE TABLE sites AS SELECT unnest(range(${id.length}))::INTEGER AS position, unnest($1) AS site,
      ${sqlDoubles(x)} AS x, ${sqlDoubles(y)} AS y`,
    [listValue(id)],
    [LIST(VARCHAR)],
  );
}

async function noObservations(folder: string, reading: Reading): Promise<Observations> {
  const none = `(SELECT 0 AS file, 0 AS line, '' AS text, NULL::${FAULT_TYPE} AS fault LIMIT 0)`;
  await settleRejected(none, 0, [], folder, reading);
  const empty = new Float64Array();
  return {
    rows: { read: 0, used: 0, missing: 0, rejected: 0 },
    period: null,
    series: { yearOnly: false, covariates: [], perSite: [] },
    parts: [],
    sites: { id: [], x: empty, y: empty, covariates: {}, used: empty },
    geographic: null,
    tick: null,
  };
}

/** An agency's list holds all its sites, so those that no observation names are left out. */
function observedPart(network: Network | null, { sites, rows }: Observations, { notes }: Reading): Network | null {
  if (!network?.siteList || rows.read === 0) return network;
  const observed = new Set(sites.id.filter((_, k) => sites.used[k] > 0));
  const isKept = (_: unknown, k: number): boolean => observed.has(network.id[k]);
  const id = network.id.filter(isKept);
  const others = network.id.length - id.length;
  if (others > 0) notes.add(`${network.file}: ${counted(others, 'site')} without observations left out.`);
  const covariates = Object.entries(network.covariates).map(([name, values]) => [name, values.filter(isKept)]);
  const [x, y] = [network.x.filter(isKept), network.y.filter(isKept)];
  return { ...network, id, x, y, covariates: Object.fromEntries(covariates) };
}

/** The sites file gives the order, and any coordinates and covariates that it has. */
function mergeSites(network: Network | null, { sites: observed, rows }: Observations, reading: Reading): Sites {
  const { id } = network ?? observed;
  const positions = new Map(observed.id.map((site, k) => [site, k]));
  const fromObserved = (values: Float64Array): Float64Array =>
    Float64Array.from(id, (site) => values[positions.get(site) ?? -1] ?? Number.NaN);
  const carried = Object.entries(observed.covariates).map(([name, values]) => [name, fromObserved(values)]);
  const covariates = { ...Object.fromEntries(carried), ...network?.covariates };
  const used = fromObserved(observed.used);
  const idle = id.filter((_, k) => !(used[k] > 0));
  if (rows.read > 0 && idle.length > 0) {
    reading.warnings.add(`${counted(idle.length, 'site')} without a usable observation: ${listed(idle)}.`);
  }
  if (network && network.geographic !== null) return { id, x: network.x, y: network.y, covariates };
  return { id, x: fromObserved(observed.x), y: fromObserved(observed.y), covariates };
}

function warnOfPlaces({ id, x, y }: Sites, { warnings }: Reading): void {
  const unplaced = id.filter((_, k) => Number.isNaN(x[k] + y[k]));
  if (unplaced.length > 0)
    warnings.add(`${counted(unplaced.length, 'site')} without coordinates: ${listed(unplaced)}.`);
  const occupants = new Map<string, string>();
  const pairs: string[] = [];
  for (const [k, site] of id.entries()) {
    const occupant = occupants.get(`${x[k]} ${y[k]}`);
    if (occupant !== undefined) pairs.push(`${occupant} = ${site}`);
    else if (!Number.isNaN(x[k] + y[k])) occupants.set(`${x[k]} ${y[k]}`, site);
  }
  if (pairs.length > 0) warnings.add(`Sites with the same coordinates: ${listed(pairs)}.`);
}

export async function ingestStations(
  files: Record<string, SourceFile[]>,
  folder: string,
  reading: Reading,
): Promise<Dataset> {
  const { connection, spec } = reading;
  const network = files.sites?.length ? await readNetwork(files.sites, reading) : null;
  if (network) await listSites(connection, network);
  const observations = files.observations?.length
    ? await readObservations(files.observations, network, folder, reading)
    : await noObservations(folder, reading);

  const sites = mergeSites(observedPart(network, observations, reading), observations, reading);
  const geographic = network?.geographic ?? observations.geographic;
  const named = spec.columns.lon ?? spec.columns.x;
  if (geographic === null && named !== undefined) {
    throw new InputError(`No file has the column "${named}" that "columns" names.`, 'Spell it as the header does.');
  }
  if (geographic) sites.x = usualLongitudes(sites.x);
  if (geographic !== null) warnOfPlaces(sites, reading);
  await listSites(connection, sites);
  await writeQuery(connection, 'FROM sites ORDER BY position', join(folder, SITES_FILE));

  const region = await readRegion(files, sites, geographic ?? false, reading);
  const { rows, period, series, parts, tick } = observations;
  const steps = await measureSteps(
    connection,
    sites.id.length,
    tick,
    series.yearOnly || series.peaksFrom !== undefined,
  );
  for (const note of describeGaps(sites.id, steps)) reading.notes.add(note);
  return {
    summary: summarise({ rows, sites: sites.id.length, period }, region, reading),
    files: [REJECTED_FILE, SITES_FILE],
    sites,
    region,
    series,
    steps,
    parts,
    unusable: reading.unusable,
  };
}
