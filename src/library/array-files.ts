import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../contract/errors.js';
import type { ColumnType, Table } from '../contract/tables.js';
import { withDuckDb } from '../store/duckdb.js';
import { writeParquet } from '../store/table-files.js';

/** Columns of equal length, under the names that a file would use. Null and NaN are missing. */
export type Arrays = Record<string, ArrayLike<number | string | Date | null>>;

/** Writes each of `fileKeys` to a file of that name, and gives the keys with the names in their place. */
export async function withFiles(
  keys: Record<string, unknown>,
  fileKeys: readonly string[],
  folder: string,
): Promise<object> {
  const present = fileKeys.filter((key) => keys[key] !== undefined);
  for (const key of present) {
    const path = join(folder, key);
    if (key === 'window') await writeFile(path, JSON.stringify(keys[key]));
    else await withDuckDb({}, (connection) => writeParquet(connection, tableOf(key, keys[key] as Arrays), path));
  }
  return { ...keys, ...Object.fromEntries(present.map((key) => [key, key])) };
}

function tableOf(key: string, arrays: Arrays): Table {
  const columns = Object.entries(arrays).map(([name, cells]) => ({ name, cells: Array.from(cells) }));
  const length = columns[0]?.cells.length;
  if (typeof arrays !== 'object' || !length || columns.some(({ cells }) => cells.length !== length)) {
    throw new InputError(`"${key}" is not a set of columns.`, 'Give an object of non-empty arrays of equal length.');
  }
  const table: Table = { schema: {}, length, columns: {} };
  for (const { name, cells } of columns) {
    const type = typeOf(cells);
    table.schema = { ...table.schema, [name]: type };
    table.columns[name] =
      type === 'text'
        ? cells.map((cell) => cell?.toString() ?? null)
        : Float64Array.from(cells, (cell) => Number(cell ?? Number.NaN));
  }
  return table;
}

/** An infinity goes as text, so that it is rejected by name and does not vanish as a null. */
function typeOf(cells: Arrays[string][number][]): ColumnType {
  if (cells.some((cell) => cell instanceof Date)) return 'time';
  if (cells.some((cell) => typeof cell === 'string' || Math.abs(Number(cell)) === Infinity)) return 'text';
  return cells.every((cell) => !cell || (Number(cell) | 0) === cell) ? 'integer' : 'number';
}
