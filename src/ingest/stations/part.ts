// Stages one group of files in one pass, and finds out all that can be known of it without the other groups.
import { join } from 'node:path';
import { InputError } from '../../contract/errors.js';
import type { DateSigns } from '../cells/times.js';
import type { Reading, SourceFile, UnusableColumn } from '../dataset.js';
import { openTables } from '../formats/open.js';
import { type Declaration, filesOf, type TextTable } from '../formats/text-table.js';
import { NeedsTracing } from '../ledger.js';
import { withProgress } from '../progress.js';
import { isRefusal, parquetRows, writeQuery } from '../sql.js';
import { type Flaw, findFlaws, IN_USE, type Tally, tally } from '../staged.js';
import { planStaging } from './cast.js';
import { withoutDuplicates } from './duplicates.js';
import type { Network } from './network.js';
import { checkUnmoved, type ObservedSites, observe, readObserved } from './observed.js';
import { markTimes } from './time-marks.js';
import { asLong } from './wide.js';

/** What was read from a group of files, as plain JSON. */
export interface Part {
  /** Parquet of the rows in use, the staged rows that were rejected, and the tables `observed` and `marks`. */
  files: Record<'rows' | 'rejected' | 'observed' | 'marks', string>;
  /** The names of the files, as the rejected rows number them. */
  names: string[];
  declarations: Declaration[];
  valueUnit?: string;
  yearOnly: boolean;
  dates: DateSigns;
  geographic: boolean | null;
  covariates: string[];
  sites: number;
  tick: number;
  tally: Tally;
  flaws: Flaw[];
  unusable: UnusableColumn[];
  notes: string[];
  warnings: string[];
}

/** Whether every id can stand as it was written. */
function hasSoundIds({ id, used }: ObservedSites, network: Network | null): boolean {
  const known = new Set(network?.id ?? id);
  return id.every((site, k) => site === site.trim().normalize() && (known.has(site) || used[k] === 0));
}

async function stage(tables: TextTable[], quick: boolean, network: Network | null, reading: Reading): Promise<Part> {
  const { connection, scratch } = reading;
  const written = async (name: string, sql: string): Promise<string> => {
    const path = join(scratch, `${name}.parquet`);
    await writeQuery(connection, sql, path);
    return path;
  };
  const files = filesOf(tables);
  const { sql, constants, ...layout } = await planStaging(tables, quick, network, reading);
  const path = await withProgress(reading, quick ? [0, 0.7] : [0.4, 0.8], () => written('staged', sql));
  let staged = `(SELECT ${['*', ...constants].join(', ')} FROM ${parquetRows(path)})`;

  const flaws = await findFlaws(staged, layout.covariates, files, reading);
  await observe(connection, staged, layout.covariates);
  const { sites, hasMoved } = await readObserved(connection, [], files[0].name);
  if (hasMoved) await checkUnmoved(staged, files, reading);
  if (quick && !hasSoundIds(sites, network)) throw new NeedsTracing();
  let marks = await withProgress(reading, [0.8, 0.9], () => markTimes(connection, staged));
  if (marks.hasDuplicates) {
    if (quick) throw new NeedsTracing();
    staged = parquetRows(await written('distinct', withoutDuplicates(staged, layout.covariates.length, files)));
    marks = await markTimes(connection, staged);
  }
  const counts = await tally(staged, layout.yearOnly, reading);

  const clean = `SELECT * EXCLUDE (file, line, text, fault, x, y, outside) FROM ${staged} WHERE ${IN_USE}`;
  const rejected = `SELECT file, line, text, fault, site, time FROM ${staged} WHERE fault.cause IS NOT NULL`;
  return {
    ...layout,
    files: {
      // A large staged file whose only unused rows are those without a value serves as it is.
      rows: quick && counts.outside === 0 ? path : await written('rows', clean),
      rejected: await written('rejected', rejected),
      observed: await written('observed', 'FROM observed'),
      marks: await written('marks', 'FROM marks'),
    },
    names: files.map(({ name }) => name),
    declarations: tables.map(({ file: { name }, declared }) => ({ file: { name }, declared })),
    valueUnit: reading.valueUnit,
    sites: sites.id.length,
    tick: marks.tick,
    tally: counts,
    flaws,
    unusable: reading.unusable,
    notes: [...reading.notes],
    warnings: [...reading.warnings],
  };
}

/** Tries the quick reading first, and keeps it only if it finds nothing to report. The part's files are in `scratch`. */
export async function readPart(files: SourceFile[], network: Network | null, whole: Reading): Promise<Part> {
  const reading = { ...whole, notes: new Set<string>(), warnings: new Set<string>(), unusable: [] };
  const tables = (await openTables(files, reading)).map((table) => asLong(table, network?.id ?? [], reading));
  if (tables.some(({ quick }) => quick)) {
    const { notes, warnings, unusable } = reading;
    const trial = { ...reading, notes: new Set(notes), warnings: new Set(warnings), unusable: [...unusable] };
    try {
      return await stage(tables, true, network, trial);
    } catch (error) {
      reading.signal.throwIfAborted();
      if (!(error instanceof NeedsTracing || error instanceof InputError || isRefusal(error))) throw error;
    }
  }
  return stage(tables, false, network, reading);
}
