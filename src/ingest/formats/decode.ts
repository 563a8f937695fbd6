// From bytes to lines of text: gzip, encodings and line ends.
import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf } from '../../contract/errors.js';
import type { Reading, SourceFile } from '../dataset.js';
import { checkExpansion, MAX_LINE_LENGTH } from '../limits.js';

const START_BYTES = 1 << 16;

/** The first bytes as stored. */
export async function readStart(file: SourceFile): Promise<Buffer> {
  try {
    const handle = await open(file.path);
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(START_BYTES)).finally(() => handle.close());
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    throw new InputError(`The file cannot be read (${messageOf(error)}).`, 'Check its path and permissions.', {
      file: file.name,
    });
  }
}

export function isGzip(start: Buffer): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

export async function* bytesOf(file: SourceFile): AsyncGenerator<Buffer> {
  const compressed = isGzip(await readStart(file));
  const stored = createReadStream(file.path);
  if (!compressed) return yield* stored;
  let expanded = 0;
  try {
    // A failure of either stream reaches the reader of the last, so the callback has nothing to do.
    for await (const bytes of pipeline(stored, createGunzip({ chunkSize: START_BYTES }), () => {})) {
      expanded += bytes.length;
      checkExpansion(stored.bytesRead, expanded, { file: file.name });
      yield bytes;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`The gzip file is damaged (${messageOf(error)}).`, 'Copy or compress it again.', {
      file: file.name,
    });
  }
}

/** Throws unless the file decompresses to its end. DuckDB would read a file that is cut short without a word. */
export async function checkGzip(file: SourceFile, signal: AbortSignal): Promise<void> {
  for await (const _ of bytesOf(file)) signal.throwIfAborted();
}

/** The lines up to the last that is not empty, by their line feeds. */
export async function countLines(file: SourceFile, signal: AbortSignal): Promise<number> {
  let [feeds, lines] = [0, 0];
  for await (const bytes of bytesOf(file)) {
    signal.throwIfAborted();
    let end = bytes.length;
    while (end > 0 && (bytes[end - 1] === 10 || bytes[end - 1] === 13)) end--;
    for (let at = 0; at < end; at++) if (bytes[at] === 10) feeds++;
    if (end > 0) lines = feeds + 1;
    for (let at = end; at < bytes.length; at++) if (bytes[at] === 10) feeds++;
  }
  return lines;
}

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray. */
export function markedEncoding(start: Buffer): string | null {
  const [a, b, c, d] = start;
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if ((a === 0xff && b === 0xfe && (c || d)) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf-16be';
  return null;
}

type Decoder = (bytes: Buffer, isLast: boolean) => string;

function strictDecoder(encoding: string): Decoder {
  const decoder = new TextDecoder(encoding, { fatal: true });
  return (bytes, isLast) => decoder.decode(bytes, { stream: !isLast });
}

/** Windows-1252, except for letters that are valid UTF-8, since files get pasted together. */
function mixedDecoder(): Decoder {
  const legacy = strictDecoder('windows-1252');
  const letters = (run: string): string => {
    const bytes = Buffer.from(run, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : legacy(bytes, false);
  };
  let rest: Buffer = Buffer.alloc(0);
  return (bytes, isLast) => {
    rest = Buffer.concat([rest, bytes]);
    let text = '';
    while (rest.length > 0) {
      const end = rest.indexOf('\n') + 1 || (isLast || rest.length > START_BYTES ? rest.length : 0);
      if (end === 0) break;
      const line = rest.subarray(0, end);
      text += isUtf8(line) ? line.toString() : line.toString('latin1').replace(/[\x80-\xff]+/g, letters);
      rest = rest.subarray(end);
    }
    return text;
  };
}

async function* decode(file: SourceFile, unmarked: Decoder, signal: AbortSignal): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  for await (const bytes of bytesOf(file)) {
    signal.throwIfAborted();
    const marked = decoder ? null : markedEncoding(bytes);
    decoder ??= marked ? strictDecoder(marked) : unmarked;
    yield decoder(bytes, false);
  }
  yield decoder?.(Buffer.alloc(0), true) ?? '';
}

/** Hands `use` the text in pieces. If it proves not to be UTF-8, `use` starts again in the legacy encoding. */
export async function withText<Result>(
  file: SourceFile,
  { spec, signal, warnings }: Reading,
  use: (pieces: AsyncIterable<string>) => Promise<Result>,
): Promise<Result> {
  const legacy = spec.encoding ? strictDecoder(spec.encoding) : mixedDecoder();
  for (const decoder of [strictDecoder('utf-8'), legacy]) {
    try {
      const result = await use(decode(file, decoder, signal));
      if (decoder === legacy && !spec.encoding) {
        warnings.add(
          `${file.name} is not UTF-8 and was read as Windows-1252. If its names look wrong, set "encoding".`,
        );
      }
      return result;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    }
  }
  throw new InputError('The text is not valid in its encoding.', 'Save it as UTF-8, or correct "encoding".', {
    file: file.name,
  });
}

/** Batches of whole lines, whichever way they end. */
export async function* linesOf(pieces: AsyncIterable<string>, file: SourceFile): AsyncGenerator<string[]> {
  const lineEnd = /\r\r\n|\r\n|\n|\r/;
  let rest = '';
  let count = 0;
  for await (const piece of pieces) {
    const text = rest + piece;
    // A final carriage return may be half of a line end, so it waits for the next piece.
    const cut = text.length - (text.endsWith('\r\r') ? 2 : Number(text.endsWith('\r')));
    const lines = text.slice(0, cut).split(lineEnd);
    rest = lines.pop() + text.slice(cut);
    count += lines.length;
    if (rest.length > MAX_LINE_LENGTH) {
      throw new InputError(`The line is over ${MAX_LINE_LENGTH} characters long.`, 'Give a table with a row a line.', {
        file: file.name,
        line: count + 1,
      });
    }
    yield lines;
  }
  // Old programs end a file with Ctrl-Z.
  yield rest.replaceAll('\x1a', '').split(lineEnd);
}
