import type { DuckDBConnection } from '@duckdb/node-api';
import type { Columns } from '../../contract/geometry.js';
import type { Events } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { longitudesNear } from '../coordinates.js';
import type { Dataset } from '../dataset.js';
import { windowMiddle } from '../region.js';
import { parquetRows } from '../sql.js';

/** The cases in order of time, then of place and type. */
export async function eventsView(
  connection: DuckDBConnection,
  path: string,
  { region, carried = [], population = null }: Dataset,
): Promise<{ data: Events; notes: string[] }> {
  const window = region.window ?? [];
  await connection.run(
    `CREATE TABLE types AS SELECT type, (row_number() OVER (ORDER BY type) - 1)::DOUBLE AS index
    FROM (SELECT DISTINCT type FROM ${parquetRows(path)})`,
  );
  const names = (await readColumns(connection, 'SELECT type FROM types ORDER BY index')).columns.type as string[];
  const sql = `SELECT epoch_ms(time)::DOUBLE AS time, x, y, index FROM ${parquetRows(path)} JOIN types USING (type) ORDER BY ALL`;
  const { time, x, y, index } = (await readColumns(connection, sql)).columns as Columns;
  const data: Events = {
    ...region,
    view: 'events',
    window,
    x: region.geographic ? longitudesNear(windowMiddle(window), x) : x,
    y,
    time: carried.includes('time') ? time : null,
    type: carried.includes('type') ? { names, index: new Int32Array(index) } : null,
    population,
  };
  return { data, notes: [] };
}
