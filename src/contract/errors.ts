/** Where in the user's files a problem lies. Lines count from 1. */
export interface Place {
  file: string;
  line?: number;
  column?: string | number;
}

/** A fault in the pipeline file or the data: never retried, shown without a stack trace, exit code 2. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(cause: string, cure: string, place?: Place) {
    super(`${place ? `${describePlace(place)}: ` : ''}${cause} ${cure}`.trimEnd());
  }
}

export function describePlace({ file, line, column }: Place): string {
  const parts = [file];
  if (line !== undefined) parts.push(`line ${line}`);
  if (column !== undefined) parts.push(`column ${typeof column === 'string' ? `"${column}"` : column}`);
  return parts.join(', ');
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
