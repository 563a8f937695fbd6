// Hands records to DuckDB through one regular scratch file, however many files they come from.
import { randomUUID } from 'node:crypto';
import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sqlName } from '../../store/duckdb.js';
import type { Reading, SourceFile } from '../dataset.js';
import { MAX_LINE_LENGTH } from '../limits.js';
import { sqlPath } from '../sql.js';
import { linesOf, withText } from './decode.js';

export function scratchFile({ scratch }: Reading): string {
  return join(scratch, randomUUID());
}

export function csvCell(cell: string): string {
  return /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** The columns are text, but for `part` and `line`. An empty cell is null. */
function spooled(path: string, columns: string[]): string {
  const typed = columns.map((name) => `${sqlName(name)}: '${['part', 'line'].includes(name) ? 'BIGINT' : 'VARCHAR'}'`);
  return `read_csv(${sqlPath(path)}, auto_detect = false, hive_partitioning = false, header = false, delim = ',',
    quote = '"', escape = '"', new_line = '\\n', max_line_size = ${4 * MAX_LINE_LENGTH}, columns = {${typed.join(', ')}})`;
}

/** A relation of the rows in `pieces`, which are CSV. */
export async function spoolRows(columns: string[], pieces: Iterable<string>, reading: Reading): Promise<string> {
  const path = scratchFile(reading);
  await writeFile(path, pieces, { signal: reading.signal });
  return spooled(path, columns);
}

/** The cells of a record, a sentence that says why the line is none, or null for a line that is not data. */
export type LineReader = (text: string, line: number) => string[] | string | null;

/**
 * A relation of `part` (the file's index), `line`, `text`, `fault` and `columns`. `readerOf` is called at the start of
 * each file, and again if it has to be read in another encoding. Blank lines are passed over.
 */
export async function spoolLines(
  files: SourceFile[],
  columns: string[],
  readerOf: (file: SourceFile) => LineReader,
  reading: Reading,
): Promise<string> {
  const path = scratchFile(reading);
  const noCells = ','.repeat(columns.length);
  const handle = await open(path, 'w');
  const append = async (part: number, pieces: AsyncIterable<string>, start: number): Promise<number> => {
    const read = readerOf(files[part]);
    let [line, end] = [0, start];
    for await (const batch of linesOf(pieces, files[part])) {
      let rows = '';
      for (const text of batch) {
        line++;
        const record = /[^\s,;]/.test(text) ? read(text, line) : null;
        if (record === null) continue;
        rows += `${part},${line},${csvCell(text)},`;
        rows +=
          typeof record === 'string' ? csvCell(record) + noCells : record.map((cell) => `,${csvCell(cell)}`).join('');
        rows += '\n';
      }
      for (let bytes = Buffer.from(rows); bytes.length > 0; ) {
        const { bytesWritten } = await handle.write(bytes, 0, bytes.length, end);
        end += bytesWritten;
        bytes = bytes.subarray(bytesWritten);
      }
    }
    return end;
  };
  try {
    let end = 0;
    for (const [part, file] of files.entries())
      end = await withText(file, reading, (pieces) => append(part, pieces, end));
    await handle.truncate(end);
  } finally {
    await handle.close();
  }
  return spooled(path, ['part', 'line', 'text', 'fault', ...columns]);
}
