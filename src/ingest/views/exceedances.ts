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
  // The sampled values in the tail are about Poisson in number. The 0.002 leaves a margin for a tiny share too.
  const expected = `count(*) * ${sqlDouble(share)}`;
  const stdError = `sqrt(count(*) * ${sqlDouble(share + 0.002)})`;
  const rank = `ceil(${expected} + 4 * ${stdError})::BIGINT + ${SPARE_VALUES}`;
  const sample = `FROM ${rows} WHERE hash(time) % ${Math.max(1, Math.ceil(length / SAMPLED_VALUES))} = 0`;
  return `SELECT * REPLACE (coalesce(bound, '-inf') AS bound) FROM ${rows}
    LEFT JOIN (SELECT site, list_reverse_sort(list(${size}))[${rank}] AS bound ${sample} GROUP BY site) USING (site)
    WHERE ${size} >= coalesce(bound, '-inf')`;
}

/**
 * Makes the table `cuts` of the least size in each site's tail. A median needs no sorting, so the candidates are padded
 * with infinities until that size is their middle one.
 */
async function findCuts({ connection }: Series, candidates: string, share: number, size: string): Promise<void> {
  // Of n candidates, the one at this rank from the top has n - rank below it and rank - 1 above.
  const rank = `(ceil(${sqlDouble(share)} * count) + 1)`;
  await connection.run(
    `CREATE OR REPLACE TABLE padding AS SELECT site, (n + 1 - 2 * ${rank})::BIGINT AS above
      FROM (SELECT site, count(*) AS n FROM ${candidates} GROUP BY site) JOIN steps USING (site);
    CREATE OR REPLACE TABLE cuts AS SELECT site, quantile_disc(size, 0.5) AS cut FROM (
      SELECT site, ${size} AS size FROM ${candidates} UNION ALL
      SELECT site, unnest(repeat([if(above > 0, 'inf', '-inf')::DOUBLE], abs(above))) FROM padding) GROUP BY site`,
  );
}

/**
 * A relation of each site's most extreme values, ties included. Sorting whole records is slow, so only each part's
 * candidates are ranked. A part is read again where its bound turns out to lie within the tail.
 */
async function tails(series: Series, share: number, size: string): Promise<string> {
  const { connection, parts } = series;
  let candidates = await gather(parts, async (part, index) => {
    const digest = await part.digest((rows) => candidatesSql(rows, part.length, share, size));
    return `(SELECT *, ${index} AS part FROM ${digest})`;
  });
  await findCuts(series, candidates, share, size);
  await connection.run(
    `CREATE TABLE short AS FROM (SELECT DISTINCT site, part, bound FROM ${candidates} WHERE ${size} = bound)
    JOIN cuts USING (site) WHERE bound > cut`,
  );
  const again = await summaryRows<{ part: number }>(connection, 'SELECT DISTINCT part FROM short');
  if (again.length > 0) {
    const missed = await gather(
      again.map(({ part }) => parts[part]),
      async (part, k) => `(SELECT * EXCLUDE (cut) FROM ${await part.rows()} JOIN short USING (site)
        WHERE part = ${again[k].part} AND ${size} >= cut AND ${size} < bound)`,
    );
    await connection.run(`CREATE TABLE missed AS FROM ${missed}`);
    candidates = `(FROM ${candidates} UNION ALL BY NAME FROM missed)`;
    await findCuts(series, candidates, share, size);
  }
  return `(FROM ${candidates} JOIN cuts USING (site) WHERE ${size} >= cut)`;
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
