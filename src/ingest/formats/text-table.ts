import type { Reading, SourceFile } from '../dataset.js';

/**
 * What every format is read as. A relation has the text columns `c0`, `c1`, … in the order of `header`, and `line`,
 * `text` (the row as written) and `fault` (why it could not be split into cells, or null).
 */
export interface TextTable {
  file: SourceFile;
  header: string[];
  headerLine?: number;
  /** For each column, what a row of units under the header gives. */
  units?: string[];
  /** The decimal mark that the format fixes, or that its delimiter makes usual. Null if either is. */
  usualDecimal: '.' | null;
  /** True if no message may quote its cells. */
  confidential?: boolean;
  /** The relation in full. */
  traced(): Promise<string>;
  /** A faster relation, if there is one. Its `line` and `text` are null, and it may fail on an untidy file. */
  quick: string | null;
}

export interface Format {
  /** Judges by the first bytes of the file. */
  recognises(start: Buffer): boolean;
  /** `isKnown` tells the column names that we look for, which mark the header among title rows. */
  open(file: SourceFile, reading: Reading, isKnown: (name: string) => boolean): Promise<TextTable>;
}
