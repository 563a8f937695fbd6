// The stored observations of a network, part by part, so that what a view needs of an old part is worked out once.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { sqlName } from '../../store/duckdb.js';
import { covariateSql } from '../covariates.js';
import { type Dataset, OBSERVATIONS_FILE, SITES_FILE, type StoredPart } from '../dataset.js';
import type { Shelf } from '../shelf.js';
import { parquetRows, unionOf, writeQuery } from '../sql.js';

/** A part with fewer rows is quicker to query again than to remember. */
const MANY_ROWS = 250_000;
const NO_ROWS = '(SELECT 0 AS site, NULL::TIMESTAMP AS time, NULL::DOUBLE AS value LIMIT 0)';

/** In both relations, `site` is a site's position. */
export interface Records {
  /** The mean number of rows to a site. */
  length: number;
  /** A relation of site, time, value and each `v<k>`. */
  rows(): Promise<string>;
  /** The stored result of a query of those rows, which must keep the column `site` and not depend on its type. */
  digest(query: (rows: string) => string): Promise<string>;
}

export interface Workplace {
  connection: DuckDBConnection;
  shelf: Shelf;
  scratch: string;
}

async function tableOf(connection: DuckDBConnection, sql: string): Promise<string> {
  const name = sqlName(randomUUID());
  await connection.run(`CREATE TABLE ${name} AS ${sql}`);
  return name;
}

export function plainRecords(connection: DuckDBConnection, rows: string, length: number): Records {
  return { length, rows: async () => rows, digest: (query) => tableOf(connection, query(rows)) };
}

/** `covariates` become `v0`, `v1`, … */
export async function openParts(dataset: Dataset, covariates: string[], place: Workplace): Promise<Records[]> {
  const { summary, series, sites, parts } = dataset;
  const positions = parquetRows(await place.shelf.pathOf(SITES_FILE));
  await place.connection.run(`CREATE TABLE positions AS SELECT site, position FROM ${positions}`);
  const sole = { file: OBSERVATIONS_FILE, ...series, rows: summary.rows.used, sites: sites?.id.length ?? 0 };
  if (parts?.length === 0) return [plainRecords(place.connection, NO_ROWS, 0)];
  return (parts ?? [sole]).map((part) => recordsOf(part, covariates, place));
}

function recordsOf(part: StoredPart, covariates: string[], { connection, shelf, scratch }: Workplace): Records {
  const columns = [
    'site, time, value',
    ...covariates.map((name, k) => `${covariateSql(part.covariates, name)} AS v${k}`),
  ];
  const named = (file: string): string => `(SELECT ${columns} FROM ${file} WHERE value IS NOT NULL)`;
  const stored = async (): Promise<string> => named(parquetRows(await shelf.pathOf(part.file)));
  const placed = (rows: string): string =>
    `(SELECT named.* REPLACE (position AS site) FROM ${rows} named JOIN positions USING (site))`;
  return {
    length: part.rows / Math.max(1, part.sites),
    rows: async () => placed(await stored()),
    async digest(query) {
      // Only a name on the shelf stands for a file's contents, and so can be a key.
      if (part.rows < MANY_ROWS || part.file === OBSERVATIONS_FILE)
        return placed(await tableOf(connection, query(await stored())));
      const kept = await shelf.remember(['digest', part.file, query(named('part'))], async (keep) => {
        const path = join(scratch, `${randomUUID()}.parquet`);
        await writeQuery(connection, query(await stored()), path);
        return keep(path);
      });
      return placed(parquetRows(await shelf.pathOf(kept)));
    },
  };
}

/** One relation of what each part gives. A connection runs one query at a time, so the parts take turns. */
export async function gather(
  parts: Records[],
  relation: (part: Records, index: number) => Promise<string> = (part) => part.rows(),
): Promise<string> {
  const selects: string[] = [];
  for (const [index, part] of parts.entries()) selects.push(`FROM ${await relation(part, index)}`);
  return unionOf(selects);
}
