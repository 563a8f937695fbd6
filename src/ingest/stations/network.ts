// The sites of a dataset, from its sites files or from its observations.
import { describePlace, InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import type { Sites } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import type { Reading, SourceFile } from '../dataset.js';
import { firstRow } from '../ledger.js';
import { checkLimit } from '../limits.js';
import { type Places, readPlaces } from '../places.js';
import { summaryRows } from '../sql.js';
import { listed } from '../wording.js';

export interface Network extends Sites {
  /** The names of the sites files. */
  file: string;
  geographic: boolean | null;
  /** True if it comes from an agency's lists, of which only the observed sites are wanted. */
  siteList: boolean;
}

type Row = [table: Places, row: number];

/** A site may be listed twice only if both rows say the same. */
function checkRepeat([first, i]: Row, [second, j]: Row): void {
  const [earlier, later]: Columns[] = [first, second].map(({ x, y, covariates }) => ({ x, y, ...covariates }));
  const differing = Object.keys(later).find((name) => !Object.is(earlier[name]?.[i], later[name][j]));
  if (differing === undefined) return;
  const other = describePlace({ file: first.file, line: first.line[i] });
  const what = ['x', 'y'].includes(differing)
    ? `coordinates ${second.x[j]}, ${second.y[j]}, but ${first.x[i]}, ${first.y[i]}`
    : `${differing} ${later[differing][j]}, but ${earlier[differing]?.[i] ?? 'none'}`;
  throw new InputError(
    `The site "${second.id[j]}" is listed twice: here with ${what} in ${other}.`,
    'Keep one row, or give the two sites different ids.',
    { file: second.file, line: second.line[j] },
  );
}

export async function readNetwork(files: SourceFile[], reading: Reading): Promise<Network> {
  const rows = new Map<string, Row>();
  const names = new Set<string>();
  const repeated = new Set<string>();
  let geographic: boolean | undefined;
  for (const file of files) {
    const table = await readPlaces(file, { id: 'required', coordinates: 'optional', geographic }, reading);
    checkLimit('sites', rows.size + table.id.length, { file: file.name });
    geographic ??= table.geographic ?? undefined;
    for (const name of Object.keys(table.covariates)) names.add(name);
    for (const [row, id] of table.id.entries()) {
      const earlier = rows.get(id);
      if (earlier) checkRepeat(earlier, [table, row]);
      if (earlier) repeated.add(id);
      else rows.set(id, [table, row]);
    }
  }
  if (repeated.size > 0) reading.warnings.add(`Sites listed twice alike, and used once: ${listed([...repeated])}.`);
  const gather = (column: (table: Places) => Float64Array | undefined): Float64Array =>
    Float64Array.from(rows.values(), ([table, row]) => column(table)?.[row] ?? Number.NaN);
  return {
    file: files.map(({ name }) => name).join(', '),
    geographic: geographic ?? null,
    siteList: [...rows.values()].every(([table]) => table.siteList),
    id: [...rows.keys()],
    x: gather(({ x }) => x),
    y: gather(({ y }) => y),
    covariates: Object.fromEntries([...names].map((name) => [name, gather(({ covariates }) => covariates[name])])),
  };
}

/**
 * The sites that staged rows name, in order of id: their rows in use, the coordinates that these carry, and those of
 * the `covariates` that repeat one value at each site.
 */
export async function observedSites(
  staged: string,
  covariates: string[],
  files: SourceFile[],
  reading: Reading,
): Promise<Sites & { used: Float64Array }> {
  const rows = `(FROM ${staged} WHERE fault.cause IS NULL AND site <> '')`;
  // A FILTER clause would copy each chunk of rows once for each aggregate.
  const sound = (column: string): string => `(if(value IS NOT NULL AND NOT outside, ${column}, NULL))`;
  const range = (column: string, low: string, high: string): string =>
    `min${sound(column)} AS ${low}, max${sound(column)} AS ${high}`;
  const ranges = [
    range('x', 'x', 'east'),
    range('y', 'y', 'north'),
    ...covariates.map((_, k) => range(`v${k}`, `low${k}`, `high${k}`)),
  ];
  await reading.connection.run(
    `CREATE OR REPLACE TABLE observed AS SELECT site, count${sound('true')}::DOUBLE AS used, ${ranges}
    FROM ${rows} GROUP BY site`,
  );
  const [{ count }] = await summaryRows<{ count: number }>(
    reading.connection,
    'SELECT count(*) AS count FROM observed',
  );
  checkLimit('sites', count, { file: files[0].name });
  const { columns } = await readColumns(reading.connection, 'FROM observed ORDER BY site');
  const { x, y, east, north, used } = columns as Columns;
  if (x.some((_, k) => east[k] > x[k] || north[k] > y[k])) {
    const moved = await firstRow<{ cause: string }>(
      `(SELECT *, first([x, y]) OVER (PARTITION BY site ORDER BY file, line) AS home
        FROM ${rows} WHERE value IS NOT NULL AND NOT outside AND x + y IS NOT NULL QUALIFY [x, y] <> home)`,
      files,
      reading,
      `format('The site "{}" has coordinates {}, {} here, but {}, {} earlier.', site, x, y, home[1], home[2]) AS cause`,
    );
    const cure = 'Give each place its own id in a column "site", or put the coordinates in a "sites" file.';
    if (moved) throw new InputError(moved.cause, cure, moved.place);
  }
  const constant = covariates.flatMap((name, k) => {
    const { [`low${k}`]: low, [`high${k}`]: high } = columns as Columns;
    const repeats = used.some((rows, s) => rows > 1 && !Number.isNaN(low[s]));
    return repeats && low.every((value, s) => Object.is(value, high[s])) ? [[name, low]] : [];
  });
  return { id: columns.site as string[], x, y, covariates: Object.fromEntries(constant), used };
}
