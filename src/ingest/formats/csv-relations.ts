// Large delimited files as DuckDB itself reads them, which is many times faster than splitting their lines here.
import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sqlText } from '../../store/duckdb.js';
import type { Reading, SourceFile } from '../dataset.js';
import { withProgress } from '../progress.js';
import { isRefusal, sqlPath, trimmedSql } from '../sql.js';
import { checkGzip, countLines, isGzip, markedEncoding, readStart } from './decode.js';
import type { Layout } from './layout.js';

/** Under this size, splitting the lines costs less than a second reading would. */
const LARGE_BYTES = 1 << 16;

/** Every option is stated, because DuckDB's sniffer misreads silently. */
export function readCsv(path: string, leading: string[], width: number, options: string): string {
  const columns = [...leading, ...Array.from({ length: width }, (_, k) => `c${k}: 'VARCHAR'`)];
  return `read_csv(${sqlPath(path)}, auto_detect = false, hive_partitioning = false, strict_mode = true,
    quote = '"', escape = '"', columns = {${columns.join(', ')}}, ${options})`;
}

/** The options that read a file where it lies. Null if it is small, or not for DuckDB. */
export async function directOptions(
  file: SourceFile,
  { delimiter }: Layout,
  signal: AbortSignal,
): Promise<string | null> {
  if ((await stat(file.path)).size < LARGE_BYTES) return null;
  const start = await readStart(file);
  if (markedEncoding(start)?.startsWith('utf-16')) return null;
  if (isGzip(start)) await checkGzip(file, signal);
  return `delim = ${sqlText(delimiter)}, compression = '${isGzip(start) ? 'gzip' : 'none'}'`;
}

export function quickRelation(file: SourceFile, { header, lastLine }: Layout, options: string): string | null {
  if (lastLine > 1) return null;
  return `(SELECT NULL::BIGINT AS line, NULL::VARCHAR AS text, NULL::VARCHAR AS fault, *
    FROM ${readCsv(file.path, [], header.length, `header = true, ${options}`)})`;
}

/** As `regularCopy` treats a line, for raw cells `c<k>` that are null beyond the row's end. */
function judgedRows({ header, delimiter, lastLine }: Layout, copy: string): string {
  const width = header.length;
  const raw = Array.from({ length: width + 1 }, (_, k) => `raw.c${k}`);
  const ragged = `(${raw[width - 1]} IS NULL OR coalesce(trim(${raw[width]}) <> '', false))`;
  const cells = `len(list_filter([${raw}], lambda cell: cell IS NOT NULL))`;
  const fault = `'The row has ' || ${cells} || if(${cells} = 1, ' cell', ' cells') || ' where the header has ${width}.'`;
  const bare = `regexp_replace(concat(${raw}), '[\\s\u00a0]', '', 'g')`;
  const isPassedOver = `${bare} IN ('', ${sqlText(header.join('').replace(/\s/g, ''))}) OR (${ragged} AND prefix(${bare}, '#'))`;
  const isPlainlyData = `raw.c0 BETWEEN '$' AND '~' AND NOT prefix(raw.c0, ${sqlText(header[0] || '#')})`;
  return `(SELECT file_row_number + ${lastLine + 1} AS line, concat_ws(${sqlText(delimiter)}, ${raw}) AS text,
      CASE WHEN ${ragged} THEN ${fault} END AS fault,
      ${header.map((_, k) => `CASE WHEN NOT ${ragged} THEN ${trimmedSql(raw[k])} END AS c${k}`)}
    FROM read_parquet(${sqlPath(copy)}, hive_partitioning = false, file_row_number = true) raw
    WHERE if(${isPlainlyData}, true, NOT (${isPassedOver})))`;
}

/**
 * Copies the cells to Parquet in order, so that a row's number gives its line. Null if DuckDB refuses the file, or if
 * its rows and lines do not tally, as with blank lines or cells of several lines.
 */
export async function numberedRelation(
  file: SourceFile,
  layout: Layout,
  options: string,
  reading: Reading,
): Promise<string | null> {
  const { connection, scratch, signal } = reading;
  const copy = join(scratch, `${randomUUID()}.parquet`);
  // With a null string that no cell holds, null means that the row ended early.
  const padded = `header = false, skip = ${layout.lastLine}, null_padding = true, nullstr = '\x01', ${options}`;
  const sql = `COPY (FROM ${readCsv(file.path, [], layout.header.length + 1, padded)})
    TO ${sqlText(copy)} (FORMAT parquet, WRITE_BLOOM_FILTER false, PRESERVE_ORDER true)`;
  try {
    const { rowsChanged } = await withProgress(reading, [0, 0.4], () => connection.run(sql));
    return rowsChanged === (await countLines(file, signal)) - layout.lastLine ? judgedRows(layout, copy) : null;
  } catch (error) {
    signal.throwIfAborted();
    if (isRefusal(error)) return null;
    throw error;
  }
}
