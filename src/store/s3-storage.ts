import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { ListObjectsV2Output, S3 } from '@aws-sdk/client-s3';
import { inParallel } from './files.js';
import { joinLocation, splitS3 } from './location.js';
import { s3Client, silenceLimitMs } from './s3-client.js';
import type { Stamped, Storage, StoredObject } from './storage.js';
import { type S3Failure, StorageError, s3Problem } from './storage-error.js';

const PART_BYTES = 8 << 20;
const MAX_UPDATE_ATTEMPTS = 20;

/** A missing key is `NoSuchKey` to GET, but `NotFound` to HEAD. */
function nullIfNoKey(error: Error): null {
  if (error.name === 'NoSuchKey' || error.name === 'NotFound') return null;
  throw error;
}

export class S3Storage implements Storage {
  constructor(private readonly location: string) {}

  async read(key: string): Promise<Uint8Array | null> {
    const chunks = await this.stream(key);
    return chunks && buffer(chunks);
  }

  async stream(key: string): Promise<AsyncIterable<Uint8Array> | null> {
    const found = await this.ask((s3) => s3.getObject(this.address(key)).catch(nullIfNoKey));
    return found && this.chunksOf(found.Body as Readable);
  }

  async stat(key: string): Promise<Stamped | null> {
    const found = await this.ask((s3) => s3.headObject(this.address(key)).catch(nullIfNoKey));
    if (!found) return null;
    const { ContentLength: bytes = 0, ETag, LastModified } = found;
    return { bytes, stamp: `${bytes} ${ETag} ${LastModified?.getTime()}`, changed: LastModified?.getTime() ?? 0 };
  }

  write(key: string, bytes: Uint8Array | string): Promise<void> {
    return this.send(key, () => bytes);
  }

  upload(key: string, path: string): Promise<void> {
    return this.send(key, () => createReadStream(path));
  }

  async update(key: string, change: (current: Uint8Array | null) => Promise<string | null>): Promise<void> {
    for (let attempt = 0; attempt < MAX_UPDATE_ATTEMPTS; attempt++) {
      const found = await this.ask((s3) => s3.getObject(this.address(key)).catch(nullIfNoKey));
      const Body = await change(found && (await buffer(this.chunksOf(found.Body as Readable))));
      if (Body === null) return;
      const object = { ...this.address(key), Body, ContentType: contentType(key) };
      const written = await this.ask((s3) =>
        s3.putObject({ ...object, ...(found ? { IfMatch: found.ETag } : { IfNoneMatch: '*' }) }).catch((error) => {
          const status = (error as S3Failure).$metadata?.httpStatusCode;
          if (status === 409 || status === 412) return null;
          if (status === 501) return s3.putObject(object);
          throw error;
        }),
      );
      if (written) return;
    }
    throw new StorageError(this.location, `others keep changing ${key}; run again when they have finished`);
  }

  async list(prefix: string): Promise<StoredObject[]> {
    const start = this.folderKey('').length;
    return (await this.pages(prefix))
      .flatMap((page) => page.Contents ?? [])
      .map(({ Key = '', Size = 0, LastModified = new Date() }) => ({
        key: Key.slice(start),
        bytes: Size,
        modified: LastModified,
      }))
      .filter(({ key }) => key && !key.endsWith('/'));
  }

  async folders(prefix: string): Promise<string[]> {
    const start = this.folderKey(prefix).length;
    const found = (await this.pages(prefix, '/')).flatMap((page) => page.CommonPrefixes ?? []);
    return [...new Set(found.map(({ Prefix = '' }) => Prefix.slice(start).replace(/\/$/, '')))];
  }

  async remove(key: string): Promise<void> {
    await this.ask((s3) => s3.deleteObject(this.address(key)).catch(nullIfNoKey));
  }

  async removeFolder(prefix: string): Promise<void> {
    await inParallel(await this.list(prefix), ({ key }) => this.remove(key));
  }

  /** In parts if the body is large. An upload that fails is aborted. */
  private send(key: string, body: () => Uint8Array | string | Readable): Promise<void> {
    return this.ask(async (client) => {
      const { Upload } = await import('@aws-sdk/lib-storage');
      const params = { ...this.address(key), Body: body(), ContentType: contentType(key) };
      await new Upload({ client, params, partSize: PART_BYTES }).done();
    });
  }

  private pages(prefix: string, Delimiter?: string): Promise<ListObjectsV2Output[]> {
    const query = { Bucket: splitS3(this.location).bucket, Prefix: this.folderKey(prefix), Delimiter };
    return this.ask(async (s3) => {
      const pages: ListObjectsV2Output[] = [];
      do pages.push(await s3.listObjectsV2({ ...query, ContinuationToken: pages.at(-1)?.NextContinuationToken }));
      while (pages.at(-1)?.IsTruncated);
      return pages;
    });
  }

  /** The client's timeouts end with the headers, so a body that stalls is given up here. */
  private async *chunksOf(body: Readable): AsyncIterable<Uint8Array> {
    const giveUp = (): unknown => body.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' }));
    const watchdog = setTimeout(giveUp, silenceLimitMs());
    try {
      for await (const chunk of body) {
        watchdog.refresh();
        yield chunk;
      }
    } catch (error) {
      throw new StorageError(this.location, s3Problem(error as S3Failure));
    } finally {
      clearTimeout(watchdog);
    }
  }

  private async ask<Answer>(request: (s3: S3) => Promise<Answer>): Promise<Answer> {
    if (!splitS3(this.location).bucket) throw new StorageError(this.location, 'write it as s3://bucket/prefix');
    return request(await s3Client()).catch((error) => {
      throw new StorageError(this.location, s3Problem(error));
    });
  }

  private address(key: string): { Bucket: string; Key: string } {
    const { bucket, key: Key } = splitS3(joinLocation(this.location, key));
    return { Bucket: bucket, Key };
  }

  private folderKey(prefix: string): string {
    return this.address(prefix && `${prefix.replace(/\/$/, '')}/`).Key;
  }
}

const CONTENT_TYPES: Record<string, string> = {
  html: 'text/html; charset=utf-8',
  json: 'application/json',
  png: 'image/png',
  svg: 'image/svg+xml',
};

/** So that a browser shows a report or a map that is served from the bucket. */
function contentType(key: string): string | undefined {
  return CONTENT_TYPES[key.slice(key.lastIndexOf('.') + 1)];
}
