// From text to times, in SQL. Nothing here depends on the machine's zone or locale.
import type { DatasetSpec } from '../spec.js';

export type DateOrder = NonNullable<DatasetSpec['date_order']>;

/** How a column writes its dates. A doubtful form is read only where the column shows that it is meant. */
export interface DateStyle {
  order: DateOrder;
  shortYears: boolean;
  /** A month or day of 00 stands for an unknown one. */
  partial: boolean;
  /** A typical cell. */
  example: string;
}

export const YEAR = '\\d{1,4}([.,]0+)?';
export const SERIAL = '\\d{1,5}([.,]\\d+)?';
/** Spreadsheets read two-digit years as this one and the 99 that follow. */
export const FIRST_SHORT_YEAR = 1930;
/** Hour, minute, second, half of the day, and the sign, hours and minutes of a zone. */
const CLOCK =
  '(?i)(?:T|,?\\s+)(\\d{1,2}):(\\d{2})(?::(\\d{2}(?:\\.\\d+)?))?\\s*([ap]m)?\\s*(?:Z|UTC|GMT)?(?:([+-])(\\d{2}):?(\\d{2})?)?$';

/** Patterns of a date whose separators have become hyphens, each with its `strptime` formats. */
function dateForms(order: DateOrder): [string, string[]][] {
  return [
    ['\\d{4}-\\d{1,2}-\\d{1,2}', ['%Y-%m-%d']],
    ['\\d{1,2}-\\d{1,2}-\\d{4}', [order === 'month-first' ? '%m-%d-%Y' : '%d-%m-%Y']],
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

/** Gives a hyphenated date its century. */
function withCentury(date: string, order: DateOrder): string {
  const first = FIRST_SHORT_YEAR % 100;
  const century = (digits: string): string => `if(${digits} < '${first}', '20', '19')`;
  if (order === 'year-first') {
    return bind('e', date, `if(regexp_full_match(e, '\\d\\d-\\w+-\\d\\d?'), ${century('left(e, 2)')} || e, e)`);
  }
  const full = `e[:-3] || ${century('right(e, 2)')} || right(e, 2)`;
  return bind('e', date, `if(regexp_full_match(e, '(\\d\\d?-\\w+|[a-z]+-\\d\\d?)-\\d\\d'), ${full}, e)`);
}

function dateSql(cell: string, { order, shortYears, partial }: DateStyle): string {
  const bare = `regexp_replace(lower(regexp_replace(trim(${cell}), '${CLOCK}', '')), '^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\\s+', '')`;
  const hyphenated = `regexp_replace(regexp_replace(${bare}, '(\\d)(st|nd|rd|th)', '\\1'), '[-/., ]+', '-', 'g')`;
  const cases = dateForms(order).map(
    ([pattern, formats]) => `WHEN regexp_full_match(d, '${pattern}') THEN try_strptime(d, ['${formats.join("', '")}'])`,
  );
  let date = `replace(${hyphenated}, 'sept-', 'sep-')`;
  if (shortYears) date = withCentury(date, order);
  if (partial)
    date = `regexp_replace(regexp_replace(${date}, '^(\\d{4})-00?(-00?)?$', '\\1-01'), '^(\\d{4}-\\d\\d?)-00?$', '\\1')`;
  return bind('d', date, `CASE ${cases.join(' ')} END`);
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

/** One `strptime` for the cells that are written like the example, which is many times faster than trying every form. */
function likeExample(cell: string, { order, example }: DateStyle): string[] {
  if (/^\d{8}$/.test(example))
    return [`CASE WHEN strlen(${cell}) = 8 AND ${cell} SIMILAR TO '\\d+' THEN try_strptime(${cell}, '%Y%m%d') END`];
  const [, first, mark, middle, last, clock = ''] =
    /^(\d+)([-/. ])(\d\d?|[A-Za-z]{3})\2(\d+)( \d\d?:\d\d(?::\d\d)?)?$/.exec(example) ?? [];
  if (first?.length !== 4 && last?.length !== 4) return [];
  const month = /\d/.test(middle) ? '%m' : '%b';
  const dayAndMonth = order === 'month-first' && month === '%m' ? ['%m', '%d'] : ['%d', month];
  const parts = first.length === 4 ? ['%Y', month, '%d'] : [...dayAndMonth, '%Y'];
  const format = parts.join(mark) + (clock && ` ${['%H', '%M', '%S'].slice(0, clock.split(':').length).join(':')}`);
  // %Y would take two digits for a year of the first century.
  const century = first.length === 4 ? `[12][0-9][0-9][0-9]*` : `*${mark}[12][0-9][0-9][0-9]${clock && ' *'}`;
  return [`CASE WHEN ${cell} GLOB '${century}' THEN try_strptime(${cell}, '${format}') END`];
}

export function datedSql(cell: string, style: DateStyle): string {
  const iso = `CASE WHEN strlen(${cell}) = 10 AND ${cell} LIKE '____-__-__'
    OR ${cell} LIKE '____-__-_____:__:__' OR ${cell} LIKE '____-__-_____:__:__Z' OR ${cell} LIKE '____-__-_____:__'
    THEN try_cast(${cell} AS TIMESTAMP) END`;
  return `coalesce(${[iso, ...likeExample(cell, style)].join(', ')}, ${dateSql(cell, style)} + ${clockSql(cell)})`;
}

/** Days since the end of 1899, as spreadsheets count them: with a 29 February 1900, and to the second. */
export function serialSql(cell: string): string {
  const days = `CASE WHEN regexp_full_match(trim(${cell}), '${SERIAL}') THEN try_cast(replace(${cell}, ',', '.') AS DOUBLE) END`;
  return bind(
    'n',
    days,
    `CASE WHEN n >= 1 THEN TIMESTAMP '1899-12-30' + to_seconds(round(86400 * if(n < 60, n + 1, n))) END`,
  );
}

export function yearSql(cell: string): string {
  return `CASE WHEN regexp_full_match(trim(${cell}), '${YEAR}')
    THEN make_date(try_cast(regexp_extract(${cell}, '\\d+') AS INTEGER), 1, 1)::TIMESTAMP END`;
}
