import { availableParallelism } from 'node:os';
import { type DuckDBConnection, DuckDBInstance, DuckDBTypeId } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { type ColumnType, concatDoubles, type Table } from '../contract/tables.js';
import { withScratchFolder } from './files.js';

export function sqlText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function sqlName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Lends a private in-memory DuckDB that spills to a temporary folder, fetches no extensions and works in UTC. */
export async function withDuckDb<Result>(
  { signal, threads = availableParallelism() }: { signal?: AbortSignal; threads?: number },
  use: (connection: DuckDBConnection) => Promise<Result>,
): Promise<Result> {
  signal?.throwIfAborted();
  return withScratchFolder(async (spill) => {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      memory_limit: process.env.TAILWATCH_DUCKDB_MEMORY ?? '1GB',
      temp_directory: spill,
      threads: String(threads),
    });
    const connection = await instance.connect();
    // An interrupt stops only the query under way, so it is repeated until `use` gives up.
    const interrupter = setInterval(() => signal?.aborted && connection.interrupt(), 100);
    try {
      // With its default buffer, a streamed query keeps only one thread at work.
      await connection.run("SET TimeZone = 'UTC'; SET streaming_buffer_size = '64MB'");
      return await use(connection);
    } finally {
      clearInterval(interrupter);
      connection.closeSync();
      instance.closeSync();
    }
  });
}

/** A query's result, copied chunk by chunk. Its columns must be VARCHAR or DOUBLE; a null number becomes NaN. */
export async function readColumns(connection: DuckDBConnection, sql: string): Promise<Table> {
  const result = await connection.stream(sql);
  const names = result.columnNames();
  const types = names.map((name, k): ColumnType => {
    if (result.columnTypeId(k) === DuckDBTypeId.VARCHAR) return 'text';
    if (result.columnTypeId(k) === DuckDBTypeId.DOUBLE) return 'number';
    throw new TypeError(`Cast the column "${name}" to DOUBLE or VARCHAR.`);
  });
  const pieces = names.map((): (Float64Array | (string | null)[])[] => []);
  let length = 0;
  for await (const chunk of result) {
    for (const [k, type] of types.entries()) {
      pieces[k].push(
        type === 'text'
          ? (chunk.getColumnValues(k) as (string | null)[])
          : copyDoubles(bindings.data_chunk_get_vector(chunk.chunk, k), chunk.rowCount),
      );
    }
    length += chunk.rowCount;
  }
  const column = (k: number): Table['columns'][string] =>
    types[k] === 'text' ? (pieces[k] as (string | null)[][]).flat() : concatDoubles(pieces[k] as Float64Array[]);
  return {
    schema: Object.fromEntries(names.map((name, k) => [name, types[k]])),
    length,
    columns: Object.fromEntries(names.map((name, k) => [name, column(k)])),
  };
}

/** The columns of a query, all DOUBLE, a chunk of rows at a time. */
export async function* streamDoubles(connection: DuckDBConnection, sql: string): AsyncGenerator<Float64Array[]> {
  for await (const { chunk, columnCount, rowCount } of await connection.stream(sql)) {
    yield Array.from({ length: columnCount }, (_, k) =>
      copyDoubles(bindings.data_chunk_get_vector(chunk, k), rowCount),
    );
  }
}

function copyDoubles(vector: bindings.Vector, rows: number): Float64Array {
  const values = new Float64Array(rows);
  new Uint8Array(values.buffer).set(bindings.vector_get_data(vector, values.byteLength));
  const validity = bindings.vector_get_validity(vector, Math.ceil(rows / 64) * 8);
  if (validity) {
    for (let row = 0; row < rows; row++) if (!(validity[row >> 3] & (1 << (row & 7)))) values[row] = Number.NaN;
  }
  return values;
}
