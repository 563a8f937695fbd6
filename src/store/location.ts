// A location is an absolute path, or `s3://bucket/prefix`.
import { join, resolve } from 'node:path';

export function isS3(location: string): boolean {
  return location.startsWith('s3://');
}

export function joinLocation(location: string, ...parts: string[]): string {
  return isS3(location) ? [location.replace(/\/+$/, ''), ...parts].join('/') : join(location, ...parts);
}

/** The location that a user means by `given`, with a relative path taken from `folder`. */
export function resolveLocation(folder: string, given: string): string {
  return isS3(given) ? joinLocation(given) : resolve(folder, given);
}

export function splitS3(location: string): { bucket: string; key: string } {
  const [bucket, ...parts] = location.slice('s3://'.length).split('/');
  return { bucket, key: parts.join('/') };
}
