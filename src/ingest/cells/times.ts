// How a column writes its times, decided from all its cells.
import { InputError } from '../../contract/errors.js';
import type { Reading } from '../dataset.js';
import type { TextTable } from '../formats/text-table.js';
import { summaryRows } from '../sql.js';
import type { TimeText } from './time-columns.js';
import { type DateOrder, datedSql, FIRST_SHORT_YEAR, SERIAL, serialSql, YEAR, yearSql } from './time-sql.js';

const THREE_NUMBERS = '^(\\d{1,2})[-/. ]+(\\d{1,2})[-/. ]+(\\d{4}|\\d{2}\\b)';
const SHORT_YEAR = '(?i)^(\\d\\d?[-/. ]+(\\d\\d?|[a-z]+)|[a-z]+[-/. ]+\\d\\d?)[-/., ]+\\d\\d($|[ T])';

/** Counts of cells, but for the two examples and the line. */
export interface TimeEvidence {
  filled: number;
  years: number;
  /** Numbers of five digits, which no year has, and numbers too large to be likely years. */
  serials: number;
  large: number;
  zoned: number;
  partial: number;
  shortYears: number;
  /** Dates of three numbers that do not start with a full year; those that can only be day-first, and only month-first. */
  numbered: number;
  dayFirst: number;
  monthFirst: number;
  /** Those of them that cannot start with a year of two digits. */
  yearLast: number;
  /** The first date that reads differently each way. */
  doubtful: string | null;
  line: number | null;
  example: string | null;
}

export async function surveyTimes(rows: string, cell: string, { connection }: Reading): Promise<TimeEvidence> {
  const part = (k: number): string => `try_cast(regexp_extract(cell, '${THREE_NUMBERS}', ${k}) AS INTEGER)`;
  const tests = {
    filled: 'true',
    years: `regexp_full_match(cell, '${YEAR}')`,
    serials: 'serial BETWEEN 10000 AND 73050',
    large: 'serial BETWEEN 3000 AND 73050',
    zoned: "regexp_matches(cell, ':\\d\\d(\\.\\d+)?\\s*[+-]\\d\\d')",
    partial: "regexp_matches(cell, '^\\d{4}[-/.](\\d\\d?[-/.])?00?$')",
    shortYears: `regexp_matches(cell, '${SHORT_YEAR}')`,
    numbered: 'a IS NOT NULL',
    dayFirst: 'a > 12 AND b <= 12',
    monthFirst: 'b > 12 AND a <= 12',
    yearLast: "a IS NOT NULL AND (c NOT BETWEEN 1 AND 31 OR b > 12 OR regexp_matches(cell, '^\\d[-/ ]|^\\d+\\.'))",
  };
  const counts = Object.entries(tests).map(([name, test]) => `coalesce(sum(n) FILTER (${test}), 0)::DOUBLE AS ${name}`);
  // Each spelling is examined once, and plain ISO times count as one spelling.
  const isPlainIso = "t LIKE '____-__-__%' AND strlen(t) <= 20 AND NOT contains(t, '-00') AND NOT contains(t, '+')";
  const spelling = `if(${isPlainIso}, '2000-01-01', t)`;
  const [evidence] = await summaryRows<TimeEvidence>(
    connection,
    `SELECT ${counts.join(', ')}, arg_min(cell, (line, cell)) FILTER (a <> b OR c < 32) AS doubtful,
      min(line) FILTER (a <> b OR c < 32) AS line, arg_max(cell, (n, cell)) AS example
    FROM (SELECT line, n, trim(spelling) AS cell, ${part(1)} AS a, ${part(2)} AS b, ${part(3)} AS c,
        CASE WHEN regexp_full_match(cell, '${SERIAL}') THEN try_cast(replace(cell, ',', '.') AS DOUBLE) END AS serial
      FROM (SELECT ${spelling} AS spelling, count(*) AS n, min(line) AS line
        FROM (SELECT line, ${cell} AS t FROM ${rows}) GROUP BY spelling))
    WHERE cell <> ''`,
  );
  return evidence;
}

/** Whether the first rows of a file settle how to read it, so that any later row is either read rightly or refused. */
export function isSettled({ numbered, dayFirst, monthFirst, yearLast, large, serials }: TimeEvidence): boolean {
  return (numbered === 0 || (dayFirst + monthFirst > 0 && yearLast > 0)) && (large === 0 || serials > 0);
}

/** What some files show of the order of dates: 1 where any has such a date, and else 0. */
export type DateSigns = Pick<TimeEvidence, 'dayFirst' | 'monthFirst' | 'yearLast'>;

export function signsOf(all: DateSigns[]): DateSigns {
  const any = (sign: keyof DateSigns): number => Number(all.some((evidence) => evidence[sign] > 0));
  return { dayFirst: any('dayFirst'), monthFirst: any('monthFirst'), yearLast: any('yearLast') };
}

export interface TimeColumn extends TimeText {
  table: TextTable;
  evidence: TimeEvidence;
}

/** A file's own dates decide; failing that, the other files', if they agree. */
function dateOrderOf({ table, name, evidence }: TimeColumn, all: TimeColumn[], reading: Reading): DateOrder {
  if (reading.spec.date_order) return reading.spec.date_order;
  if (evidence.doubtful === null) return 'day-first';
  const refuse = (doubt: string, orders: string): InputError =>
    new InputError(
      `${table.confidential ? 'The date' : `"${evidence.doubtful}"`} ${doubt}.`,
      `Set ${orders}, or write the dates as 2020-01-31.`,
      { file: table.file.name, line: evidence.line ?? undefined, column: name },
    );
  const anywhere = signsOf(all.map((column): DateSigns => column.evidence).concat(reading.datesElsewhere ?? []));
  if (anywhere.yearLast === 0) {
    throw refuse('may start or end with its year', 'date_order to day-first, month-first or year-first');
  }
  const { dayFirst, monthFirst } = evidence.dayFirst + evidence.monthFirst > 0 ? signsOf([evidence]) : anywhere;
  if (dayFirst === monthFirst) {
    throw refuse(
      `may be day-first or month-first, and ${dayFirst ? 'there are dates of both kinds' : 'no date shows which'}`,
      'date_order: day-first or date_order: month-first',
    );
  }
  const order = dayFirst ? 'day-first' : 'month-first';
  reading.notes.add(`Dates were read ${order}.`);
  return order;
}

function isSerial({ serials, large, filled }: TimeEvidence): boolean {
  return serials > 0 && 2 * large > filled;
}

function datesSql(column: TimeColumn, all: TimeColumn[], reading: Reading): string {
  const { table, cell, evidence } = column;
  if (isSerial(evidence)) {
    reading.notes.add(`The times in ${table.file.name} were read as Excel serial dates, in which 36526 is 2000-01-01.`);
    return serialSql(cell);
  }
  const [shortYears, partial] = [2 * evidence.shortYears > evidence.filled, evidence.partial > 0];
  const order = dateOrderOf(column, all, reading);
  if (shortYears) {
    reading.warnings.add(
      `The two-digit years in ${table.file.name} were read as ${FIRST_SHORT_YEAR} to ${FIRST_SHORT_YEAR + 99}. If any lies outside those, write all four digits.`,
    );
  }
  if (partial) reading.notes.add('Dates with a month or day of 00 were placed at the start of their year or month.');
  return datedSql(cell, { order, shortYears, partial, example: evidence.example ?? '' });
}

/** For each file, SQL for its times, null where unreadable. Most cells decide whether times are years alone. */
export function timeCasts(columns: TimeColumn[], reading: Reading): { yearOnly: boolean; sql: string[] } {
  const lead = ({ evidence }: TimeColumn): number => (isSerial(evidence) ? 0 : 2 * evidence.years) - evidence.filled;
  const yearOnly = columns.reduce((sum, column) => sum + lead(column), 0) > 0;
  if (columns.some(({ evidence }) => evidence.zoned > 0)) reading.notes.add('Times with a zone were converted to UTC.');
  return {
    yearOnly,
    sql: columns.map((column) => (yearOnly ? yearSql(column.cell) : datesSql(column, columns, reading))),
  };
}
