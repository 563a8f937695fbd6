import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decode, encode } from './codec.js';
import { createAtomically, nullIfAbsent, sha256, sha256OfFile } from './files.js';

/** The SHA-256 of an artifact's bytes. References, never data, cross Temporal. */
export type Ref = string;

/** An artifact is gone or fails its hash. Running the tasks before it again restores it. */
export class LostArtifact extends Error {
  override readonly name = 'LostArtifact';

  constructor(path: string) {
    super(`The stored artifact ${path} is missing or damaged.`);
  }
}

/** Immutable values and files, named by their content and checked against that name on every read. */
export class Artifacts {
  /** What was stored through this object. */
  readonly written = new Set<Ref>();

  constructor(private readonly store: string) {}

  async put(value: unknown): Promise<Ref> {
    const bytes = encode(value);
    return this.keep(sha256(bytes), (draft) => writeFile(draft, bytes));
  }

  async putFile(path: string): Promise<Ref> {
    return this.keep(await sha256OfFile(path), (draft) => copyFile(path, draft));
  }

  async get<Value>(ref: Ref): Promise<Value> {
    const bytes = await readFile(this.pathOf(ref)).catch(nullIfAbsent);
    if (!bytes || sha256(bytes) !== ref) throw new LostArtifact(this.pathOf(ref));
    return decode(bytes);
  }

  /** A local path from which to read a stored file. */
  async file(ref: Ref): Promise<string> {
    if (!(await this.isIntact(ref))) throw new LostArtifact(this.pathOf(ref));
    return this.pathOf(ref);
  }

  async isIntact(ref: Ref): Promise<boolean> {
    return (await sha256OfFile(this.pathOf(ref)).catch(nullIfAbsent)) === ref;
  }

  private async keep(ref: Ref, write: (draft: string) => Promise<void>): Promise<Ref> {
    if (!(await this.isIntact(ref))) await createAtomically(this.pathOf(ref), write);
    this.written.add(ref);
    return ref;
  }

  private pathOf(ref: Ref): string {
    return join(this.store, 'artifacts', ref.slice(0, 2), ref);
  }
}
