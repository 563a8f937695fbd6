import type { Reading, SourceFile } from '../dataset.js';
import type { Candidate } from './choice.js';

/** What a format knows of its table beyond the cells. */
export interface Declared {
  variable?: Candidate;
  /** The unit of the cells in `valueColumn`. */
  unit?: string;
  valueColumn?: number;
  /** True if each value is a day's, so that mm and mm/day are the same. */
  daily?: boolean;
  /** For annual peaks: the month, from 1, that starts their year. */
  peaksFrom?: number;
  /** True for an agency's list of sites, most of which a dataset will not use. */
  siteList?: boolean;
}

/**
 * What every format is read as. A relation has the text columns `c0`, `c1`, … in the order of `header`, and `line`,
 * `text` (the row as written) and `fault` (why it could not be split into cells, or null).
 */
export interface TextTable {
  file: SourceFile;
  /** For a table of several files, all of them. Its relations then have `part`, the index of a row's file. */
  parts?: SourceFile[];
  declared?: Declared;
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

export interface Declaration {
  file: Pick<SourceFile, 'name'>;
  declared?: Declared;
}

export interface Format {
  /** Judges by the first bytes of the file. */
  recognises(start: Buffer): boolean;
  /** `isKnown` tells the column names that we look for, which mark the header among title rows. */
  open(file: SourceFile, reading: Reading, isKnown: (name: string) => boolean): Promise<TextTable>;
}

/** A format of text whose files are read together. */
export interface Collection {
  /** Judges by the first lines that are neither blank nor comments. */
  recognises(lines: string[]): boolean;
  open(files: SourceFile[], reading: Reading): Promise<TextTable>;
}

export function filesOf(tables: TextTable[]): SourceFile[] {
  return tables.flatMap(({ file, parts }) => parts ?? [file]);
}

/** SQL for the index, among `filesOf(tables)`, of the file of a row of table `k`. */
export function fileIndexSql(tables: TextTable[], k: number): string {
  return `(${filesOf(tables.slice(0, k)).length}${tables[k].parts ? ' + part' : ''})::INTEGER`;
}
