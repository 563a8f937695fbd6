import { InputError, messageOf } from '../../contract/errors.js';
import type { Reading, SourceFile } from '../dataset.js';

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
