import { indexOfName } from './cells/header.js';
import type { NumberColumn } from './cells/numbers.js';
import type { Reading } from './dataset.js';
import type { TextTable } from './formats/text-table.js';
import { TEXT_COVARIATE_CURE } from './places.js';
import { summaryRows } from './sql.js';

/** The casts of those `columns` that hold numbers. The others are recorded as unusable. */
export async function numericCovariates(
  table: TextTable,
  rows: string,
  columns: { name: string; column: number }[],
  of: (column: number) => NumberColumn,
  { connection, unusable }: Reading,
): Promise<{ name: string; sql: string }[]> {
  for (const { name, column } of columns.filter(({ column }) => !of(column).numeric)) {
    const sql = `SELECT left(max(c${column}), 60) AS example FROM ${rows}`;
    const [{ example }] = await summaryRows<{ example: string }>(connection, sql);
    const place = { file: table.file.name, column: table.header[column] };
    unusable.push({ name, cause: `The column holds text, such as "${example}".`, cure: TEXT_COVARIATE_CURE, place });
  }
  return columns.flatMap(({ name, column }) => (of(column).numeric ? [{ name, sql: of(column).sql }] : []));
}

/** SQL for a covariate of rows whose columns `v<k>` hold `covariates`. Null if they lack it. */
export function covariateSql(covariates: string[], name: string): string {
  const index = indexOfName(covariates, name);
  return index < 0 ? 'NULL::DOUBLE' : `v${index}`;
}
