// The table `observed`: for each site that observations name, its rows in use and the range of what they carry.
import type { DuckDBConnection } from '@duckdb/node-api';
import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import type { Sites } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { indexOfName } from '../cells/header.js';
import type { Reading, SourceFile } from '../dataset.js';
import { firstRow } from '../ledger.js';
import { checkLimit } from '../limits.js';
import { summaryRows, unionOf } from '../sql.js';

export type ObservedSites = Sites & { used: Float64Array };

const soundRows = (staged: string): string => `(FROM ${staged} WHERE fault.cause IS NULL AND site <> '')`;

/** The names of the least and greatest of `x`, `y` and each `v<k>`. */
function rangesOf(covariates: string[]): [column: string, low: string, high: string][] {
  const own = covariates.map((_, k): [string, string, string] => [`v${k}`, `low${k}`, `high${k}`]);
  return [['x', 'x', 'east'], ['y', 'y', 'north'], ...own];
}

export async function observe(connection: DuckDBConnection, staged: string, covariates: string[]): Promise<void> {
  // A FILTER clause would copy each chunk of rows once for each aggregate.
  const inUse = (column: string): string => `(if(value IS NOT NULL AND NOT outside, ${column}, NULL))`;
  const ranges = rangesOf(covariates).map(
    ([column, low, high]) => `min${inUse(column)} AS ${low}, max${inUse(column)} AS ${high}`,
  );
  await connection.run(
    `CREATE OR REPLACE TABLE observed AS SELECT site, count${inUse('true')}::DOUBLE AS used, ${ranges}
    FROM ${soundRows(staged)} GROUP BY site`,
  );
}

/** Makes one table of several, each of which numbers its own covariates. */
export async function joinObserved(
  connection: DuckDBConnection,
  parts: { rows: string; covariates: string[] }[],
  covariates: string[],
): Promise<void> {
  const renumbered = parts.map((part) => {
    const ends = covariates.flatMap((name, k) => {
      const own = indexOfName(part.covariates, name);
      return ['low', 'high'].map((end) => `${own < 0 ? 'NULL::DOUBLE' : end + own} AS ${end}${k}`);
    });
    return `SELECT ${['site, used, x, east, y, north', ...ends]} FROM ${part.rows}`;
  });
  const ranges = rangesOf(covariates).map(([, low, high]) => `min(${low}) AS ${low}, max(${high}) AS ${high}`);
  await connection.run(
    `CREATE OR REPLACE TABLE observed AS SELECT site, sum(used) AS used, ${ranges}
    FROM ${unionOf(renumbered)} GROUP BY site`,
  );
}

/** The sites in order of id, with those `covariates` that repeat one value at each, and whether any has two places. */
export async function readObserved(
  connection: DuckDBConnection,
  covariates: string[],
  file: string,
): Promise<{ sites: ObservedSites; hasMoved: boolean }> {
  const [{ count }] = await summaryRows<{ count: number }>(connection, 'SELECT count(*) AS count FROM observed');
  checkLimit('sites', count, { file });
  const { columns } = await readColumns(connection, 'FROM observed ORDER BY site');
  const { x, y, east, north, used } = columns as Columns;
  const constant = covariates.flatMap((name, k) => {
    const { [`low${k}`]: low, [`high${k}`]: high } = columns as Columns;
    const repeats = used.some((rows, s) => rows > 1 && !Number.isNaN(low[s]));
    return repeats && low.every((value, s) => Object.is(value, high[s])) ? [[name, low]] : [];
  });
  return {
    sites: { id: columns.site as string[], x, y, covariates: Object.fromEntries(constant), used },
    hasMoved: x.some((_, k) => east[k] > x[k] || north[k] > y[k]),
  };
}

/** Refuses the first row that puts a site in a new place. */
export async function checkUnmoved(staged: string, files: SourceFile[], reading: Reading): Promise<void> {
  const moved = await firstRow<{ cause: string }>(
    `(SELECT *, first([x, y]) OVER (PARTITION BY site ORDER BY file, line) AS home
      FROM ${soundRows(staged)} WHERE value IS NOT NULL AND NOT outside AND x + y IS NOT NULL QUALIFY [x, y] <> home)`,
    files,
    reading,
    `format('The site "{}" has coordinates {}, {} here, but {}, {} earlier.', site, x, y, home[1], home[2]) AS cause`,
  );
  const cure = 'Give each place its own id in a column "site", or put the coordinates in a "sites" file.';
  if (moved) throw new InputError(moved.cause, cure, moved.place);
}
