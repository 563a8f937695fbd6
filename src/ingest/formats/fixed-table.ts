// Tables of formats that fix the meaning of their columns, and that read all their files as one.
import { sqlName } from '../../store/duckdb.js';
import type { Reading, SourceFile } from '../dataset.js';
import { parquetRows, summaryRows, writeQuery } from '../sql.js';
import { counted } from '../wording.js';
import { scratchFile } from './spool.js';
import type { Declared, TextTable } from './text-table.js';

/** `rows` has `part`, `line`, `text`, `fault` and `columns`. These answer to whatever the dataset's `columns` call them. */
export function fixedTable(
  files: SourceFile[],
  rows: string,
  columns: string[],
  declared: Declared,
  { spec }: Reading,
): TextTable {
  const cells = columns.map((name, k) => `${sqlName(name)}::VARCHAR AS c${k}`);
  const relation = `(SELECT part, line, text, fault::VARCHAR AS fault, ${cells.join(', ')} FROM ${rows})`;
  return {
    file: files[0],
    parts: files,
    header: columns.map((name) => spec.columns[name] ?? name),
    usualDecimal: '.',
    declared: { ...declared, valueColumn: columns.indexOf('value') },
    quick: `(FROM ${relation})`,
    traced: async () => relation,
  };
}

/**
 * As `fixedTable`, for a query that also has `withheld`, why a value counts as missing, and `remark`, what is worth
 * knowing of one that is kept. Notes give the counts of each.
 */
export async function flaggedTable(
  files: SourceFile[],
  query: string,
  columns: string[],
  declared: Declared,
  reading: Reading,
): Promise<TextTable> {
  const path = scratchFile(reading);
  await writeQuery(reading.connection, query, path);
  const counts = await summaryRows<{ kept: boolean; label: string; count: number }>(
    reading.connection,
    `SELECT withheld IS NULL AS kept, coalesce(withheld::VARCHAR, remark::VARCHAR) AS label, count(*) AS count
    FROM ${parquetRows(path)} WHERE fault IS NULL AND value IS NOT NULL AND label <> '' GROUP BY ALL ORDER BY count DESC, label`,
  );
  for (const kept of [false, true]) {
    const group = counts.filter((row) => row.kept === kept);
    const total = group.reduce((sum, { count }) => sum + count, 0);
    const each = group.slice(0, 20).map(({ label, count }) => `${label} (${count.toLocaleString('en-US')})`);
    const fate = kept ? 'used as given, though flagged' : 'counted as missing';
    if (total > 0) reading.notes.add(`${counted(total, 'value')} ${fate}: ${each.join('; ')}.`);
  }
  const rows = `(SELECT * REPLACE (CASE WHEN withheld IS NULL THEN value END AS value) FROM ${parquetRows(path)})`;
  return fixedTable(files, rows, columns, declared, reading);
}

/** SQL for a cell of whole tenths (or other parts) as a plain number, with -9999 as null. Other text is left to be rejected. */
export function scaledSql(cell: string, divisor: number): string {
  return `CASE WHEN regexp_full_match(${cell}, ' *-?\\d+(\\.0+)?') THEN (nullif(${cell}::DOUBLE, -9999) / ${divisor})::VARCHAR
    WHEN trim(${cell}) NOT IN ('', 'NA') THEN trim(${cell}) || ' (not a whole number)' END`;
}

/** SQL for a date written `YYYYMMDD`, in the form that is quickest to read. Other text is left as it is. */
export function compactDateSql(cell: string): string {
  return `regexp_replace(${cell}, '^(\\d{4})(\\d\\d)(\\d\\d)(\\.0+)?$', '\\1-\\2-\\3')`;
}
