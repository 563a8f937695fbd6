import type { DuckDBConnection } from '@duckdb/node-api';
import { messageOf } from '../contract/errors.js';
import { sqlText } from '../store/duckdb.js';
import type { TextTable } from './formats/text-table.js';

/** A path for DuckDB's readers, which would otherwise take `*`, `?` and `[` for a pattern. */
export function sqlPath(path: string): string {
  return sqlText(path.replace(/[*?[]/g, '[$&]'));
}

export function parquetRows(path: string): string {
  return `read_parquet(${sqlPath(path)}, hive_partitioning = false)`;
}

export function unionOf(selects: string[]): string {
  return `(${selects.join(' UNION ALL ')})`;
}

export function sqlDouble(value: number): string {
  return `'${value}'::DOUBLE`;
}

/** The few rows of a summarising query, with counts as numbers. */
export async function summaryRows<Row>(connection: DuckDBConnection, sql: string): Promise<Row[]> {
  const rows = (await connection.runAndReadAll(sql)).getRowObjects();
  const plain = ([name, value]: [string, unknown]): [string, unknown] => [
    name,
    typeof value === 'bigint' ? Number(value) : value,
  ];
  return rows.map((row) => Object.fromEntries(Object.entries(row).map(plain)) as Row);
}

export async function writeQuery(connection: DuckDBConnection, sql: string, path: string): Promise<void> {
  await connection.run(`COPY (${sql}) TO ${sqlText(path)} (FORMAT parquet, WRITE_BLOOM_FILTER false)`);
}

/** DuckDB's strict reader refusing a file or a quick reading refusing a row, as against a fault of the machine. */
export function isRefusal(error: unknown): boolean {
  return /^(Invalid Input|Conversion) Error|CSV|GZIP/i.test(messageOf(error));
}

/** SQL that unnests into these numbers, with null for NaN. */
export function sqlDoubles(values: ArrayLike<number>): string {
  return `nullif(unnest('[${Array.from(values).join()}]'::DOUBLE[]), ${sqlDouble(Number.NaN)})`;
}

/** SQL for a cell without its padding, or null if that is all it holds. Most cells have none, and `trim` is slow. */
export function trimmedSql(cell: string): string {
  return `if(${cell} BETWEEN '!' AND '~' AND NOT (suffix(${cell}, ' ') OR suffix(${cell}, '\t') OR suffix(${cell}, '\u00a0')), ${cell},
    nullif(trim(${cell}, ' \t\u00a0'), ''))`;
}

/** SQL for the words that stand for a cell in a message. */
export function quotedCell({ confidential }: TextTable, cell: string): string {
  return confidential ? "'The cell'" : `'"' || left(trim(${cell}), 60) || '"'`;
}
