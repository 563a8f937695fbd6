// The one query that turns every file of observations into staged rows.

import { sqlText } from '../../store/duckdb.js';
import { type Coordinates, distinctNames, Header, indexOfName } from '../cells/header.js';
import { type NumberColumn, surveyNumbers } from '../cells/numbers.js';
import { takeTime } from '../cells/time-columns.js';
import { type DateSigns, isSettled, signsOf, surveyTimes, type TimeColumn, timeCasts } from '../cells/times.js';
import { isGeographic } from '../coordinates.js';
import { numericCovariates } from '../covariates.js';
import type { Reading, SeriesLayout } from '../dataset.js';
import { fileIndexSql, type TextTable } from '../formats/text-table.js';
import { FAULT_TYPE, faultSql } from '../ledger.js';
import { isBounded } from '../period.js';
import {
  coordinateTests,
  FIRST_TESTS,
  firstFault,
  numberTest,
  outsideSql,
  type RowTest,
  timeTest,
} from '../row-tests.js';
import { trimmedSql } from '../sql.js';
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
  dates: DateSigns;
}

async function survey(table: TextTable, quick: boolean, network: Network | null, reading: Reading): Promise<Source> {
  const header = new Header(table, reading.spec.columns);
  const [{ name, cell }, value, site] = [
    takeTime(header, header.require('time')),
    header.require('value'),
    header.take('site'),
  ];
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
  if (surveyed !== rows && !isSettled(evidence)) evidence = await surveyTimes(rows, cell, reading);

  const of = (column: number): NumberColumn => numbers[columns.indexOf(column)];
  return {
    table,
    rows,
    site,
    time: { table, name, cell, evidence },
    value: { column: value, sql: of(value).sql },
    at: at && { ...at, sql: [of(at.x).sql, of(at.y).sql], geographic: isGeographic(at, reading.spec) },
    covariates: await numericCovariates(table, surveyed, rest, of, reading),
  };
}

function rowTests({ table, site, time, value, at }: Source, yearOnly: boolean, network: Network | null): RowTest[] {
  const siteName = site === null ? null : table.header[site];
  const cases: RowTest[] = [
    ...FIRST_TESTS,
    ["site IS NULL OR site = ''", faultSql("'The site is empty.'", 'Give every row its site.', siteName)],
    timeTest(time, yearOnly),
    ['value IS NULL', 'NULL'],
    numberTest(table, 'value', value.column),
    ...(at ? coordinateTests(table, at, at.geographic) : []),
  ];
  if (network) {
    const cause = `'The site "' || site || ${sqlText(`" is not in ${network.file}.`)}`;
    const cure = 'Add it there, or spell it the same in both files, leading zeros included.';
    cases.push(['site NOT IN (SELECT site FROM sites)', faultSql(cause, cure, siteName)]);
  }
  return cases;
}

function siteSql({ site }: Source, quick: boolean, network: Network | null): string {
  if (site === null) return sqlText(network?.id[0] ?? SOLE_SITE);
  return quick ? `c${site}` : `nfc_normalize(${trimmedSql(`c${site}`)})`;
}

/** A quick reading fails at its first fault. It leaves the ids to be checked afterwards, once each. */
function quickColumns(tests: RowTest[]): string {
  const cases = tests.map(
    ([when, then]) => `WHEN ${when} THEN ${then === 'NULL' ? 'value' : "error('A row is faulty.')"}`,
  );
  return `CASE ${cases.join(' ')} ELSE value END AS value`;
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

  const period = isBounded(reading.span);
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
      quick
        ? quickColumns(tests)
        : `${fileIndexSql(tables, file)} AS file, line, text, ${firstFault(tests)} AS fault, value`,
      ...varying,
      ...covariates.map((name, k) => `${own(name)} AS v${k}`),
    ];
    return `SELECT ${columns.join(', ')} FROM (SELECT *, ${outsideSql(reading)} AS outside FROM (${cast}))`;
  });
  const dates = signsOf(sources.map(({ time }) => time.evidence));
  return { sql: selects.join(' UNION ALL '), constants, yearOnly: times.yearOnly, covariates, geographic, dates };
}
