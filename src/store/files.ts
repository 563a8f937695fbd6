import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, mkdtemp, open, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { explainFolder, isDiskFull } from './storage-error.js';

export function sha256(bytes: Uint8Array | string): string {
  return createHash('sha256').update(bytes).digest('hex');
}

export function isHash(text: string): boolean {
  return /^[0-9a-f]{64}$/.test(text);
}

export async function sha256OfFile(path: string): Promise<string> {
  return (await digest(createReadStream(path, { highWaterMark: 1 << 20 }))).sha256;
}

/** Hashes a stream, or its first `limit` bytes, and writes the very bytes that it hashed to the path `copy`. */
export async function digest(
  chunks: AsyncIterable<Uint8Array>,
  { copy, limit = Infinity }: { copy?: string; limit?: number } = {},
): Promise<{ sha256: string; bytes: number }> {
  const hash = createHash('sha256');
  const file = copy ? await open(copy, 'w') : null;
  let bytes = 0;
  try {
    for await (const chunk of chunks) {
      const wanted = chunk.subarray(0, limit - bytes);
      hash.update(wanted);
      await file?.appendFile(wanted);
      bytes += wanted.length;
      if (bytes === limit) break;
    }
  } finally {
    await file?.close();
  }
  return { sha256: hash.digest('hex'), bytes };
}

/** Maps a few items at a time, which hides a bucket's latency. A failure is raised once nothing is under way. */
export async function inParallel<Item, Result>(items: Item[], use: (item: Item) => Promise<Result>): Promise<Result[]> {
  const limit = pLimit(16);
  const failures: unknown[] = [];
  const attempt = async (item: Item): Promise<unknown> =>
    failures.length > 0 ? null : use(item).catch((error) => failures.push(error));
  const results = await Promise.all(items.map((item) => limit(attempt, item)));
  if (failures.length > 0) throw failures[0];
  return results as Result[];
}

export async function flush(path: string): Promise<void> {
  const file = await open(path, 'r+');
  await file.sync().finally(() => file.close());
}

/** True for a name that `createAtomically` writes under. */
export function isDraft(name: string): boolean {
  return name.startsWith('.') && name.endsWith('.draft');
}

/** For `catch`: null where a file is absent, and any other failure thrown on. */
export function nullIfAbsent(error: NodeJS.ErrnoException): null {
  if (error.code === 'ENOENT') return null;
  throw error;
}

/** Has `create` make a file, link or folder under a private name beside `path`, then renames it into place. */
export async function createAtomically(path: string, create: (draft: string) => Promise<unknown>): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const draft = join(dirname(path), `.${basename(path)}.${randomUUID()}.draft`);
  try {
    await create(draft);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    throw error;
  }
}

export async function withScratchFolder<Result>(use: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'tailwatch-')).catch(explainFolder(tmpdir()));
  try {
    return await use(folder);
  } catch (error) {
    throw isDiskFull(error) ? explainFolder(`the temporary folder ${tmpdir()} (TMPDIR)`)(error as Error) : error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
