import type { Columns } from '../../contract/geometry.js';
import { DAY_MS as DAY } from '../../contract/time.js';
import type { Exceedances, ExceedancesRequest, Region } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { sqlDouble } from '../sql.js';
import { MONTH, YEAR } from '../stations/steps.js';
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

/**
 * Makes the table `extreme` of each site's most extreme values. Sorting whole records is slow, so only the values beyond
 * a bound are ranked: one that a sample puts four standard errors short of the tail, or none if that leaves too few.
 */
async function gatherTails({ connection }: Series, share: number, sign: string): Promise<void> {
  const needed = `ceil(${sqlDouble(share)} * count) + 1`;
  const level = Math.max(0, 1 - share - 4 * Math.sqrt((share + 0.002) / SAMPLED_VALUES));
  const candidates = `SELECT observations.* FROM observations JOIN bounds USING (site) WHERE ${sign}value >= bound`;
  await connection.run(
    `CREATE TABLE bounds AS SELECT site, coalesce(bound, '-inf') AS bound FROM steps LEFT JOIN (
      SELECT site, quantile_disc(${sign}value, ${level.toFixed(6)}) AS bound FROM observations JOIN steps USING (site)
      WHERE hash(time) % ceil(count / ${SAMPLED_VALUES})::UBIGINT = 0 GROUP BY site) USING (site);
    CREATE TABLE candidates AS ${candidates};
    CREATE TABLE short AS SELECT site, bound FROM steps JOIN bounds USING (site)
      LEFT JOIN (SELECT site, count(*) AS n FROM candidates GROUP BY site) USING (site) WHERE coalesce(n, 0) < least(count, ${needed});
    INSERT INTO candidates SELECT observations.* FROM observations JOIN short USING (site) WHERE ${sign}value < bound;
    CREATE VIEW extreme AS SELECT candidates.* FROM candidates JOIN steps USING (site)
      QUALIFY rank() OVER (PARTITION BY site ORDER BY ${sign}value DESC) <= ${needed}`,
  );
}

export async function exceedances(
  series: Series,
  { tail, keep }: ExceedancesRequest,
): Promise<Omit<Exceedances, keyof Region | 'sites'>> {
  if ('share' in keep) await gatherTails(series, keep.share, tail === 'upper' ? '' : '-');
  const kept =
    'share' in keep
      ? 'extreme'
      : `(FROM observations WHERE value ${tail === 'upper' ? '>' : '<'} ${sqlDouble(keep.value)})`;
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
