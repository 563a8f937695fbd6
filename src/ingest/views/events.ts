import type { DuckDBConnection } from '@duckdb/node-api';
import type { Columns } from '../../contract/geometry.js';
import type { Events, EventsRequest } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { longitudesNear } from '../coordinates.js';
import type { Dataset } from '../dataset.js';
import { windowMiddle } from '../region.js';
import { parquetRows } from '../sql.js';
import { counted } from '../wording.js';

/** The cases in order of time, then of place and type. */
export async function eventsView(
  connection: DuckDBConnection,
  path: string,
  { region, carried = [], population = null, span }: Dataset,
  { timed = false }: EventsRequest,
): Promise<{ data: Events; notes: string[] }> {
  const window = region.window ?? [];
  await connection.run(
    `CREATE TABLE types AS SELECT type, (row_number() OVER (ORDER BY type) - 1)::DOUBLE AS index
    FROM (SELECT DISTINCT type FROM ${parquetRows(path)})`,
  );
  const names = (await readColumns(connection, 'SELECT type FROM types ORDER BY index')).columns.type as string[];
  const sql = `SELECT epoch_ms(time)::DOUBLE AS time, x, y, index FROM ${parquetRows(path)} JOIN types USING (type) ORDER BY ALL`;
  const all = (await readColumns(connection, sql)).columns as Columns;
  // Cases without a time sort last.
  const dated = carried.includes('time') ? all.time.findLastIndex((time) => !Number.isNaN(time)) + 1 : all.x.length;
  const untimed = all.x.length - dated;
  const [time, x, y, index] = [all.time, all.x, all.y, all.index].map((column) =>
    timed ? column.slice(0, dated) : column,
  );
  const data: Events = {
    ...region,
    view: 'events',
    window,
    x: region.geographic ? longitudesNear(windowMiddle(window), x) : x,
    y,
    time: carried.includes('time') && (timed || untimed === 0) ? time : null,
    ...(timed && { span }),
    type: carried.includes('type') ? { names, index: new Int32Array(index) } : null,
    population,
  };
  return { data, notes: timed && untimed > 0 ? [`${counted(untimed, 'case')} without a time left out.`] : [] };
}
