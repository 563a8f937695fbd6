import { constants } from 'node:os';
import { rootCause } from '../../workflows/failures.js';
import type { Manifest } from '../contract/manifest.js';

export const EXIT = { published: 0, failed: 1, badInput: 2, unconverged: 3 } as const;

export function exitCodeOf(status: Manifest['status']): number {
  return status === 'unfit-data' ? EXIT.badInput : EXIT[status];
}

export class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super('Interrupted. Run the same command again to continue from the finished tasks.');
  }
}

/** Says why a command failed, and returns its exit code. */
export function reportFailure(error: unknown): number {
  const { type, message } = rootCause(error);
  console.error(`tailwatch: ${type === 'CancelledFailure' ? 'The run was cancelled.' : message}`);
  if (error instanceof Interrupted) return 128 + constants.signals[error.signal];
  if (type === 'InputError') return EXIT.badInput;
  if (process.env.TAILWATCH_LOG_LEVEL === 'debug') console.error(error);
  return EXIT.failed;
}
