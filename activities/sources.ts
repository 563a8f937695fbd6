import { stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { InputError, type Place } from '../src/contract/errors.js';
import type { InputFile } from '../src/contract/manifest.js';
import type { SourceFile } from '../src/ingest/index.js';
import { sha256OfFile } from '../src/store/files.js';

export type Source = SourceFile & Omit<InputFile, 'file'>;

/** The files that a key's paths and globs name, each once, with their hashes. */
export async function findSources(patterns: string | string[], folder: string, place: Place): Promise<Source[]> {
  const matches = await Promise.all([patterns].flat().map((pattern) => expand(pattern, folder, place)));
  const sources: Source[] = [];
  for (const [path, name] of new Map(matches.flat())) {
    const sha256 = await sha256OfFile(path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EACCES') throw error;
      throw new InputError(`There is no permission to read "${name}".`, 'Grant it to the user who runs this.', place);
    });
    sources.push({ path, name, sha256, bytes: (await stat(path)).size });
  }
  return sources;
}

export function asInputFile({ name, bytes, sha256 }: Source): InputFile {
  return { file: name, bytes, sha256 };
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
