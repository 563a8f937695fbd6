// What the readers of packed and binary files refuse, and how they say so.
import { InputError, messageOf } from '../../contract/errors.js';
import type { Reading, SourceFile } from '../dataset.js';

export const MAX_COLUMNS = 16_384;
/** For a gzipped binary file, which is unpacked to disk. */
export const MAX_UNPACKED_BYTES = 8 * 2 ** 30;
/** For what is unpacked in memory: a workbook, or one buffer of an Arrow file. */
export const MAX_BYTES_IN_MEMORY = 500 * 2 ** 20;
/** For the variable of one NetCDF file. */
export const MAX_VALUES = 200e6;
export const MAX_SERIES = 1e6;

export function tooLarge(file: SourceFile, what: string, cure = 'Split it, or save it as CSV or Parquet.'): InputError {
  return new InputError(`The file is too large to read, with ${what}.`, cure, { file: file.name });
}

export function unpacksTooLarge(file: SourceFile, limit: number): InputError {
  return tooLarge(file, `over ${(limit / 2 ** 20).toLocaleString('en-US')} MiB once decompressed`);
}

/** Runs a library on a file, and blames the file for whatever it throws, except for failures of the machine. */
export async function orDamaged<Result>(
  kind: string,
  file: SourceFile,
  { signal }: Reading,
  read: () => Promise<Result>,
): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof InputError || (error instanceof Error && 'syscall' in error)) throw error;
    const detail = messageOf(error).split('\n')[0].replaceAll(file.path, file.name).slice(0, 200);
    throw new InputError(
      `This ${kind} file cannot be read (${detail}).`,
      'It may be cut short: copy or export it again.',
      {
        file: file.name,
      },
    );
  }
}
