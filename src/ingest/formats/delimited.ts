// Delimited text. DuckDB reads a tidy file directly, but cannot tell a row's line or survive every untidiness, so
// the traced relation is a regular copy of the file that carries each row's line and text.
import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../contract/errors.js';
import type { Reading, SourceFile } from '../dataset.js';
import { checkLimit, MAX_LINE_LENGTH } from '../limits.js';
import { counted } from '../wording.js';
import { directOptions, numberedRelation, quickRelation, readCsv } from './csv-relations.js';
import { isGzip, linesOf, markedEncoding, withText } from './decode.js';
import { findLayout, isBlank, isComment, type Layout } from './layout.js';
import { recordSplitter } from './records.js';
import type { Format } from './text-table.js';

const LINES_SEARCHED_FOR_HEADER = 200;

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
  const split = recordSplitter(delimiter, layout.lastLine + 1, (line, text, cells) => {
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

async function splitRelation(file: SourceFile, layout: Layout, reading: Reading): Promise<string> {
  const copy = join(reading.scratch, `${randomUUID()}.csv`);
  await withText(file, reading, (pieces) => writeFile(copy, regularCopy(linesOf(pieces, file), layout)));
  const leading = ["line: 'BIGINT'", "fault: 'VARCHAR'", "text: 'VARCHAR'"];
  const options = `header = false, delim = ',', new_line = '\\n', max_line_size = ${4 * MAX_LINE_LENGTH}`;
  return readCsv(copy, leading, layout.header.length, options);
}

export const delimited: Format = {
  recognises: (start) => isGzip(start) || markedEncoding(start) !== null || !start.subarray(0, 512).includes(0),

  async open(file, reading, isKnown) {
    const lines = await withText(file, reading, (pieces) => firstLines(pieces, file));
    const layout = findLayout(lines, isKnown);
    if (!layout)
      throw new InputError('The file is empty.', 'Give a table with a header and rows.', { file: file.name });
    const skipped = lines.slice(0, layout.line - 1).filter((text) => !isBlank(text)).length;
    if (skipped > 0) reading.notes.add(`${file.name}: ${counted(skipped, 'line')} above the header passed over.`);
    if (layout.units.length > 0)
      reading.notes.add(`${file.name}: line ${layout.lastLine} was taken for a row of units.`);
    checkLimit('columns', layout.header.length, { file: file.name, line: layout.line });
    const direct = await directOptions(file, layout, reading.signal);
    const trace = async (): Promise<string> =>
      (direct && (await numberedRelation(file, layout, direct, reading))) || splitRelation(file, layout, reading);
    let traced: Promise<string> | undefined;
    return {
      file,
      header: layout.header,
      headerLine: layout.line,
      units: layout.units,
      usualDecimal: layout.delimiter === ';' ? null : '.',
      quick: direct && quickRelation(file, layout, direct),
      traced: () => {
        traced ??= trace();
        return traced;
      },
    };
  },
};
