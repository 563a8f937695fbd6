// Stages the observations in one pass over their files, then checks and counts the staged rows.

import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../contract/errors.js';
import type { DatasetSummary } from '../../contract/manifest.js';
import { OBSERVATIONS_FILE, type Reading, type SeriesLayout, type SourceFile } from '../dataset.js';
import { openTables } from '../formats/open.js';
import { filesOf, type TextTable } from '../formats/text-table.js';
import { NeedsTracing, settleRejected } from '../ledger.js';
import { withProgress } from '../progress.js';
import { isRefusal, parquetRows, summaryRows, writeQuery } from '../sql.js';
import { checkColumns, IN_USE, nothingToUse, tally } from '../staged.js';
import { listed } from '../wording.js';
import { planStaging } from './cast.js';
import { withoutDuplicates } from './duplicates.js';
import { type Network, observedSites } from './network.js';
import { markTimes } from './time-marks.js';
import { asLong } from './wide.js';

export interface Observations extends Pick<DatasetSummary, 'rows' | 'period'> {
  series: SeriesLayout;
  sites: Awaited<ReturnType<typeof observedSites>>;
  geographic: boolean | null;
  /** That of the table `marks`, or null if there is none. */
  tick: number | null;
}

/** A sentence that names the sites of rejected rows that the network lacks, if there are any. */
async function unknownSites(staged: string, network: Network, { connection }: Reading): Promise<string> {
  const sql = `SELECT DISTINCT site FROM ${staged} ANTI JOIN sites USING (site)
    WHERE fault.cause IS NOT NULL AND site <> '' AND time IS NOT NULL ORDER BY site`;
  const unknown = (await summaryRows<{ site: string }>(connection, sql)).map(({ site }) => site);
  return unknown.length > 0 ? ` Sites that are not in ${network.file}: ${listed(unknown, 10)}.` : '';
}

/** Whether every id can stand as it was written. */
function hasSoundIds({ id, used }: Observations['sites'], network: Network | null): boolean {
  const known = new Set(network?.id ?? id);
  return id.every((site, k) => site === site.trim().normalize() && (known.has(site) || used[k] === 0));
}

async function stage(
  tables: TextTable[],
  quick: boolean,
  network: Network | null,
  folder: string,
  reading: Reading,
): Promise<Observations> {
  const { connection, scratch } = reading;
  const files = filesOf(tables);
  const { sql, constants, geographic, ...series } = await planStaging(tables, quick, network, reading);
  let path = join(scratch, 'staged.parquet');
  await withProgress(reading, quick ? [0, 0.7] : [0.4, 0.8], () => writeQuery(connection, sql, path));
  let staged = `(SELECT ${['*', ...constants].join(', ')} FROM ${parquetRows(path)})`;

  await checkColumns(staged, series.covariates, files, reading);
  const sites = await observedSites(staged, series.covariates, files, reading);
  if (quick && !hasSoundIds(sites, network)) throw new NeedsTracing();
  let marks = await withProgress(reading, [0.8, 0.9], () => markTimes(connection, staged));
  if (marks.hasDuplicates) {
    if (quick) throw new NeedsTracing();
    path = join(scratch, 'distinct.parquet');
    await writeQuery(connection, withoutDuplicates(staged, series.covariates.length, files), path);
    staged = parquetRows(path);
    marks = await markTimes(connection, staged);
  }
  const counts = await tally(staged, series.yearOnly, reading);
  const { read, used, outside, first, last } = counts;
  const remark = network ? await unknownSites(staged, network, reading) : '';
  const rejected = await settleRejected(staged, read, files, folder, reading, { remark });
  if (used === 0) throw nothingToUse(counts, files);

  const kept = join(folder, OBSERVATIONS_FILE);
  const clean = `SELECT * EXCLUDE (file, line, text, fault, x, y, outside) FROM ${staged} WHERE ${IN_USE}`;
  // A large staged file whose only unused rows are those without a value serves as it is.
  if (quick && outside === 0) await rename(path, kept);
  else await writeQuery(connection, clean, kept);
  const peaksFrom = tables.every(({ declared }) => declared?.peaksFrom) && tables[0].declared?.peaksFrom;
  const rows = { read, used, missing: read - used - rejected, rejected };
  return {
    rows,
    period: { first, last },
    series: { ...series, perSite: Object.keys(sites.covariates), ...(peaksFrom ? { peaksFrom } : {}) },
    sites,
    geographic,
    tick: marks.tick,
  };
}

/** Tries the quick reading first, and keeps it only if it finds nothing to report. */
export async function readObservations(
  files: SourceFile[],
  network: Network | null,
  folder: string,
  reading: Reading,
): Promise<Observations> {
  const tables = (await openTables(files, reading)).map((table) => asLong(table, network?.id ?? [], reading));
  if (tables.some(({ quick }) => quick)) {
    const { notes, warnings, unusable } = reading;
    const trial = { ...reading, notes: new Set(notes), warnings: new Set(warnings), unusable: [...unusable] };
    try {
      const observations = await stage(tables, true, network, folder, trial);
      Object.assign(reading, trial);
      return observations;
    } catch (error) {
      reading.signal.throwIfAborted();
      if (!(error instanceof NeedsTracing || error instanceof InputError || isRefusal(error))) throw error;
    }
  }
  return stage(tables, false, network, folder, reading);
}
