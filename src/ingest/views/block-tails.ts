import { mean } from 'd3-array';
import type { BlockTails, ExceedancesRequest, Tail } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { type Calendar, inBlock } from './calendar.js';
import { exceedances } from './exceedances.js';
import { gather, plainRecords } from './parts.js';
import type { Series } from './series.js';

/** Narrows the series to the kept blocks of the table `maxima`, and takes its exceedances. */
export async function blockTails(
  series: Series,
  calendar: Calendar,
  tail: Tail,
  keep: ExceedancesRequest['keep'],
): Promise<BlockTails> {
  const { connection, ids } = series;
  await connection.run(
    `CREATE TABLE kept AS SELECT site, key, n, coverage, (row_number() OVER (ORDER BY site, key) - 1)::DOUBLE AS v0
      FROM maxima WHERE kept;
    UPDATE steps SET count = (SELECT coalesce(sum(n), 0) FROM kept WHERE kept.site = steps.site);
    DELETE FROM steps WHERE count = 0`,
  );
  const { columns } = await readColumns(
    connection,
    'SELECT site::DOUBLE AS site, n::DOUBLE AS n, least(coverage, 1) AS coverage FROM kept ORDER BY v0',
  );
  const { site, n, coverage } = columns as Record<string, Float64Array>;
  const count = new Int32Array(ids.length);
  for (let row = 0; row < site.length; row++) count[site[row]] += n[row];
  const narrowed = `(SELECT site, time, value, v0 FROM (SELECT site, time, value, ${calendar.key('time')} AS key
    FROM ${await gather(series.parts)} WHERE ${inBlock(calendar, 'time')}) JOIN kept USING (site, key))`;
  const { regular, offsets, step, value, rowCovariates } = await exceedances(
    { ...series, parts: [plainRecords(connection, narrowed, mean(count) ?? 0)], covariates: ['maximum'] },
    { view: 'exceedances', tail, keep, covariates: [] },
  );
  return { count, regular, offsets, step, value, maximum: Int32Array.from(rowCovariates.maximum), coverage };
}
