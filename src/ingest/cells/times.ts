// From text to times, in SQL. Nothing here depends on the machine's zone or locale.

import { InputError } from '../../contract/errors.js';
import type { Reading } from '../dataset.js';
import type { TextTable } from '../formats/text-table.js';
import type { DatasetSpec } from '../spec.js';
import { summaryRows } from '../sql.js';
import { type Header, nameKey } from './header.js';

type DateOrder = NonNullable<DatasetSpec['date_order']>;

const YEAR = '\\d{1,4}([.,]0+)?';
const YEAR_LAST = '^\\s*(\\d{1,2})[-/. ]+(\\d{1,2})[-/. ]+\\d{4}';
/** Hour, minute, second, half of the day, and the sign, hours and minutes of a zone. */
const CLOCK =
  '(?i)(?:T|,?\\s+)(\\d{1,2}):(\\d{2})(?::(\\d{2}(?:\\.\\d+)?))?\\s*([ap]m)?\\s*(?:Z|UTC|GMT)?(?:([+-])(\\d{2}):?(\\d{2})?)?$';

/** Patterns of a date whose separators have become hyphens, each with its `strptime` formats. */
function dateForms(order: DateOrder): [string, string[]][] {
  return [
    ['\\d{4}-\\d{1,2}-\\d{1,2}', ['%Y-%m-%d']],
    ['\\d{1,2}-\\d{1,2}-\\d{4}', [order === 'day-first' ? '%d-%m-%Y' : '%m-%d-%Y']],
    ['\\d{8}', ['%Y%m%d']],
    ['\\d{8}t?(\\d{4}|\\d{6})z?', ['%Y%m%d%H%M', '%Y%m%d%H%M%S', '%Y%m%dt%H%M%S', '%Y%m%dt%H%M%Sz']],
    ['\\d{4}-\\d{1,2}', ['%Y-%m']],
    ['[12]\\d{3}[01]\\d', ['%Y%m']],
    ['\\d{1,2}-\\d{4}', ['%m-%Y']],
    ['\\d{1,2}-?[a-z]+-?\\d{4}', ['%d-%b-%Y', '%d-%B-%Y', '%d%b%Y']],
    ['[a-z]+-\\d{1,2}-\\d{4}', ['%b-%d-%Y', '%B-%d-%Y']],
    ['[a-z]+-\\d{4}', ['%b-%Y', '%B-%Y']],
    ['\\d{4}-[a-z]+(-\\d{1,2})?', ['%Y-%b-%d', '%Y-%B-%d', '%Y-%b', '%Y-%B']],
  ];
}

/** Names a value inside an expression, so that it is computed once. */
function bind(name: string, value: string, body: string): string {
  return `list_transform([${value}], lambda ${name}: ${body})[1]`;
}

function dateSql(cell: string, order: DateOrder): string {
  const bare = `regexp_replace(lower(regexp_replace(trim(${cell}), '${CLOCK}', '')), '^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\\s+', '')`;
  const hyphenated = `regexp_replace(regexp_replace(${bare}, '(\\d)(st|nd|rd|th)', '\\1'), '[-/., ]+', '-', 'g')`;
  const cases = dateForms(order).map(
    ([pattern, formats]) => `WHEN regexp_full_match(d, '${pattern}') THEN try_strptime(d, ['${formats.join("', '")}'])`,
  );
  return bind('d', `replace(${hyphenated}, 'sept-', 'sep-')`, `CASE ${cases.join(' ')} END`);
}

/** The time of day in UTC as an interval: zero if the cell has none, and null if no clock shows it. */
function clockSql(cell: string): string {
  const parts = `regexp_extract(trim(${cell}), '${CLOCK}', ['h', 'm', 's', 'half', 'sign', 'zh', 'zm'])`;
  const [h, m, s, zh, zm] = ['h', 'm', 's', 'zh', 'zm'].map((part) => `coalesce(try_cast(t['${part}'] AS DOUBLE), 0)`);
  const hour = `CASE lower(t['half']) WHEN 'am' THEN ${h} % 12 WHEN 'pm' THEN ${h} % 12 + 12 ELSE ${h} END`;
  const zone = `if(t['sign'] = '-', -1, 1) * (60 * ${zh} + ${zm})`;
  const seconds = `60 * (60 * ${hour} + ${m} - ${zone}) + ${s}`;
  return bind(
    't',
    parts,
    `CASE WHEN 60 * ${h} + ${m} <= 1440 AND ${m} < 60 AND ${s} < 61 THEN to_seconds(${seconds}) END`,
  );
}

function datedSql(cell: string, order: DateOrder): string {
  const iso = `CASE WHEN strlen(${cell}) = 10 AND ${cell} LIKE '____-__-__' THEN try_cast(${cell} AS DATE)::TIMESTAMP
    WHEN ${cell} LIKE '____-__-_____:__:__' OR ${cell} LIKE '____-__-_____:__:__Z' OR ${cell} LIKE '____-__-_____:__'
    THEN try_cast(${cell} AS TIMESTAMP) END`;
  return `coalesce(${iso}, ${dateSql(cell, order)} + ${clockSql(cell)})`;
}

function yearSql(cell: string): string {
  return `CASE WHEN regexp_full_match(trim(${cell}), '${YEAR}')
    THEN make_date(try_cast(regexp_extract(${cell}, '\\d+') AS INTEGER), 1, 1)::TIMESTAMP END`;
}

/** A time may be spread over columns: year, month and day, or date and time of day. */
export function takeTime(header: Header, column: number): { name: string; cell: string } {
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

export interface TimeEvidence {
  filled: number;
  years: number;
  zoned: number;
  /** Dates that can only be day-first, and only month-first. */
  dayFirst: number;
  monthFirst: number;
  /** The first date that reads differently each way. */
  doubtful: string | null;
  line: number | null;
  yearLast: number;
}

export async function surveyTimes(rows: string, cell: string, { connection }: Reading): Promise<TimeEvidence> {
  const part = (k: number): string => `try_cast(regexp_extract(cell, '${YEAR_LAST}', ${k}) AS INTEGER)`;
  const [evidence] = await summaryRows<TimeEvidence>(
    connection,
    `SELECT count(*) AS filled, count(*) FILTER (regexp_full_match(cell, '${YEAR}')) AS years,
      count(*) FILTER (regexp_matches(cell, ':\\d\\d(\\.\\d+)?\\s*[+-]\\d\\d')) AS zoned, count(a) AS yearLast,
      count(*) FILTER (a > 12 AND b <= 12) AS dayFirst, count(*) FILTER (b > 12 AND a <= 12) AS monthFirst,
      arg_min(cell, (line, cell)) FILTER (a <> b) AS doubtful, min(line) FILTER (a <> b) AS line
    FROM (SELECT line, trim(${cell}) AS cell, ${part(1)} AS a, ${part(2)} AS b FROM ${rows}) WHERE cell <> ''`,
  );
  return evidence;
}

export interface TimeColumn {
  table: TextTable;
  name: string;
  /** SQL for the text. */
  cell: string;
  evidence: TimeEvidence;
}

/** A file's own dates decide; failing that, the other files', if they agree. */
function dateOrderOf({ table, name, evidence }: TimeColumn, all: TimeColumn[], reading: Reading): DateOrder {
  if (reading.spec.date_order) return reading.spec.date_order;
  if (evidence.doubtful === null) return 'day-first';
  const shown = evidence.dayFirst + evidence.monthFirst > 0 ? [evidence] : all.map((column) => column.evidence);
  const [dayFirst, monthFirst] = [shown.some((e) => e.dayFirst > 0), shown.some((e) => e.monthFirst > 0)];
  if (dayFirst === monthFirst) {
    throw new InputError(
      `${table.confidential ? 'The date' : `"${evidence.doubtful}"`} may be day-first or month-first, and ${dayFirst ? 'there are dates of both kinds' : 'no date shows which'}.`,
      'Set date_order: day-first or date_order: month-first, or write the dates as 2020-01-31.',
      { file: table.file.name, line: evidence.line ?? undefined, column: name },
    );
  }
  const order = dayFirst ? 'day-first' : 'month-first';
  reading.notes.add(`Dates were read ${order}.`);
  return order;
}

/** For each file, SQL for its times, null where unreadable. Most cells decide whether times are years alone. */
export function timeCasts(columns: TimeColumn[], reading: Reading): { yearOnly: boolean; sql: string[] } {
  const yearOnly = columns.reduce((lead, { evidence }) => lead + 2 * evidence.years - evidence.filled, 0) > 0;
  if (columns.some(({ evidence }) => evidence.zoned > 0)) reading.notes.add('Times with a zone were converted to UTC.');
  const sql = columns.map((column) =>
    yearOnly ? yearSql(column.cell) : datedSql(column.cell, dateOrderOf(column, columns, reading)),
  );
  return { yearOnly, sql };
}
