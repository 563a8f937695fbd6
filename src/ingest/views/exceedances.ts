import type { Columns } from '../../contract/geometry.js';
import { DAY_MS as DAY } from '../../contract/time.js';
import type { Exceedances, ExceedancesRequest, Region } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { sqlDouble, summaryRows } from '../sql.js';
import { MONTH, YEAR } from '../stations/steps.js';
import { gather } from './parts.js';
import { daysIn, decimalYear, offsetsOf, rowCovariatesOf, type Series } from './series.js';

function perYearOf({ step, regular, count, span, months }: Series): Float64Array {
  return step.map((own, s) => {
    if (!regular[s]) return (count[s] * 365.25 * DAY) / span[s];
    if (own > MONTH) return YEAR / own;
    return own === MONTH ? months.length : (daysIn(months) * DAY) / own;
  });
}

/** About this many of a site's values show roughly where its tail starts. */
const SAMPLED_VALUES = 1000;
/** Kept beyond what a sample asks for, so that a short record is kept whole. */
const SPARE_VALUES = 10;

/** A query of the rows from each site's `bound` on, which a sample puts four standard errors short of the tail. */
function candidatesSql(rows: string, length: number, share: number, size: string): string {
  const rank = `ceil(count(*) * ${sqlDouble(share)} + 4 * sqrt(count(*) * ${sqlDouble(share + 0.002)}))::BIGINT + ${SPARE_VALUES}`;
  const sample = `FROM ${rows} WHERE hash(time) % ${Math.max(1, Math.ceil(length / SAMPLED_VALUES))} = 0`;
  return `SELECT * REPLACE (coalesce(bound, '-inf') AS bound) FROM ${rows}
    LEFT JOIN (SELECT site, list_reverse_sort(list(${size}))[${rank}] AS bound ${sample} GROUP BY site) USING (site)
    WHERE ${size} >= coalesce(bound, '-inf')`;
}

/**
 * A relation of each site's most extreme values, ties included. Sorting whole records is slow, so only each part's
 * candidates are ranked. A part is read again where its bound turns out to lie within the tail.
 */
async function tails({ connection, parts }: Series, share: number, size: string): Promise<string> {
  const candidates = await gather(parts, async (part, index) => {
    const digest = await part.digest((rows) => candidatesSql(rows, part.length, share, size));
    return `(SELECT *, ${index} AS part FROM ${digest})`;
  });
  const findCuts = `CREATE OR REPLACE TABLE cuts AS
    SELECT site, coalesce(sizes[ceil(${sqlDouble(share)} * count)::BIGINT + 1], '-inf') AS cut
    FROM (SELECT site, list_reverse_sort(list(${size})) AS sizes FROM candidates GROUP BY site) JOIN steps USING (site)`;
  await connection.run(
    `CREATE TABLE candidates AS FROM ${candidates}; ${findCuts};
    CREATE TABLE short AS FROM (SELECT DISTINCT site, part, bound FROM candidates) JOIN cuts USING (site) WHERE bound > cut`,
  );
  const again = await summaryRows<{ part: number }>(connection, 'SELECT DISTINCT part FROM short');
  for (const { part } of again) {
    await connection.run(
      `INSERT INTO candidates BY NAME SELECT * EXCLUDE (cut) FROM ${await parts[part].rows()} JOIN short USING (site)
      WHERE part = ${part} AND ${size} >= cut AND ${size} < bound`,
    );
  }
  if (again.length > 0) await connection.run(findCuts);
  return `(FROM candidates JOIN cuts USING (site) WHERE ${size} >= cut)`;
}

export async function exceedances(
  series: Series,
  { tail, keep }: ExceedancesRequest,
): Promise<Omit<Exceedances, keyof Region | 'sites'>> {
  const beyond = (value: number) => (rows: string) =>
    `FROM ${rows} WHERE value ${tail === 'upper' ? '>' : '<'} ${sqlDouble(value)}`;
  const kept = await ('share' in keep
    ? tails(series, keep.share, tail === 'upper' ? 'value' : '-value')
    : gather(series.parts, (part) => part.digest(beyond(keep.value))));
  const { columns } = await readColumns(
    series.connection,
    `SELECT site::DOUBLE AS site, value, ${decimalYear('time')} AS year,
      CASE WHEN step = ${MONTH} THEN date_diff('month', epoch_ms(first::BIGINT), time)
        WHEN regular THEN round((epoch_ms(time) - first) / step) ELSE (epoch_ms(time) - first) / step END AS steps
      ${series.covariates.map((_, k) => `, v${k}`).join('')}
    FROM ${kept} JOIN steps USING (site) ORDER BY site, time`,
  );
  const rows = columns as Columns;
  return {
    view: 'exceedances',
    count: series.count,
    perYear: perYearOf(series),
    regular: series.regular,
    offsets: offsetsOf(rows.site, series.ids.length),
    step: rows.steps,
    year: rows.year,
    value: rows.value,
    rowCovariates: rowCovariatesOf(series, rows),
  };
}
