// Ingestion of a large CSV file against DuckDB's own copy of it. TAILWATCH_BENCH_ROWS sets a smaller size.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratchFolder } from '../src/store/files.js';
import type { Finding } from '../validate/studies.js';
import type { Cost, Job } from './ingest-job.js';
import { uniform, writeCsv } from './large-data.js';

const ROWS = Number(process.env.TAILWATCH_BENCH_ROWS ?? 100_000_000);
const CASES = Math.min(ROWS, 1_000_000);
/** Fifty years of days at each site. */
const DAYS = 18_262;

function writeRows(path: string, columns: string, rows: number): Promise<void> {
  return writeCsv(path, `SELECT ${columns} FROM range(${rows})`);
}

function rainColumns(dateFormat: string): string {
  return `printf('S%05d', range // ${DAYS}) AS site, strftime(DATE '1970-01-01' + (range % ${DAYS})::INTEGER, '${dateFormat}') AS time,
    round(greatest(0, -8 * ln(${uniform('range', 1)}) - 5), 1) AS value`;
}

/** Each job has a process of its own, so that its peak memory is its own. */
async function measure(job: Job): Promise<Record<string, Cost>> {
  const child = fork(new URL('./ingest-job.js', import.meta.url), [JSON.stringify(job)]);
  let costs: Record<string, Cost> | undefined;
  child.on('message', (message: Record<string, Cost>) => {
    costs = message;
  });
  await once(child, 'close');
  if (!costs) throw new Error(`The ${job.task} job failed.`);
  return costs;
}

const shown = ({ seconds, cpuSeconds, megabytes }: Cost): string =>
  `${seconds.toFixed(1)} s, ${cpuSeconds.toFixed(1)} CPU s, peak ${megabytes.toFixed(0)} MB`;

export function run(): Promise<Finding[]> {
  return withScratchFolder(async (folder) => {
    const [path, window] = [join(folder, 'rows.csv'), join(folder, 'window.geojson')];
    const job = (task: Job['task']): Promise<Record<string, Cost>> => measure({ task, path, window, folder });
    await writeRows(path, rainColumns('%Y-%m-%d'), ROWS);
    const { copy } = await job('copy');
    const { ingest, maxima, exceedances } = await job('views');
    await appendFile(path, 'S00000,2020-02-30,1\n');
    const { ingest: flawed } = await job('stations');
    await rm(path);
    await writeRows(path, rainColumns('%d/%m/%Y'), ROWS);
    const { ingest: dayFirst } = await job('stations');

    const time = `TIMESTAMP '2020-01-01' + to_minutes((${uniform('range', 3)} * 1e6)::BIGINT)`;
    await writeRows(
      path,
      `round(100 * ${uniform('range', 1)}, 4) AS x, round(100 * ${uniform('range', 2)}, 4) AS y, ${time} AS time`,
      CASES,
    );
    const ring = Array.from({ length: 5000 }, (_, k) =>
      [Math.cos, Math.sin].map((f) => 50 + 75 * f((Math.PI * k) / 2500)),
    );
    await writeFile(window, JSON.stringify({ type: 'Polygon', coordinates: [ring] }));
    const { ingest: cases } = await job('events');

    const ratio = ingest.seconds / copy.seconds;
    return [
      { what: `DuckDB's copy of ${ROWS.toLocaleString('en-US')} CSV rows to Parquet`, measured: shown(copy) },
      { what: 'their ingestion', measured: shown(ingest), target: 'under 2 GB', holds: ingest.megabytes < 2000 },
      {
        what: 'ingestion over the copy',
        measured: `${ratio.toFixed(2)} times`,
        target: 'at most 2',
        holds: ratio <= 2,
      },
      { what: 'yearly maxima', measured: shown(maxima) },
      { what: 'the top 5% at each site', measured: shown(exceedances) },
      { what: 'ingestion with a bad last row', measured: shown(flawed) },
      { what: 'ingestion with day-first dates', measured: shown(dayFirst) },
      { what: `${CASES.toLocaleString('en-US')} cases in a window of 5,000 vertices`, measured: shown(cases) },
    ];
  });
}
