// Looking inside a file that may be gzipped.
import { writeFile } from 'node:fs/promises';
import type { Reading, SourceFile } from '../dataset.js';
import { bytesOf, markedEncoding } from './decode.js';
import { scratchFile } from './spool.js';

const START_BYTES = 1 << 16;
/** Enough for the comments of a USGS file of some thousand gauges, which lists them all above its header. */
const COMMENTED_START_BYTES = 1 << 22;

/** The first bytes, decompressed. */
export async function unpackedStart(file: SourceFile): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytesOf(file)) {
    chunks.push(chunk);
    size += chunk.length;
    const commented = chunks[0].subarray(0, 4).includes('#') && chunk.includes('\n#');
    if (size >= (commented ? COMMENTED_START_BYTES : START_BYTES)) break;
  }
  return Buffer.concat(chunks);
}

/** The first lines that are neither blank nor comments, decoded well enough to tell a format by. */
export function startLines(start: Buffer, most = 100): string[] {
  const lines = new TextDecoder(markedEncoding(start) ?? 'utf-8').decode(start).split(/[\r\n]+/);
  return lines.filter((text) => /^(?!"?#).*[^\s,;]/.test(text)).slice(0, most);
}

/** A decompressed copy under the same name, for readers that must seek. */
export async function unpacked(file: SourceFile, reading: Reading): Promise<SourceFile> {
  const path = scratchFile(reading);
  await writeFile(path, bytesOf(file), { signal: reading.signal });
  return { ...file, path };
}
