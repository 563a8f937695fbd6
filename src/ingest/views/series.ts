// The records of a network, as the views of stations query them.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Columns } from '../../contract/geometry.js';
import { sqlDoubles } from '../sql.js';
import { type Steps, YEAR } from '../stations/steps.js';
import type { Records } from './parts.js';

const MONTH_NAMES = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const DAYS_IN_MONTH = [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** The observations, and the table `steps` (site, step, regular, first, last, count). */
export interface Series extends Steps {
  connection: DuckDBConnection;
  parts: Records[];
  ids: string[];
  yearOnly: boolean;
  peaksFrom?: number;
  /** The names of `v0`, `v1`, … */
  covariates: string[];
  notes: string[];
}

export function daysIn(months: number[]): number {
  return months.reduce((days, month) => days + DAYS_IN_MONTH[month - 1], 0);
}

export function isAnnual(step: number): boolean {
  return step >= YEAR;
}

export async function openSeries(given: Omit<Series, 'notes'>): Promise<Series> {
  const { connection, ids, step, regular, first, span, count, months } = given;
  const bySite = { step, regular: regular.map(Number), first, span, count };
  const columns = Object.entries(bySite).map(([name, values]) => `${sqlDoubles(values)} AS ${name}`);
  await connection.run(
    `CREATE TABLE steps AS SELECT site::INTEGER AS site, step, regular > 0 AS regular, first, first + span AS last, count
    FROM (SELECT unnest(range(${ids.length})) AS site, ${columns})
    WHERE count > 0`,
  );
  const never = MONTH_NAMES.filter((_, k) => !months.includes(k + 1));
  const notes = never.length > 0 ? [`No site observes ${never.join(', ')}, so these months do not count as gaps.`] : [];
  return { ...given, notes };
}

/** Where each site's rows start, from the site of each row in order. */
export function offsetsOf(site: Float64Array, sites: number): Int32Array {
  const offsets = new Int32Array(sites + 1);
  for (const position of site) offsets[position + 1]++;
  for (let s = 0; s < sites; s++) offsets[s + 1] += offsets[s];
  return offsets;
}

export function rowCovariatesOf({ covariates }: Series, columns: Columns): Columns {
  return Object.fromEntries(covariates.map((name, k) => [name, columns[`v${k}`]]));
}

/** SQL for a time in years: 1987.5 is the middle of 1987. */
export function decimalYear(time: string): string {
  const start = (shift: number): string => `epoch_ms(make_date(year(${time}) + ${shift}, 1, 1))`;
  return `(year(${time}) + (epoch_ms(${time}) - ${start(0)}) / (${start(1)} - ${start(0)}))`;
}
