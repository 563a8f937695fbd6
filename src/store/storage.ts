import { FolderStorage } from './folder-storage.js';
import { isS3 } from './location.js';
import { S3Storage } from './s3-storage.js';

export { isS3, joinLocation } from './location.js';

export interface StoredObject {
  key: string;
  bytes: number;
  modified: Date;
}

export interface Stamped {
  bytes: number;
  /** Changes whenever the file is written. */
  stamp: string;
  /** When it last changed, in epoch milliseconds. */
  changed: number;
}

/** Files by key, in a folder or a bucket. Keys have `/` between their parts. A failure is a `StorageError`. */
export interface Storage {
  /** Null if there is no such file. */
  read(key: string): Promise<Uint8Array | null>;
  stream(key: string): Promise<AsyncIterable<Uint8Array> | null>;
  stat(key: string): Promise<Stamped | null>;
  /** Atomic: a reader sees the old file or the new one. */
  write(key: string, bytes: Uint8Array | string): Promise<void>;
  /** Writes a local file, as atomically. */
  upload(key: string, path: string): Promise<void>;
  /** Writes what `change` makes of a file, unless that is null, with no other update between where that can be had. */
  update(key: string, change: (current: Uint8Array | null) => Promise<string | null>): Promise<void>;
  /** The files at any depth in the folder `prefix`, sorted. Unfinished writes are left out unless asked for. */
  list(prefix: string, options?: { drafts: boolean }): Promise<StoredObject[]>;
  /** The names of the folders directly in the folder `prefix`. */
  folders(prefix: string): Promise<string[]>;
  remove(key: string): Promise<void>;
  removeFolder(prefix: string): Promise<void>;
}

export function openStorage(location: string): Storage {
  return isS3(location) ? new S3Storage(location) : new FolderStorage(location);
}

export function parseJson<Value>(bytes: Uint8Array | null): Value | null {
  return bytes && JSON.parse(new TextDecoder().decode(bytes));
}
