import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { decode, encode } from './codec.js';
import { digest, sha256, sha256OfFile } from './files.js';
import { isS3, joinLocation, openStorage, type Storage } from './storage.js';

/** The SHA-256 of an artifact's bytes. References, never data, cross Temporal. */
export type Ref = string;

/** An artifact of this size has a seal: its stamp when it was last known to be whole. */
const SEALED_BYTES = { bucket: 256 << 10, folder: 8 << 20 };

/** An artifact is gone or fails its hash. Running the tasks before it again restores it. */
export class LostArtifact extends Error {
  override readonly name = 'LostArtifact';

  constructor(path: string) {
    super(`The stored artifact ${path} is missing or damaged.`);
  }
}

export function artifactKey(ref: Ref): string {
  return `artifacts/${ref.slice(0, 2)}/${ref}`;
}

function sealKey(ref: Ref): string {
  return `${artifactKey(ref)}.seal`;
}

/** Immutable values and files, named by their content and checked against that name on every read. */
export class Artifacts {
  /** What was stored through this object. */
  readonly written = new Set<Ref>();
  private readonly storage: Storage;
  private readonly sealedBytes: number;
  private downloads: Promise<string> | null = null;
  private readonly files = new Map<Ref, Promise<string>>();

  /** `onFound` hears of an artifact that was to be stored and was there already. */
  constructor(
    private readonly store: string,
    private readonly onFound?: (ref: Ref) => Promise<void>,
  ) {
    this.storage = openStorage(store);
    this.sealedBytes = SEALED_BYTES[isS3(store) ? 'bucket' : 'folder'];
  }

  async put(value: unknown): Promise<Ref> {
    const bytes = encode(value);
    return this.keep(sha256(bytes), (key) => this.storage.write(key, bytes));
  }

  async putFile(path: string): Promise<Ref> {
    return this.keep(await sha256OfFile(path), (key) => this.storage.upload(key, path));
  }

  async get<Value>(ref: Ref): Promise<Value> {
    const bytes = await this.storage.read(artifactKey(ref));
    return bytes && sha256(bytes) === ref ? decode(bytes) : this.lose(ref);
  }

  /** A local path from which to read a stored file, until `release`. */
  file(ref: Ref): Promise<string> {
    const path = this.files.get(ref) ?? this.fetch(ref);
    this.files.set(ref, path);
    return path;
  }

  async copyTo(ref: Ref, path: string): Promise<void> {
    if (!(await this.hashes(ref, path))) await this.lose(ref);
  }

  /** Removes what `file` downloaded. */
  async release(): Promise<void> {
    if (this.downloads) await rm(await this.downloads, { recursive: true, force: true });
  }

  async isIntact(ref: Ref): Promise<boolean> {
    const found = await this.storage.stat(artifactKey(ref));
    if (!found) return false;
    if (found.bytes < this.sealedBytes) return this.hashes(ref);
    const seal = await this.storage.read(sealKey(ref));
    if (seal && Buffer.from(seal).toString() === found.stamp) return true;
    if (!(await this.hashes(ref))) return false;
    await this.storage.write(sealKey(ref), found.stamp);
    return true;
  }

  private async fetch(ref: Ref): Promise<string> {
    if (!isS3(this.store)) return (await this.hashes(ref)) ? join(this.store, artifactKey(ref)) : this.lose(ref);
    this.downloads ??= mkdtemp(join(tmpdir(), 'tailwatch-'));
    const path = join(await this.downloads, ref);
    await this.copyTo(ref, path);
    return path;
  }

  private async hashes(ref: Ref, copy?: string): Promise<boolean> {
    const chunks = await this.storage.stream(artifactKey(ref));
    return chunks !== null && (await digest(chunks, { copy })).sha256 === ref;
  }

  /** Breaks the seal, so that damage that left the stamp as it was is also found by the next check. */
  private async lose(ref: Ref): Promise<never> {
    await this.storage.remove(sealKey(ref));
    throw new LostArtifact(joinLocation(this.store, artifactKey(ref)));
  }

  private async keep(ref: Ref, write: (key: string) => Promise<void>): Promise<Ref> {
    if (await this.isIntact(ref)) {
      await this.onFound?.(ref);
    } else {
      await write(artifactKey(ref));
      const stored = await this.storage.stat(artifactKey(ref));
      if (stored && stored.bytes >= this.sealedBytes) await this.storage.write(sealKey(ref), stored.stamp);
    }
    this.written.add(ref);
    return ref;
  }
}
