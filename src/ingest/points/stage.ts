// From files with a place in every row, cases or samples, to the table `staged`.
import { type Coordinates, distinctNames, Header, indexOfName, type Role } from '../cells/header.js';
import { type NumberColumn, surveyNumbers } from '../cells/numbers.js';
import { takeTime } from '../cells/time-columns.js';
import { surveyTimes, type TimeColumn, timeCasts } from '../cells/times.js';
import { isGeographic } from '../coordinates.js';
import { numericCovariates } from '../covariates.js';
import type { Reading, SourceFile } from '../dataset.js';
import { openTable } from '../formats/open.js';
import type { TextTable } from '../formats/text-table.js';
import { isBounded } from '../period.js';
import { withProgress } from '../progress.js';
import { coordinateTests, FIRST_TESTS, firstFault, outsideSql, type RowTest, timeTest } from '../row-tests.js';
import { trimmedSql } from '../sql.js';

export interface PointFile {
  table: TextTable;
  at: Coordinates;
  /** The column of each part that the file has. */
  columns: Partial<Record<Role, number>>;
}

/** What sets one kind of dataset apart. */
export interface PointRules {
  /** The parts to look for besides the coordinates, and those of them that must be there. */
  roles: Role[];
  required: Role[];
  /** Neither the rows' text nor their further columns are kept, and no message quotes a cell. */
  confidential: boolean;
  /** Looks over a file's headings before it is read. */
  review?(table: TextTable): void;
  /** SQL for a row's value, which is null if the row is missing. */
  value(file: PointFile): string;
  /** They follow the tests of time and coordinates. */
  tests(file: PointFile): RowTest[];
}

/** `staged` has file, line, text, fault, outside (the period), x, y, value, each of `roles`, and `v<k>`. */
export interface Staged {
  geographic: boolean;
  yearOnly: boolean;
  covariates: string[];
  /** Those of `roles` that the files have. */
  carried: Role[];
}

interface Source extends PointFile {
  header: Header;
  rows: string;
  time: TimeColumn | null;
  /** SQL for x, y and each of `roles` but the time. */
  casts: Record<string, string>;
  covariates: { name: string; sql: string }[];
}

const LABELS: Role[] = ['site', 'type'];

/** x and y win over longitude and latitude, unless `columns` names the latter. */
function takePlace(header: Header, { spec }: Reading): Coordinates {
  const prefer = 'lon' in spec.columns && !('x' in spec.columns) ? 'lon' : 'x';
  const at = header.takeCoordinates(prefer);
  if (!at) throw header.lacks(header.lackingCoordinate() ?? prefer);
  return at;
}

async function survey(file: SourceFile, rules: PointRules, reading: Reading): Promise<Source> {
  const { confidential, roles, required } = rules;
  const table = { ...(await openTable(file, reading)), confidential };
  const header = new Header(table, reading.spec.columns);
  const at = takePlace(header, reading);
  const columns: PointFile['columns'] = {};
  for (const role of roles) {
    const isNeeded = required.includes(role) || role in reading.spec.columns;
    columns[role] = isNeeded ? header.require(role) : (header.take(role) ?? undefined);
  }
  rules.review?.(table);
  const timeText = columns.time === undefined ? null : takeTime(header, columns.time);
  const rest = confidential ? [] : header.rest();

  const rows = await table.traced();
  const measures = roles.flatMap((role) => (role === 'time' || LABELS.includes(role) ? [] : (columns[role] ?? [])));
  const numeric = [at.x, at.y, ...measures, ...rest.map(({ column }) => column)];
  const numbers = await surveyNumbers(table, rows, numeric, reading);
  const of = (column: number): NumberColumn => numbers[numeric.indexOf(column)];
  const casts: Source['casts'] = { x: of(at.x).sql, y: of(at.y).sql };
  for (const role of roles.filter((role) => role !== 'time')) {
    const column = columns[role];
    if (column === undefined) casts[role] = LABELS.includes(role) ? 'NULL::VARCHAR' : 'NULL::DOUBLE';
    else casts[role] = LABELS.includes(role) ? `nfc_normalize(${trimmedSql(`c${column}`)})` : of(column).sql;
  }
  const time = timeText && { table, ...timeText, evidence: await surveyTimes(rows, timeText.cell, reading) };
  const covariates = await numericCovariates(table, rows, rest, of, reading);
  return { table, header, at, columns, rows, time, casts, covariates };
}

/** Every file must have the kind of coordinates of the first, and any part but the site that another has. */
function checkAlike(sources: Source[], carried: Role[], geographic: boolean, { spec }: Reading): void {
  for (const { header, at, columns } of sources) {
    if (isGeographic(at, spec) !== geographic) throw header.lacks(geographic ? 'lon' : 'x');
    const lacking = carried.find((role) => role !== 'site' && columns[role] === undefined);
    if (lacking) throw header.lacks(lacking);
  }
}

export async function stagePoints(files: SourceFile[], rules: PointRules, reading: Reading): Promise<Staged> {
  const sources: Source[] = [];
  for (const file of files) sources.push(await survey(file, rules, reading));
  const geographic = isGeographic(sources[0].at, reading.spec);
  const carried = rules.roles.filter((role) => sources.some(({ columns }) => columns[role] !== undefined));
  checkAlike(sources, carried, geographic, reading);
  const times = timeCasts(
    sources.flatMap(({ time }) => time ?? []),
    reading,
  );
  const names = sources.map((source) => source.covariates.map(({ name }) => name));
  const covariates = distinctNames(names);

  const selects = sources.map((source, file) => {
    const { table, at, time, rows } = source;
    const casts = { ...source.casts, time: times.sql[file] ?? 'NULL::TIMESTAMP' };
    const cast = `SELECT * RENAME (fault AS split_fault),
      ${Object.entries(casts).map(([name, sql]) => `${sql} AS ${name}`)} FROM ${rows}`;
    const tests = [
      ...FIRST_TESTS,
      ...(time ? [timeTest(time, times.yearOnly, isBounded(reading.span))] : []),
      ...coordinateTests(table, at, geographic),
      ...rules.tests(source),
    ];
    const own = (name: string): string => source.covariates[indexOfName(names[file], name)]?.sql ?? 'NULL::DOUBLE';
    const columns = [
      `${file} AS file, line, ${rules.confidential ? 'NULL::VARCHAR' : 'text'} AS text, outside`,
      `${firstFault(tests)} AS fault, ${rules.value(source)} AS value`,
      ...Object.keys(casts).filter((name) => name !== 'value'),
      ...covariates.map((name, k) => `${own(name)} AS v${k}`),
    ];
    return `SELECT ${columns.join(', ')} FROM (SELECT *, ${outsideSql(reading)} AS outside FROM (${cast}))`;
  });
  await withProgress(reading, [0.4, 0.7], () =>
    reading.connection.run(`CREATE TABLE staged AS ${selects.join(' UNION ALL ')}`),
  );
  return { geographic, yearOnly: times.yearOnly, covariates, carried };
}
