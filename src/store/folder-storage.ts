import { copyFile, mkdir, open, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { lock } from 'proper-lockfile';
import { createAtomically, flush, isDraft, nullIfAbsent } from './files.js';
import type { Stamped, Storage, StoredObject } from './storage.js';
import { explainFolder } from './storage-error.js';

export class FolderStorage implements Storage {
  private readonly explain: (error: NodeJS.ErrnoException) => never;

  constructor(private readonly root: string) {
    this.explain = explainFolder(root);
  }

  read(key: string): Promise<Uint8Array | null> {
    return this.ifPresent(readFile(join(this.root, key)));
  }

  async stream(key: string): Promise<AsyncIterable<Uint8Array> | null> {
    const file = await this.ifPresent(open(join(this.root, key)));
    return file?.createReadStream({ highWaterMark: 1 << 20 }) ?? null;
  }

  async stat(key: string): Promise<Stamped | null> {
    const found = await this.ifPresent(stat(join(this.root, key)));
    return (
      found && {
        bytes: found.size,
        stamp: `${found.size} ${found.ino} ${found.mtimeMs} ${found.ctimeMs}`,
        changed: found.ctimeMs,
      }
    );
  }

  write(key: string, bytes: Uint8Array | string): Promise<void> {
    return this.create(key, (draft) => writeFile(draft, bytes));
  }

  upload(key: string, path: string): Promise<void> {
    return this.create(key, (draft) => copyFile(path, draft));
  }

  async update(key: string, change: (current: Uint8Array | null) => Promise<string | null>): Promise<void> {
    const path = join(this.root, key);
    await mkdir(dirname(path), { recursive: true }).catch(this.explain);
    const retries = { retries: 30, minTimeout: 50, maxTimeout: 1000 };
    const release = await lock(path, { realpath: false, retries }).catch(this.explain);
    try {
      const text = await change(await this.read(key));
      if (text !== null) await this.create(key, (draft) => writeFile(draft, text).then(() => flush(draft)));
    } finally {
      await release();
    }
  }

  async list(prefix: string, options = { drafts: false }): Promise<StoredObject[]> {
    const entries = (await this.ifPresent(readdir(join(this.root, prefix), { withFileTypes: true }))) ?? [];
    const found = entries
      .filter(({ name }) => options.drafts || !isDraft(name))
      .map(async (entry): Promise<StoredObject[]> => {
        const key = prefix ? `${prefix.replace(/\/$/, '')}/${entry.name}` : entry.name;
        if (entry.isDirectory()) return this.list(key, options);
        const file = entry.isFile() ? await this.ifPresent(stat(join(this.root, key))) : null;
        return file ? [{ key, bytes: file.size, modified: file.mtime }] : [];
      });
    return (await Promise.all(found)).flat().sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async folders(prefix: string): Promise<string[]> {
    const entries = (await this.ifPresent(readdir(join(this.root, prefix), { withFileTypes: true }))) ?? [];
    return entries.filter((entry) => entry.isDirectory() && !isDraft(entry.name)).map(({ name }) => name);
  }

  remove(key: string): Promise<void> {
    return rm(join(this.root, key), { force: true }).catch(this.explain);
  }

  removeFolder(prefix: string): Promise<void> {
    return rm(join(this.root, prefix), { force: true, recursive: true }).catch(this.explain);
  }

  private create(key: string, write: (draft: string) => Promise<void>): Promise<void> {
    return createAtomically(join(this.root, key), write).catch(this.explain);
  }

  private ifPresent<Value>(reading: Promise<Value>): Promise<Value | null> {
    return reading.catch(nullIfAbsent).catch(this.explain);
  }
}
