import { median } from 'd3-array';
import { InputError } from '../../contract/errors.js';
import type { Columns } from '../../contract/geometry.js';
import { DAY_MS as DAY } from '../../contract/time.js';
import type { Region, StationSeries } from '../../models/data.js';
import { readColumns } from '../../store/duckdb.js';
import { gather } from './parts.js';
import { decimalYear, rowCovariatesOf, type Series } from './series.js';

const MAX_ENTRIES = 20_000_000;

/** Where the network's step is a day or more, values of one date count as simultaneous, whatever their hour. */
export async function timeTable(series: Series): Promise<Omit<StationSeries, keyof Region | 'sites'>> {
  const { connection, ids } = series;
  const step = median(series.step.filter((_, site) => series.count[site] > 0)) ?? DAY;
  const observations = await gather(series.parts);
  const slot = step >= DAY ? "date_trunc('day', time)::TIMESTAMP" : 'time';
  await connection.run(
    `CREATE TABLE slots AS SELECT slot, row_number() OVER (ORDER BY slot) - 1 AS place
    FROM (SELECT DISTINCT ${slot} AS slot FROM ${observations})`,
  );
  const read = async (sql: string): Promise<Columns> => (await readColumns(connection, sql)).columns as Columns;
  const { start, year } = await read(
    `SELECT epoch_ms(slot)::DOUBLE AS start, ${decimalYear('slot')} AS year FROM slots ORDER BY slot`,
  );
  if (start.length * ids.length > MAX_ENTRIES) {
    throw new InputError(
      `${start.length} times at ${ids.length} sites are too many to hold as one table.`,
      'Give the data a shorter "period", or fewer sites.',
    );
  }
  const rows = await read(
    `SELECT (place * ${ids.length} + site)::DOUBLE AS entry, value ${series.covariates.map((_, k) => `, v${k}`).join('')}
    FROM ${observations} JOIN slots ON slot = ${slot} ORDER BY entry`,
  );
  const repeated = rows.entry.find((entry, row) => entry === rows.entry[row - 1]);
  if (repeated !== undefined) {
    const date = new Date(start[Math.floor(repeated / ids.length)]).toISOString().slice(0, 10);
    throw new InputError(
      `Site "${ids[repeated % ids.length]}" has several values on ${date}, but most sites observe once a day or less.`,
      'Give every site the same time step.',
    );
  }
  const spread = (values: Float64Array): Float64Array => {
    const table = new Float64Array(start.length * ids.length).fill(Number.NaN);
    for (let row = 0; row < values.length; row++) table[rows.entry[row]] = values[row];
    return table;
  };
  const covariates = Object.entries(rowCovariatesOf(series, rows));
  return {
    view: 'series',
    times: { start, year, step: stepsOf(start, step) },
    value: spread(rows.value),
    rowCovariates: Object.fromEntries(covariates.map(([name, values]) => [name, spread(values)])),
  };
}

/** Gaps are whole steps, so that months of any length count as one. */
function stepsOf(start: Float64Array, step: number): Float64Array {
  const steps = new Float64Array(start.length);
  for (let t = 1; t < start.length; t++) {
    steps[t] = steps[t - 1] + Math.max(1, Math.round((start[t] - start[t - 1]) / step));
  }
  return steps;
}
