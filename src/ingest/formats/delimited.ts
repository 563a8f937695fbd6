// Delimited text. DuckDB reads a tidy file directly, but cannot tell a row's line or survive every untidiness, so
// the traced relation is a regular copy of the file that carries each row's line and text.
import { randomUUID } from 'node:crypto';
import { stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../contract/errors.js';
import { sqlText } from '../../store/duckdb.js';
import type { Reading, SourceFile } from '../dataset.js';
import { sqlPath } from '../sql.js';
import { counted } from '../wording.js';
import { checkGzip, isGzip, linesOf, MAX_LINE_LENGTH, markedEncoding, readStart, withText } from './decode.js';
import { recordSplitter, splitCells } from './records.js';
import type { Format } from './text-table.js';

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_SEARCHED_FOR_HEADER = 200;
/** Under this size, tracing costs less than a second reading would. */
const QUICK_FROM_BYTES = 1 << 16;

interface Layout {
  delimiter: string;
  header: string[];
  line: number;
}

const isBlank = (cell: string): boolean => cell.trim() === '';
const isComment = (text: string): boolean => /^\s*"?#/.test(text);

/** The header is the first line with the most known names, under whichever delimiter shows them. */
function findHeader(lines: string[], isKnown: (name: string) => boolean): Layout | null {
  let [best, bestScore]: [Layout | null, number] = [null, -1];
  for (const [k, text] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const cells = splitCells(text, delimiter);
      if (typeof cells === 'string' || cells.every(isBlank)) continue;
      const named = cells.filter((cell) => !isBlank(cell));
      const score = 4 * named.filter(isKnown).length + 2 * Number(named.length > 1) + Number(!isComment(text));
      if (score <= bestScore) continue;
      const header = cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1).map((cell) => cell.trim());
      [best, bestScore] = [{ delimiter, header, line: k + 1 }, score];
    }
  }
  return best;
}

async function firstLines(pieces: AsyncIterable<string>, file: SourceFile): Promise<string[]> {
  let lines: string[] = [];
  for await (const batch of linesOf(pieces, file)) {
    lines = lines.concat(batch);
    if (lines.length >= LINES_SEARCHED_FOR_HEADER) break;
  }
  return lines.slice(0, LINES_SEARCHED_FOR_HEADER);
}

function faultOf(cells: string[] | null, width: number): string {
  if (!cells) return 'A quote is not closed where its cell ends.';
  if (cells.length === width || (cells.length > width && cells.slice(width).every(isBlank))) return '';
  return `The row has ${counted(cells.length, 'cell')} where the header has ${width}.`;
}

/** Rows of line, fault, text and cells, without blank rows, comments and repeats of the header. */
async function* regularCopy(batches: AsyncIterable<string[]>, layout: Layout): AsyncGenerator<string> {
  const { delimiter, header } = layout;
  const quoted = (cell: string): string => (/[",\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  let rows = '';
  const split = recordSplitter(delimiter, layout.line + 1, (line, text, cells) => {
    const fault = faultOf(cells, header.length);
    if (cells?.every(isBlank) || (fault && isComment(text))) return;
    if (header.every((name, k) => cells?.[k]?.trim() === name)) return;
    rows += `${line},${fault},${quoted(text)}`;
    for (let k = 0; k < header.length; k++) rows += cells && !fault ? `,${quoted(cells[k].trim())}` : ',';
    rows += '\n';
  });
  for await (const lines of batches) {
    split(lines, false);
    yield rows;
    rows = '';
  }
  split([], true);
  yield rows;
}

/** Every option is stated, because DuckDB's sniffer misreads silently. */
function readCsv(path: string, leading: string[], width: number, options: string): string {
  const columns = [...leading, ...Array.from({ length: width }, (_, k) => `c${k}: 'VARCHAR'`)];
  return `read_csv(${sqlPath(path)}, auto_detect = false, hive_partitioning = false, strict_mode = true,
    quote = '"', escape = '"', columns = {${columns.join(', ')}}, ${options})`;
}

async function tracedRelation(file: SourceFile, layout: Layout, reading: Reading): Promise<string> {
  const copy = join(reading.scratch, `${randomUUID()}.csv`);
  await withText(file, reading, (pieces) => writeFile(copy, regularCopy(linesOf(pieces, file), layout)));
  const leading = ["line: 'BIGINT'", "fault: 'VARCHAR'", "text: 'VARCHAR'"];
  const options = `header = false, delim = ',', new_line = '\\n', max_line_size = ${4 * MAX_LINE_LENGTH}`;
  return readCsv(copy, leading, layout.header.length, options);
}

async function quickRelation(
  file: SourceFile,
  { delimiter, header, line }: Layout,
  signal: AbortSignal,
): Promise<string | null> {
  if (line > 1 || (await stat(file.path)).size < QUICK_FROM_BYTES) return null;
  const start = await readStart(file);
  if (markedEncoding(start)?.startsWith('utf-16')) return null;
  if (isGzip(start)) await checkGzip(file, signal);
  const options = `header = true, delim = ${sqlText(delimiter)}, compression = '${isGzip(start) ? 'gzip' : 'none'}'`;
  return `(SELECT NULL::BIGINT AS line, NULL::VARCHAR AS text, NULL::VARCHAR AS fault, *
    FROM ${readCsv(file.path, [], header.length, options)})`;
}

export const delimited: Format = {
  recognises: (start) => isGzip(start) || markedEncoding(start) !== null || !start.subarray(0, 512).includes(0),

  async open(file, reading, isKnown) {
    const lines = await withText(file, reading, (pieces) => firstLines(pieces, file));
    const layout = findHeader(lines, isKnown);
    if (!layout)
      throw new InputError('The file is empty.', 'Give a table with a header and rows.', { file: file.name });
    const skipped = lines.slice(0, layout.line - 1).filter((text) => !isBlank(text)).length;
    if (skipped > 0) reading.notes.add(`${file.name}: ${counted(skipped, 'line')} above the header passed over.`);
    let traced: Promise<string> | undefined;
    return {
      file,
      header: layout.header,
      headerLine: layout.line,
      usualDecimal: layout.delimiter === ';' ? null : '.',
      quick: await quickRelation(file, layout, reading.signal),
      traced: () => {
        traced ??= tracedRelation(file, layout, reading);
        return traced;
      },
    };
  },
};
