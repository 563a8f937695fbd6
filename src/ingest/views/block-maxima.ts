import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import { DAY_MS as DAY } from '../../contract/time.js';
import type { BlockMaxima, BlockMaximaRequest, Region, Tail } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { sqlDouble, summaryRows } from '../sql.js';
import { MONTH, YEAR } from '../stations/steps.js';
import { counted, listed } from '../wording.js';
import { blockTails } from './block-tails.js';
import { type Calendar, calendarOf, inBlock } from './calendar.js';
import { gather } from './parts.js';
import { isAnnual, offsetsOf, rowCovariatesOf, type Series } from './series.js';

/** Peaks dated within their blocks are a block apart only on average, so an irregular step may be this much longer. */
const IRREGULAR_ALLOWANCE = 1.5;

/** Refuses blocks shorter than every site's step, and tells of the sites whose coverage cannot be judged. */
function checkSteps(
  { ids, step, count, regular, notes }: Series,
  calendar: Calendar,
  { block }: BlockMaximaRequest,
): void {
  const steps = step.filter((_, s) => count[s] > 0);
  const fills = (own: number, s: number): boolean =>
    count[s] > 0 && own <= calendar.length * (regular[s] ? 1 : IRREGULAR_ALLOWANCE);
  if (steps.length > 0 && !step.some(fills)) {
    const shortest = steps.toSorted()[0];
    const every = isAnnual(shortest) ? 'a year' : `every ${Math.round(shortest / DAY)} days or so`;
    throw new InputError(
      `The data have one value ${every}, which cannot fill blocks of a ${block}.`,
      'Choose a longer "block", such as year, or give the records behind these values.',
    );
  }
  const irregular = ids.filter((_, s) => !regular[s]);
  if (irregular.length > 0)
    notes.push(`Coverage was not checked at sites with no regular time step: ${listed(irregular)}.`);
}

/** A query of each site's and block's most extreme value, its number of values, and the means of its covariates. */
async function extremesSql({ parts, covariates }: Series, calendar: Calendar, tail: Tail): Promise<string> {
  const extreme = `${tail === 'upper' ? 'max' : 'min'}(value) AS value`;
  // Sorting fixes the order of a sum, and so its rounding. That is why means are not taken part by part.
  const means = covariates.map((_, k) => `, list_avg(list_sort(list(v${k}))) AS v${k}`);
  const byBlock = (rows: string): string =>
    `SELECT site, ${calendar.key('time')} AS key, ${extreme}, count(*) AS n ${means.join('')}
    FROM ${rows} WHERE ${inBlock(calendar, 'time')} GROUP BY site, key`;
  if (covariates.length > 0) return byBlock(await gather(parts));
  const digests = await gather(parts, (part) => part.digest(byBlock));
  return `SELECT site, key, ${extreme}, sum(n)::BIGINT AS n FROM ${digests} GROUP BY site, key`;
}

/** Makes the table `maxima`, a row for each site and block with any value, and whether it is `kept`. */
async function gatherMaxima(series: Series, calendar: Calendar, request: BlockMaximaRequest): Promise<void> {
  const observed = `month(day) IN (${series.months.join()})`;
  const margin = (end: string, sign: string): string =>
    `(SELECT date_trunc('day', epoch_ms((${end})::BIGINT)) ${sign} INTERVAL 370 DAY FROM steps WHERE step < ${YEAR})`;
  await series.connection.run(
    `CREATE TABLE maxima AS WITH
      extremes AS (${await extremesSql(series, calendar, request.tail)}),
      lengths AS (
        SELECT ${calendar.key('day')} AS key, count(*) FILTER (${observed}) AS days,
          count(*) FILTER (${observed} AND day(day) = 1) AS months, count(*) FILTER (day(day) = 1) AS all_months
        FROM (SELECT unnest(range(${margin('min(first)', '-')}, ${margin('max(last)', '+')}, INTERVAL 1 DAY)) AS day)
        WHERE ${inBlock(calendar, 'day')} GROUP BY key)
    SELECT extremes.*, step, if(step >= ${YEAR} OR NOT regular, 1,
        n / greatest(1, floor(CASE WHEN step = ${MONTH} THEN months WHEN step > ${MONTH} THEN all_months * ${MONTH} / step
          ELSE days * ${DAY} / step END)))::DOUBLE AS coverage,
      step <= ${calendar.length} * if(regular, 1, ${IRREGULAR_ALLOWANCE})::DOUBLE AND coverage >= ${sqlDouble(request.minCoverage)} AS kept
    FROM extremes JOIN steps USING (site) LEFT JOIN lengths USING (key)`,
  );
}

async function noteSharedYears({ connection, ids, notes }: Series, calendar: Calendar): Promise<void> {
  const [shared] = await summaryRows<{ site: number; year: number; count: number }>(
    connection,
    `SELECT site, (${calendar.year})::DOUBLE AS year, count(*) OVER () AS count FROM maxima
    WHERE kept AND step >= ${YEAR} AND n > 1 ORDER BY site, key LIMIT 1`,
  );
  if (!shared) return;
  notes.push(
    `The data are annual peaks, but in ${counted(shared.count, 'block')} more than one falls (first "${ids[shared.site]}" ` +
      `in ${shared.year}) and only the most extreme is used. If they are peaks of a water year, say which month ` +
      'starts it, as in block: {start_month: 10}.',
  );
}

export async function blockMaxima(
  series: Series,
  request: BlockMaximaRequest,
): Promise<Omit<BlockMaxima, keyof Region | 'sites'>> {
  const { connection, ids, notes, peaksFrom } = series;
  const ownYear = request.block === 'year' && peaksFrom !== undefined;
  if (ownYear)
    notes.push(`Blocks are the peaks' own years, from month ${peaksFrom}, named after the year they end in.`);
  const calendar = calendarOf(ownYear ? { start_month: peaksFrom } : request.block, series.yearOnly);
  checkSteps(series, calendar, request);
  await gatherMaxima(series, calendar, request);
  await noteSharedYears(series, calendar);

  const read = async (sql: string): Promise<Columns> => (await readColumns(connection, sql)).columns as Columns;
  const rows = await read(
    `SELECT site::DOUBLE AS site, (dense_rank() OVER (ORDER BY key) - 1)::DOUBLE AS block,
      * EXCLUDE (site, key, n, step, coverage, kept) FROM maxima WHERE kept ORDER BY site, block`,
  );
  const { start, year } = await read(
    `SELECT epoch_ms(${calendar.start})::DOUBLE AS start, (${calendar.year})::DOUBLE AS year
    FROM (SELECT DISTINCT key FROM maxima WHERE kept) ORDER BY key`,
  );
  const { site: short } = await read('SELECT site::DOUBLE AS site FROM maxima WHERE NOT kept');
  const dropped = new Int32Array(ids.length);
  for (const site of short) dropped[site]++;
  if (short.length > 0) {
    notes.push(
      `${counted(short.length, 'block')} of ${(short.length + rows.site.length).toLocaleString('en-US')} dropped, at ` +
        `${counted(new Set(short).size, 'site')}, for coverage under min_coverage (${request.minCoverage}).`,
    );
  } else if (rows.site.length === 0 && series.count.some((count) => count > 0)) {
    throw new InputError('No observation falls in the months of "block".', 'Choose months that the data cover.');
  }
  return {
    view: 'block-maxima',
    blocks: { start, year },
    blocksPerYear: calendar.perYear(series.months),
    offsets: offsetsOf(rows.site, ids.length),
    block: Int32Array.from(rows.block),
    value: rows.value,
    rowCovariates: rowCovariatesOf(series, rows),
    dropped,
    ...(request.keep && { tails: await blockTails(series, calendar, request.tail, request.keep) }),
  };
}
