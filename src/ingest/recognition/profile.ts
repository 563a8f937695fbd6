// What one file holds, judged by its header and its first rows.
import { Header, type Role } from '../cells/header.js';
import { surveyNumbers } from '../cells/numbers.js';
import { takeTime } from '../cells/time-columns.js';
import type { Reading, SourceFile } from '../dataset.js';
import { describeFile } from '../formats/open.js';
import type { TextTable } from '../formats/text-table.js';
import { isRefusal, summaryRows } from '../sql.js';

const ROWS_PROFILED = 20_000;
const COLUMNS_PROFILED = 60;
const PARTS = ['site', 'value', 'trials', 'exposure', 'population'] as const satisfies Role[];

export interface Profile {
  file: SourceFile;
  table: TextTable;
  /** The file's name for each part that it has under a usual name. */
  parts: Partial<Record<(typeof PARTS)[number] | 'time', string>>;
  placed: boolean;
  /** The columns of numbers that play no part. */
  spare: string[];
  rows: number;
  /** How many distinct site ids and places those rows have. */
  sites: number;
  places: number;
  /** Whether the places are the cells of a grid, each once. */
  gridded: boolean;
}

async function firstRows(table: TextTable, { connection }: Reading): Promise<string> {
  const copy = async (rows: string): Promise<void> => {
    await connection.run(`CREATE OR REPLACE TABLE profiled AS FROM ${rows} LIMIT ${ROWS_PROFILED}`);
  };
  await copy(table.quick ?? (await table.traced())).catch(async (error) => {
    if (!isRefusal(error)) throw error;
    await copy(await table.traced());
  });
  return 'profiled';
}

/** Formats that say what they hold give its key instead. So does a file that cannot be opened without a further setting. */
export async function profileTable(file: SourceFile, reading: Reading): Promise<Profile | 'observations' | 'sites'> {
  const { table, siteList } = await describeFile(file, reading);
  if (siteList) return 'sites';
  if (!table || table.declared?.variable) return 'observations';
  const header = new Header(table, {});
  const time = header.take('time');
  const parts: Profile['parts'] = time === null ? {} : { time: takeTime(header, time).name };
  const columns = new Map(PARTS.map((part) => [part, header.take(part)]));
  for (const [part, column] of columns) if (column !== null) parts[part] = table.header[column];
  const at = header.takeCoordinates();
  header.take('type');
  const rest = header.rest().slice(0, COLUMNS_PROFILED);

  const rows = await firstRows(table, reading);
  // Either mark will do to tell numbers from text.
  const anyMark = { ...reading, spec: { ...reading.spec, decimal: '.' as const } };
  const numbers = await surveyNumbers(
    table,
    rows,
    rest.map(({ column }) => column),
    anyMark,
  );
  const [site, x, y] = [columns.get('site'), at?.x, at?.y].map((k) => (typeof k === 'number' ? `c${k}` : 'NULL'));
  const [{ xs, ys, ...counts }] = await summaryRows<Record<'rows' | 'sites' | 'places' | 'xs' | 'ys', number>>(
    reading.connection,
    `SELECT count(*) AS rows, count(DISTINCT ${site}) AS sites, count(DISTINCT ${x} || ' ' || ${y}) AS places,
      count(DISTINCT ${x}) AS xs, count(DISTINCT ${y}) AS ys FROM ${rows}`,
  );
  return {
    ...{ file, table, parts, ...counts },
    placed: at !== null,
    spare: rest.filter((_, k) => numbers[k].numeric && numbers[k].filled).map(({ name }) => name),
    gridded: counts.places === counts.rows && Math.min(xs, ys) > 1 && 2 * Math.max(xs, ys) <= counts.places,
  };
}
