// How often each site observes, and in which months the network does.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Columns } from '../../contract/geometry.js';
import { readColumns } from '../../store/duckdb.js';
import { summaryRows } from '../sql.js';

export const DAY = 86_400_000;
/** The mean Gregorian month, in milliseconds. A step of months is held as a multiple of it. */
export const MONTH = (365.2425 * DAY) / 12;
export const YEAR = 12 * MONTH;

const MONTH_NAMES = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const DAYS_IN_MONTH = [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** A site with fewer values cannot show its step, and takes the network's. */
const FEWEST_VALUES = 4;

/** The view `observations` (site position, time, value, `v<k>`) and the table `steps` (site, step, regular, first, count). */
export interface Series {
  connection: DuckDBConnection;
  ids: string[];
  yearOnly: boolean;
  /** The names of `v0`, `v1`, … */
  covariates: string[];
  /** Per site: its step in milliseconds, whether it keeps to it, its values, and the time from first to last. */
  step: Float64Array;
  regular: boolean[];
  count: Int32Array;
  span: Float64Array;
  /** The months, from 1, that the network ever observes. */
  months: number[];
  notes: string[];
}

export function daysIn(months: number[]): number {
  return months.reduce((days, month) => days + DAYS_IN_MONTH[month - 1], 0);
}

export function isAnnual(step: number): boolean {
  return step >= YEAR;
}

/**
 * A site's step is its commonest gap, rounded so that months of any length, or days across a change of the clocks,
 * count as equal. Dated peaks have no common gap, and are known by a median gap of about a year, or one row a month.
 */
const STEPS = `
  WITH gaps AS (
    SELECT site, epoch_ms(time) - lag(epoch_ms(time)) OVER by_time AS exact,
      date_diff('month', lag(time) OVER by_time, time) = 0 AS same_month, round(exact / ${MONTH}::DOUBLE) AS months,
      CASE WHEN months >= 1 AND abs(exact - months * ${MONTH}) <= ${3 * DAY} THEN months * ${MONTH}
        WHEN exact >= ${DAY} * 0.9 AND abs(exact - round(exact / ${DAY}) * ${DAY}) <= ${DAY / 12} THEN round(exact / ${DAY}) * ${DAY}
        WHEN exact >= 600000 THEN round(exact / 60000) * 60000 ELSE greatest(exact, 1) END AS gap
    FROM observations WINDOW by_time AS (PARTITION BY site ORDER BY time)),
  tallies AS (
    SELECT site, gap, count(*) AS n, bool_or(same_month) AS same_month FROM gaps WHERE exact IS NOT NULL GROUP BY ALL),
  ranked AS (
    SELECT *, first(gap) OVER (PARTITION BY site ORDER BY n DESC, gap) AS usual,
      sum(n) OVER (PARTITION BY site ORDER BY gap) / sum(n) OVER (PARTITION BY site) AS share FROM tallies),
  measured AS (
    SELECT site, min(usual) AS usual, min(gap) FILTER (share >= 0.5) AS middle, bool_or(same_month) AS same_month,
      max(n) >= 0.25 * sum(n) AND sum(n) FILTER (gap >= usual) >= 0.8 * sum(n) AS keeps_step
    FROM ranked GROUP BY site)
  SELECT site, min(epoch_ms(time))::DOUBLE AS first, max(epoch_ms(time))::DOUBLE AS last, count(*)::DOUBLE AS count,
    any_value(CASE WHEN middle >= ${270 * DAY} THEN ${YEAR} WHEN keeps_step THEN usual
      WHEN NOT same_month AND middle <= ${45 * DAY} THEN ${MONTH} END)::DOUBLE AS step, any_value(middle) AS middle
  FROM observations LEFT JOIN measured USING (site) GROUP BY site`;

export async function measureSeries(
  connection: DuckDBConnection,
  ids: string[],
  yearOnly: boolean,
  covariates: string[],
): Promise<Series> {
  await connection.run(
    `CREATE TABLE steps AS WITH own AS MATERIALIZED (${STEPS}),
      network AS (SELECT quantile_disc(step, 0.5) AS typical FROM own WHERE count >= ${FEWEST_VALUES}),
      settled AS (SELECT *, CASE WHEN ${yearOnly} THEN ${YEAR} WHEN count >= ${FEWEST_VALUES} THEN step
        ELSE coalesce(typical, step, if(count = 1, ${YEAR}, NULL)) END AS kept FROM own, network)
    SELECT site, first, last, count, coalesce(kept, middle)::DOUBLE AS step, kept IS NOT NULL AS regular FROM settled`,
  );
  const { columns } = await readColumns(
    connection,
    `SELECT coalesce(step, ${YEAR}) AS step, coalesce(regular, true)::DOUBLE AS regular, coalesce(count, 0) AS count,
      coalesce(last - first, 0) AS span FROM range(${ids.length}) LEFT JOIN steps ON site = range ORDER BY range`,
  );
  const { step, regular, count, span } = columns as Columns;
  const observed = await summaryRows<{ month: number }>(
    connection,
    `SELECT DISTINCT month(time) AS month FROM observations JOIN steps USING (site) WHERE step <= ${MONTH} ORDER BY month`,
  );
  const months = observed.length > 0 ? observed.map(({ month }) => month) : MONTH_NAMES.map((_, k) => k + 1);
  const never = MONTH_NAMES.filter((_, k) => !months.includes(k + 1));
  const notes = never.length > 0 ? [`No site observes ${never.join(', ')}, so these months do not count as gaps.`] : [];
  return {
    ...{ connection, ids, yearOnly, covariates, step, span, months, notes },
    regular: Array.from(regular, Boolean),
    count: Int32Array.from(count),
  };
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
