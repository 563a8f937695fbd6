import { join } from 'node:path';
import type { Table } from 'apache-arrow';
import { InputError } from '../contract/errors.js';
import { suggest } from '../contract/suggest.js';
import { type ColumnType, texts } from '../contract/tables.js';
import { readColumns, sqlName, sqlText, withDuckDb } from '../store/duckdb.js';
import { digest, withScratchFolder } from '../store/files.js';
import { resolveLocation } from '../store/location.js';
import { readLatest } from '../store/runs.js';
import { openStorage } from '../store/storage.js';
import { toArrow } from './to-arrow.js';

const TYPES: Record<string, ColumnType> = { DOUBLE: 'number', BIGINT: 'number', INTEGER: 'integer', TIMESTAMP: 'time' };

/**
 * Reads a table, such as `levels/predictions` or `changes`, of the latest published run in an output folder or bucket,
 * or of the run with that id. `geometry` is left out: `x` and `y` hold the same points.
 */
export async function readTable(output: string, name: string, { run }: { run?: string } = {}): Promise<Table> {
  const location = resolveLocation('.', output);
  const id = run ?? (await readLatest(location))?.run_id;
  if (!id) throw new InputError(`No run is published in ${output}.`, 'Run the pipeline, or name a run.');
  const [storage, prefix] = [openStorage(location), `runs/${id}/`];
  const chunks = await storage.stream(`${prefix}${name}.parquet`);
  if (!chunks) {
    const names = (await storage.list(prefix)).flatMap(
      ({ key }) => /^(.*)\.parquet$/.exec(key.slice(prefix.length))?.[1] ?? [],
    );
    throw new InputError(
      `Run ${id} has no table "${name}".`,
      names.length > 0 ? suggest(name, names) : 'Check its id.',
    );
  }
  return withScratchFolder(async (folder) => {
    const copy = join(folder, 'table.parquet');
    await digest(chunks, { copy });
    return readParquet(`read_parquet(${sqlText(copy)})`);
  });
}

function readParquet(source: string): Promise<Table> {
  return withDuckDb({}, async (connection) => {
    const described = await readColumns(connection, `SELECT column_name, column_type FROM (DESCRIBE FROM ${source})`);
    const types = texts(described, 'column_type');
    const schema = texts(described, 'column_name')
      .map((name, k): [string, ColumnType] => [String(name), TYPES[String(types[k])] ?? 'text'])
      .filter(([name]) => name !== 'geometry');
    const columns = schema.map(([name, type]) => {
      const value = type === 'time' ? `epoch_ms(${sqlName(name)})` : sqlName(name);
      return `${value}::${type === 'text' ? 'VARCHAR' : 'DOUBLE'} AS ${sqlName(name)}`;
    });
    const table = await readColumns(connection, `SELECT ${columns.join(', ')} FROM ${source}`);
    return toArrow({ ...table, schema: Object.fromEntries(schema) });
  });
}
