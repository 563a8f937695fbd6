/** A folder or bucket cannot be used. The message names it and the cure, and never quotes a server's answer. */
export class StorageError extends Error {
  override readonly name = 'StorageError';

  constructor(location: string, problem: string) {
    super(`Cannot use ${location}: ${problem}.`);
  }
}

const FULL = 'there is no space left; free some, for example with "tailwatch prune", and run again';
const NO_PERMISSION = 'permission is denied; grant it to the user who runs this, or choose another folder';
const NOT_A_FOLDER = 'a file stands where a folder is needed; move it, or choose another folder';
const FOLDER_PROBLEMS: Record<string, string> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: 'a file exceeds the size allowed; raise the limit, or choose another folder',
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  EROFS: 'the file system is read-only; mount it for writing, or choose another folder',
  ENOTDIR: NOT_A_FOLDER,
  EEXIST: NOT_A_FOLDER,
  EIO: 'the disk reports an error; check it and run again',
  ESTALE: 'the network folder has gone stale; mount it anew and run again',
};

export function isDiskFull(error: unknown): boolean {
  return error instanceof Error && /no space left on device/i.test(error.message);
}

/** For `catch`: words the failures of a file system, DuckDB's included, and throws any other on. */
export function explainFolder(folder: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    const problem = isDiskFull(error) ? FULL : FOLDER_PROBLEMS[error.code ?? ''];
    throw problem ? new StorageError(folder, problem) : error;
  };
}

export type S3Failure = NodeJS.ErrnoException & { $metadata?: { httpStatusCode?: number } };

export function s3Problem({ name, code, $metadata }: S3Failure): string {
  const status = $metadata?.httpStatusCode;
  if (name === 'CredentialsProviderError') {
    return 'no AWS credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE';
  }
  if (name === 'NoSuchBucket') return 'there is no such bucket; create it, or correct its name';
  if (status === 301) return 'the bucket is in another region; set AWS_REGION to it';
  if (status === 401 || status === 403 || /AccessKey|Signature|Token/.test(name)) {
    return `access is denied (${name}); check the AWS credentials, and that they may list, read, write and delete there`;
  }
  if (status === 507 || /Quota|StorageFull/.test(name)) return FULL;
  if (status && status >= 400) return `the server answered ${status} (${name}); check its health and run again`;
  return `the S3 endpoint does not answer (${code ?? name}); check the network and AWS_ENDPOINT_URL, and run again`;
}
