// The one query that turns every file of observations into staged rows.
import { sqlText } from '../../store/duckdb.js';
import { type Coordinates, Header, indexOfName, nameKey } from '../cells/header.js';
import { type NumberColumn, surveyNumbers } from '../cells/numbers.js';
import { surveyTimes, type TimeColumn, timeCasts } from '../cells/times.js';
import { coordinateProblem, isGeographic } from '../coordinates.js';
import type { Reading, SeriesLayout } from '../dataset.js';
import type { TextTable } from '../formats/text-table.js';
import { FAULT_TYPE, faultSql } from '../ledger.js';
import { NOT_A_NUMBER_CURE, notANumber, TEXT_COVARIATE_CURE } from '../places.js';
import { periodSpan } from '../spec.js';
import { summaryRows } from '../sql.js';
import type { Network } from './network.js';

/** A quick reading judges by this many rows. A later row that disagrees is rejected, which brings a traced reading. */
const ROWS_SURVEYED = 4096;
const SOLE_SITE = 'site';

interface Source {
  table: TextTable;
  rows: string;
  site: number | null;
  time: TimeColumn;
  value: { column: number; sql: string };
  at: (Coordinates & { sql: [string, string]; geographic: boolean }) | null;
  covariates: { name: string; sql: string }[];
}

/** Staged rows have file, line, text, fault, site, time, value, x, y, outside (the period) and `v<k>`. */
export interface Staging extends Omit<SeriesLayout, 'perSite'> {
  sql: string;
  /** The columns that `sql` leaves out because every row has the same, as a select list. */
  constants: string[];
  geographic: boolean | null;
}

/** A time may be spread over columns: year, month and day, or date and time of day. */
function takeTime(header: Header): { name: string; cell: string } {
  const column = header.require('time');
  const name = header.table.header[column];
  const joined = (separator: string, columns: (number | null)[]): string =>
    columns.flatMap((k) => (k === null ? [] : [`trim(c${k})`])).join(` || '${separator}' || `);
  const date = nameKey(name) === 'time' ? header.takeNamed('date') : null;
  if (date !== null) {
    const cell = `if(regexp_matches(c${column}, '^\\s*\\d{1,2}:'), ${joined(' ', [date, column])}, coalesce(c${column}, c${date}))`;
    return { name, cell };
  }
  const month = nameKey(name) === 'year' ? header.takeNamed('month') : null;
  return { name, cell: month === null ? `c${column}` : `(${joined('-', [column, month, header.takeNamed('day')])})` };
}

async function survey(table: TextTable, quick: boolean, network: Network | null, reading: Reading): Promise<Source> {
  const header = new Header(table, reading.spec.columns);
  const [{ name, cell }, value, site] = [takeTime(header), header.require('value'), header.take('site')];
  if (site === null && ('site' in reading.spec.columns || (network?.id.length ?? 0) > 1)) throw header.lacks('site');
  const given = header.takeCoordinates();
  const at = (network?.geographic ?? null) === null ? given : null;
  const rest = header.rest();
  const columns = [value, ...rest.map(({ column }) => column), ...(at ? [at.x, at.y] : [])];

  const rows = (quick && table.quick) || (await table.traced());
  let surveyed = rows;
  if (rows === table.quick) {
    surveyed = 'first_rows';
    await reading.connection.run(`CREATE OR REPLACE TABLE first_rows AS FROM ${rows} LIMIT ${ROWS_SURVEYED}`);
  }
  let numbers = await surveyNumbers(table, surveyed, columns, reading);
  let evidence = await surveyTimes(surveyed, cell, reading);
  if (surveyed !== rows && numbers.some(({ decided }) => !decided)) {
    numbers = await surveyNumbers(table, rows, columns, reading);
  }
  if (surveyed !== rows && evidence.yearLast > 0) evidence = await surveyTimes(rows, cell, reading);

  const of = (column: number): NumberColumn => numbers[columns.indexOf(column)];
  for (const text of rest.filter(({ column }) => !of(column).numeric)) {
    const place = { file: table.file.name, column: table.header[text.column] };
    const [{ example }] = await summaryRows<{ example: string }>(
      reading.connection,
      `SELECT left(max(c${text.column}), 60) AS example FROM ${surveyed}`,
    );
    const cause = `The column holds text, such as "${example}".`;
    reading.unusable.push({ name: text.name, cause, cure: TEXT_COVARIATE_CURE, place });
  }
  return {
    table,
    rows,
    site,
    time: { table, name, cell, evidence },
    value: { column: value, sql: of(value).sql },
    at: at && { ...at, sql: [of(at.x).sql, of(at.y).sql], geographic: isGeographic(at, reading.spec) },
    covariates: rest.flatMap(({ name, column }) => (of(column).numeric ? [{ name, sql: of(column).sql }] : [])),
  };
}

/** Conditions in order, each with the fault that it means, or NULL for a row that needs no further test. */
function rowTests({ table, site, time, value, at }: Source, yearOnly: boolean, network: Network | null): string[][] {
  const siteName = site === null ? null : table.header[site];
  const kind = yearOnly ? 'a year, as the other times are' : 'a date or a timestamp';
  const badTime = `coalesce('"' || left(nullif(trim(${time.cell}), ''), 60) || '" is not ${kind}.', 'The time is empty.')`;
  const timeCure = 'Write every time as a year (1990), or every time as a date with a four-digit year (1990-04-30).';
  const splitCure = 'Correct the row, and put quotes round any cell that holds the delimiter.';
  const cases = [
    ['split_fault IS NOT NULL', faultSql('split_fault', splitCure)],
    ['outside', 'NULL'],
    ["site IS NULL OR site = ''", faultSql("'The site is empty.'", 'Give every row its site.', siteName)],
    ['time IS NULL', faultSql(badTime, timeCure, time.name)],
    ['value IS NULL', 'NULL'],
    [
      'NOT isfinite(value)',
      faultSql(notANumber('value', `c${value.column}`), NOT_A_NUMBER_CURE, table.header[value.column]),
    ],
  ];
  for (const [axis, column] of at ? Object.entries({ x: at.x, y: at.y }) : []) {
    const { sql, cure } = coordinateProblem(axis, `c${column}`, axis, at?.geographic === true);
    cases.push([`${sql} IS NOT NULL`, faultSql(sql, cure, table.header[column])]);
  }
  if (network) {
    const cause = `'The site "' || site || ${sqlText(`" is not in ${network.file}.`)}`;
    const cure = 'Add it there, or spell it the same in both files, leading zeros included.';
    cases.push(['site NOT IN (SELECT site FROM sites)', faultSql(cause, cure, siteName)]);
  }
  return cases;
}

function siteSql({ site }: Source, quick: boolean, network: Network | null): string {
  if (site === null) return sqlText(network?.id[0] ?? SOLE_SITE);
  return quick ? `c${site}` : `nfc_normalize(trim(c${site}))`;
}

function tracedColumns(file: number, tests: string[][]): string {
  const fault = `CASE ${tests.map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ')} END`;
  return `${file} AS file, line, text, ${fault} AS fault, value`;
}

/** A quick reading fails at its first fault. It leaves the ids to be checked afterwards, once each. */
function quickColumns(tests: string[][]): string {
  const cases = tests.map(
    ([when, then]) => `WHEN ${when} THEN ${then === 'NULL' ? 'value' : "error('A row is faulty.')"}`,
  );
  return `CASE ${cases.join(' ')} ELSE value END AS value`;
}

function outsideSql({ spec }: Reading): string {
  const { start, end } = periodSpan(spec.period);
  const tests = [`epoch_ms(time) < ${start}`, `epoch_ms(time) >= ${end}`].filter((test) => !test.includes('Infinity'));
  return `coalesce(${tests.join(' OR ') || 'false'}, false)`;
}

/** The names of several files' columns, joining those that only differ in spelling from one file to the next. */
function distinctNames(files: string[][]): string[] {
  const all: string[] = [];
  for (const names of files) all.push(...names.filter((name) => indexOfName(all, name) < 0));
  return all;
}

/** With a network, the table `sites` must list it. */
export async function planStaging(
  tables: TextTable[],
  quick: boolean,
  network: Network | null,
  reading: Reading,
): Promise<Staging> {
  const sources: Source[] = [];
  for (const table of tables) sources.push(await survey(table, quick, network, reading));
  const geographic = sources.find(({ at }) => at)?.at?.geographic ?? null;
  const odd = sources.find(({ at }) => at && at.geographic !== geographic);
  if (odd) throw new Header(odd.table, reading.spec.columns).lacks(geographic ? 'lon' : 'x');
  const times = timeCasts(
    sources.map(({ time }) => time),
    reading,
  );
  const names = sources.map((source) => source.covariates.map(({ name }) => name));
  const covariates = distinctNames(names);

  const { period } = reading.spec;
  const varying = ['site', 'time', ...(geographic === null ? [] : ['x', 'y']), ...(period ? ['outside'] : [])];
  const constants = [
    ...(quick ? ['0 AS file', 'NULL::BIGINT AS line', "'' AS text", `NULL::${FAULT_TYPE} AS fault`] : []),
    ...(geographic === null ? ['NULL::DOUBLE AS x', 'NULL::DOUBLE AS y'] : []),
    ...(period ? [] : ['false AS outside']),
  ];
  const selects = sources.map((source, file) => {
    const own = (name: string): string => source.covariates[indexOfName(names[file], name)]?.sql ?? 'NULL::DOUBLE';
    const [x, y] = source.at?.sql ?? ['NULL::DOUBLE', 'NULL::DOUBLE'];
    const cast = `SELECT * RENAME (fault AS split_fault), ${siteSql(source, quick, network)} AS site,
      ${times.sql[file]} AS time, ${source.value.sql} AS value, ${x} AS x, ${y} AS y FROM ${source.rows}`;
    const tests = rowTests(source, times.yearOnly, quick ? null : network);
    const columns = [
      quick ? quickColumns(tests) : tracedColumns(file, tests),
      ...varying,
      ...covariates.map((name, k) => `${own(name)} AS v${k}`),
    ];
    return `SELECT ${columns.join(', ')} FROM (SELECT *, ${outsideSql(reading)} AS outside FROM (${cast}))`;
  });
  return { sql: selects.join(' UNION ALL '), constants, yearOnly: times.yearOnly, covariates, geographic };
}
