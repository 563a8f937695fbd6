import { setImmediate as yieldToHeartbeats } from 'node:timers/promises';
import {
  BLOB,
  blobValue,
  DOUBLE,
  type DuckDBConnection,
  DuckDBDataChunk,
  LIST,
  listValue,
  VARCHAR,
} from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { projjsonOf } from '../contract/crs/projjson.js';
import type { CoordinateSystem } from '../contract/crs/system.js';
import { turnsToward } from '../contract/crs/transform.js';
import { type ColumnType, numbers, type Table, texts } from '../contract/tables.js';
import { sqlName, sqlText } from './duckdb.js';

const CHUNK_ROWS = 2048;

/** How each staged column is published: NaN and infinities become null, and a text is found by its number. */
const PUBLISHED: Record<ColumnType, (column: string) => string> = {
  text: (column) => `getvariable('${column}')[${column}::INTEGER]`,
  number: (column) => `CASE WHEN isfinite(${column}) THEN ${column} END`,
  integer: (column) => `TRY_CAST(${column} AS INTEGER)`,
  time: (column) => `epoch_ms(TRY_CAST(${column} AS BIGINT))`,
};

export async function writeParquet(connection: DuckDBConnection, table: Table, path: string): Promise<void> {
  const columns = await stage(connection, table);
  await copy(connection, columns, path, 'FORMAT parquet, COMPRESSION zstd');
}

export async function writeCsv(connection: DuckDBConnection, table: Table, path: string): Promise<void> {
  await copy(connection, await stage(connection, table), path, 'FORMAT csv, HEADER');
}

/** GeoParquet 1.1, with a `geometry` column of points after `x` and `y`. Their longitudes run from -180 to 180. */
export async function writeGeoParquet(
  connection: DuckDBConnection,
  table: Table,
  path: string,
  system: CoordinateSystem | null,
): Promise<void> {
  const columns = await stage(connection, table, (x) => (system?.geographic ? x + turnsToward(0, x) : x));
  columns.splice(Object.keys(table.schema).indexOf('y') + 1, 0, 'geometry');
  // The specification reads an absent `crs` as WGS84 longitude and latitude, and null as unknown.
  const crs = system?.geographic ? undefined : system && projjsonOf(system);
  const geometry = { encoding: 'WKB', geometry_types: ['Point'], crs };
  const geo = JSON.stringify({ version: '1.1.0', primary_column: 'geometry', columns: { geometry } });
  await copy(connection, columns, path, `FORMAT parquet, COMPRESSION zstd, KV_METADATA {geo: ${sqlText(geo)}}`);
}

async function copy(connection: DuckDBConnection, columns: string[], path: string, options: string): Promise<void> {
  await connection.run(`COPY (SELECT ${columns.join(', ')} FROM staged) TO ${sqlText(path)} (${options})`);
}

/** Copies the table into `staged`, and returns the expressions that select its columns. With `pointX`, it gets a geometry. */
async function stage(connection: DuckDBConnection, table: Table, pointX?: (x: number) => number): Promise<string[]> {
  const schema = Object.entries(table.schema);
  const columns: Float64Array[] = [];
  for (const [k, [name, type]] of schema.entries()) {
    columns.push(type === 'text' ? await numbered(connection, texts(table, name), `c${k}`) : numbers(table, name));
  }
  const types = columns.map(() => DOUBLE);
  const declarations = [...columns.map((_, k) => `c${k} DOUBLE`), ...(pointX ? ['geometry BLOB'] : [])];
  await connection.run(`CREATE OR REPLACE TABLE staged (${declarations.join(', ')})`);

  const appender = await connection.createAppender('staged');
  for (let start = 0; start < table.length; start += CHUNK_ROWS) {
    const end = Math.min(table.length, start + CHUNK_ROWS);
    const chunk = DuckDBDataChunk.create(pointX ? [...types, BLOB] : types, end - start);
    for (const [k, { buffer, byteOffset }] of columns.entries()) {
      const vector = bindings.data_chunk_get_vector(chunk.chunk, k);
      bindings.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset + 8 * start, 8 * (end - start));
    }
    if (pointX) chunk.setColumnValues(schema.length, wkbPoints(table, start, end, pointX));
    appender.appendDataChunk(chunk);
    await yieldToHeartbeats();
  }
  appender.closeSync();
  return schema.map(([name, type], k) => `${PUBLISHED[type](`c${k}`)} AS ${sqlName(name)}`);
}

/** Handing DuckDB a text is slow, so each distinct one goes once into the list `variable`. Gives each row's place in it. */
async function numbered(
  connection: DuckDBConnection,
  column: (string | null)[],
  variable: string,
): Promise<Float64Array> {
  const known = new Map<string | null, number>();
  const places = new Float64Array(column.length);
  for (let row = 0; row < column.length; row++) {
    const text = column[row] ?? null;
    places[row] =
      text === column[row - 1] ? places[row - 1] : (known.get(text) ?? known.set(text, known.size + 1).size);
  }
  await connection.run(`SET VARIABLE ${variable} = $1`, [listValue([...known.keys()])], [LIST(VARCHAR)]);
  return places;
}

/** Well-known binary: the little-endian mark, type 1 (Point), x, y. */
function wkbPoints(
  table: Table,
  start: number,
  end: number,
  pointX: (x: number) => number,
): (ReturnType<typeof blobValue> | null)[] {
  const [x, y] = [numbers(table, 'x'), numbers(table, 'y')];
  return Array.from({ length: end - start }, (_, k) => {
    if (Number.isNaN(x[start + k] + y[start + k])) return null;
    const point = Buffer.allocUnsafe(21);
    point.writeUInt8(1, 0);
    point.writeUInt32LE(1, 1);
    point.writeDoubleLE(pointX(x[start + k]), 5);
    point.writeDoubleLE(y[start + k], 13);
    return blobValue(point);
  });
}
