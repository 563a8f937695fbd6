// Delimited lines whose cells are found by the names in the last header above them.
import { InputError } from '../../../contract/errors.js';
import type { SourceFile } from '../../dataset.js';
import { counted } from '../../wording.js';
import { splitCells } from '../records.js';
import type { LineReader } from '../spool.js';

const DELIMITERS = [',', '\t', ';'];
/** A spreadsheet's error, such as #N/A, starts no comment. */
const COMMENT = /^"?#(?![A-Z/0]+[!?]|N\/A)/;

/** Names are compared in lower case and without spaces or punctuation, which R and spreadsheets alter. */
const keyOf = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

export class Heading {
  private readonly columns: Map<string, number>;
  private readonly found = new Map<string, number>();

  private constructor(
    readonly names: string[],
    readonly delimiter: string,
  ) {
    this.columns = new Map(names.map((name, k) => [keyOf(name), k]));
  }

  /** The heading that `text` is, if it has all the `marks`. */
  static of(text: string, marks: string[]): Heading | null {
    if (!keyOf(text).includes(keyOf(marks[0]))) return null;
    for (const delimiter of DELIMITERS) {
      const cells = splitCells(text, delimiter);
      if (typeof cells === 'string') continue;
      const names = cells.map((cell) => cell.trim());
      const heading = new Heading(names.slice(0, names.findLastIndex(Boolean) + 1), delimiter);
      if (marks.every((mark) => heading.has(mark))) return heading;
    }
    return null;
  }

  /** The first heading among `lines`. */
  static among(lines: string[], marks: string[]): Heading | null {
    return Heading.of(lines.find((text) => Heading.of(text, marks)) ?? '', marks);
  }

  has(name: string): boolean {
    return this.columns.has(keyOf(name));
  }

  /** Empty if there is no such column. */
  cell(cells: string[], name: string): string {
    if (!this.found.has(name)) this.found.set(name, this.columns.get(keyOf(name)) ?? -1);
    return cells[this.found.get(name) ?? -1]?.trim() ?? '';
  }

  /** Only a file that semicolons split can have decimal commas. */
  number(cells: string[], name: string): string {
    return this.delimiter === ';' ? this.cell(cells, name).replace(',', '.') : this.cell(cells, name);
  }

  require(names: string[], file: SourceFile, line: number): void {
    const lacking = names.find((name) => !this.has(name));
    if (lacking === undefined) return;
    throw new InputError(
      `There is no column "${lacking}".`,
      'Give the file with all the columns that its agency writes.',
      {
        file: file.name,
        line,
      },
    );
  }
}

export type RowReader = (cells: string[]) => string[] | string | null;

/** Passes over comments and whatever precedes the first header. `readerUnder` is called at every header. */
export function underHeadings(marks: string[], readerUnder: (heading: Heading, line: number) => RowReader): LineReader {
  let current: { heading: Heading; read: RowReader } | undefined;
  // Testing for one word first spares most rows the search for a header.
  const hint = new RegExp([...keyOf(marks[0])].join('[^a-z0-9]*'), 'i');
  return (text, line) => {
    if (COMMENT.test(text)) return null;
    const heading = hint.test(text) ? Heading.of(text, marks) : null;
    if (heading) current = { heading, read: readerUnder(heading, line) };
    if (heading || !current) return null;
    const { delimiter, names } = current.heading;
    const cells = splitCells(text, delimiter);
    if (typeof cells === 'string') return 'A quote is not closed where its cell ends.';
    const fits = cells.length >= names.length && cells.slice(names.length).every((cell) => cell.trim() === '');
    return fits
      ? current.read(cells)
      : `The row has ${counted(cells.length, 'cell')} where the header has ${names.length}.`;
  };
}
