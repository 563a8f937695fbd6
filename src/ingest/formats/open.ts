import { InputError } from '../../contract/errors.js';
import { isKnownName } from '../cells/header.js';
import type { Reading, SourceFile } from '../dataset.js';
import { readStart } from './decode.js';
import { delimited } from './delimited.js';
import { parquet } from './parquet.js';
import type { Format, TextTable } from './text-table.js';

/** The first format to recognise a file reads it. */
const FORMATS: Format[] = [parquet, delimited];

export async function openTable(file: SourceFile, reading: Reading): Promise<TextTable> {
  const start = await readStart(file);
  const format = FORMATS.find((candidate) => candidate.recognises(start));
  if (!format) {
    throw new InputError(
      'The file is neither Parquet nor text, since it has zero bytes in it.',
      'Save the table as CSV.',
      { file: file.name },
    );
  }
  return format.open(file, reading, (name) => isKnownName(name, reading.spec.columns));
}
