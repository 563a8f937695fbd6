import type { Columns } from '../../contract/geometry.js';
import type { Exceedances, ExceedancesRequest, Region } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { sqlDouble } from '../sql.js';
import { DAY, daysIn, decimalYear, MONTH, offsetsOf, rowCovariatesOf, type Series, YEAR } from './series.js';

function perYearOf({ step, regular, count, span, months }: Series): Float64Array {
  return step.map((own, s) => {
    if (!regular[s]) return (count[s] * 365.25 * DAY) / span[s];
    if (own > MONTH) return YEAR / own;
    return own === MONTH ? months.length : (daysIn(months) * DAY) / own;
  });
}

export async function exceedances(
  series: Series,
  { tail, keep }: ExceedancesRequest,
): Promise<Omit<Exceedances, keyof Region | 'sites'>> {
  const [beyond, direction] = tail === 'upper' ? ['>', 'DESC'] : ['<', 'ASC'];
  const kept =
    'value' in keep
      ? `WHERE value ${beyond} ${sqlDouble(keep.value)}`
      : `QUALIFY rank() OVER (PARTITION BY site ORDER BY value ${direction}) <= ceil(${sqlDouble(keep.share)} * count) + 1`;
  const { columns } = await readColumns(
    series.connection,
    `SELECT site::DOUBLE AS site, value, ${decimalYear('time')} AS year,
      CASE WHEN step = ${MONTH} THEN date_diff('month', epoch_ms(first::BIGINT), time)
        WHEN regular THEN round((epoch_ms(time) - first) / step) ELSE (epoch_ms(time) - first) / step END AS steps
      ${series.covariates.map((_, k) => `, v${k}`).join('')}
    FROM observations JOIN steps USING (site) ${kept} ORDER BY site, time`,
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
