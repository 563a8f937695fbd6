import { randomUUID } from 'node:crypto';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';

/** Takes a file, and gives the name that it is kept under. */
export type Keep = (path: string) => Promise<string>;

/** Where readings and views keep their files, and find the costly steps that an earlier run took. */
export interface Shelf {
  /** The value of `make`, which may come from an earlier call with the same `key`. Both are plain JSON. */
  remember<Value>(key: unknown[], make: (keep: Keep) => Promise<Value>): Promise<Value>;
  pathOf(name: string): Promise<string>;
}

/** Keeps files in a folder, and remembers nothing. */
export function folderShelf(folder: string): Shelf {
  const keep: Keep = async (path) => {
    const name = `${randomUUID()}.parquet`;
    await rename(path, join(folder, name));
    return name;
  };
  return { remember: (_key, make) => make(keep), pathOf: async (name) => join(folder, name) };
}
