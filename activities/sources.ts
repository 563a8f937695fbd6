// Finds the files that a pipeline names, on disk or in a bucket, and hands ingestion exactly the bytes that were hashed.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import picomatch from 'picomatch';
import { glob, isDynamicPattern } from 'tinyglobby';
import { InputError, type Place } from '../src/contract/errors.js';
import type { InputFile } from '../src/contract/manifest.js';
import { prjNames } from '../src/ingest/formats/shapefile.js';
import type { SourceFile } from '../src/ingest/index.js';
import { digest, inParallel } from '../src/store/files.js';
import { type RunStore, remember } from '../src/store/ledger.js';
import { isS3, splitS3 } from '../src/store/location.js';
import { openStorage, type Stamped } from '../src/store/storage.js';

const MAX_READINGS = 3;
const STAMPED_BYTES = 8 << 20;
const CLOCK_TICK_MS = 2000;

/** A file as it was when hashed. `file` is the user's spelling. */
export interface Source extends InputFile {
  location: string;
}

/** A file is no longer as it was when it was found. */
class InputChanged extends Error {
  constructor(file: string) {
    super(`"${file}" keeps changing while it is read. Write it under another name and rename it into place.`);
  }
}

/** Starts `read` again when a file is rewritten under it. */
export async function whileSteady<Result>(read: (isFirst: boolean) => Promise<Result>): Promise<Result> {
  for (let readings = 1; ; readings++) {
    try {
      return await read(readings === 1);
    } catch (error) {
      if (!(error instanceof InputChanged) || readings === MAX_READINGS) throw error;
    }
  }
}

/** The files that a key's paths and globs name, each once, with their hashes. The `store` may know those of large ones. */
export async function findSources(
  patterns: string | string[],
  folder: string,
  place: Place,
  store?: RunStore,
): Promise<Source[]> {
  const matches = await Promise.all(
    [patterns]
      .flat()
      .map((pattern) => (isS3(pattern) ? expandInBucket(pattern, place) : expand(pattern, folder, place))),
  );
  const sidecars = await Promise.all(matches.flat().map(sidecarsOf));
  return inParallel([...new Map([...matches, ...sidecars].flat())], async ([location, file]) => {
    const hashed = await hashOf({ location, file }, store).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EACCES') throw error;
      throw new InputError(`There is no permission to read "${file}".`, 'Grant it to the user who runs this.', place);
    });
    return { location, file, ...hashed };
  });
}

function stampOf(location: string): Promise<Stamped | null> {
  if (!isS3(location)) return openStorage(dirname(location)).stat(basename(location));
  const { bucket, key } = splitS3(location);
  return openStorage(`s3://${bucket}`).stat(key);
}

/** A large file is not read again while it has the stamp that it had when it was hashed. */
async function hashOf(source: Pick<Source, 'location' | 'file'>, store?: RunStore): ReturnType<typeof digest> {
  const { location } = source;
  const found = store && (await stampOf(location));
  if (!found || found.bytes < STAMPED_BYTES) return read(source);
  const { value } = await remember(store, ['hash', location, found.stamp], async () => {
    // File times may be this coarse. Once it has passed, any further write gives another stamp.
    await sleep(Math.min(CLOCK_TICK_MS, Math.max(0, found.changed + CLOCK_TICK_MS - Date.now())));
    const hashed = await read(source);
    return (await stampOf(location))?.stamp === found.stamp ? hashed : null;
  });
  return value ?? read(source);
}

/** The .prj beside a shapefile gives its coordinate system, and so is an input too. */
async function sidecarsOf([location, file]: [string, string]): Promise<[string, string][]> {
  for (const [k, beside] of prjNames(location).entries()) {
    const found = await (isS3(beside) ? stampOf(beside) : stat(beside).catch(() => null));
    if (found) return [[beside, prjNames(file)[k]]];
  }
  return [];
}

/** Private copies of the hashed bytes, each made on demand. What has been appended since is left for the next run. */
export function toBeCopied(sources: Source[], folder: string): SourceFile[] {
  return sources.map((source, k) => {
    const { file: name, bytes, sha256 } = source;
    const path = join(folder, `${k}-${sha256}`);
    let copying: ReturnType<typeof read> | undefined;
    const copy = async (): Promise<void> => {
      copying ??= read(source, { copy: path, limit: bytes });
      if ((await copying).sha256 !== sha256) throw new InputChanged(name);
    };
    return { path, name, hashed: { bytes, sha256, copy } };
  });
}

export async function snapshot(sources: Source[], folder: string): Promise<SourceFile[]> {
  const files = toBeCopied(sources, folder);
  await inParallel(files, async ({ hashed }) => hashed?.copy());
  return files;
}

export function asInputFile({ file, bytes, sha256 }: Source): InputFile {
  return { file, bytes, sha256 };
}

async function read(
  { location, file }: Pick<Source, 'location' | 'file'>,
  options?: Parameters<typeof digest>[1],
): ReturnType<typeof digest> {
  if (isS3(location)) {
    const { bucket, key } = splitS3(location);
    const chunks = await openStorage(`s3://${bucket}`).stream(key);
    if (!chunks) throw new InputChanged(file);
    return digest(chunks, options);
  }
  // Opened lazily, so that a failure to open it finds `digest` listening.
  async function* chunks(): AsyncIterable<Uint8Array> {
    yield* createReadStream(location, { highWaterMark: 1 << 20 });
  }
  return digest(chunks(), options).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? new InputChanged(file) : error;
  });
}

/** Pairs of absolute path and name. A file whose name only looks like a glob is taken as it is. */
async function expand(pattern: string, folder: string, place: Place): Promise<[string, string][]> {
  const literal = resolve(folder, pattern);
  const found = await stat(literal).catch(() => null);
  if (found?.isFile()) return [[literal, pattern]];
  if (found) throw new InputError(`"${pattern}" is a folder.`, `Name its files, as in "${pattern}/*.csv".`, place);
  const paths = isDynamicPattern(pattern) ? await glob(pattern, { cwd: folder, absolute: true }) : [];
  if (paths.length === 0) {
    throw new InputError(`No file matches "${pattern}".`, `Correct the path; it is relative to ${folder}.`, place);
  }
  return paths.sort().map((path) => [path, isAbsolute(pattern) ? path : relative(folder, path)]);
}

async function expandInBucket(pattern: string, place: Place): Promise<[string, string][]> {
  const { bucket, key } = splitS3(pattern);
  const storage = openStorage(`s3://${bucket}`);
  if (key && !key.endsWith('/') && (await storage.stat(key))) return [[pattern, pattern]];
  const { base, isGlob } = picomatch.scan(key);
  // Listed even for a plain key, since only a listing tells a missing bucket from a missing file.
  const listed = await storage.list(isGlob ? base : key);
  const matches = isGlob ? listed.map((object) => object.key).filter((name) => picomatch.isMatch(name, key)) : [];
  if (matches.length === 0) {
    throw new InputError(`No file matches "${pattern}".`, 'Give the key of a file, or a glob such as *.csv.', place);
  }
  return matches.sort().map((name) => [`s3://${bucket}/${name}`, `s3://${bucket}/${name}`]);
}
