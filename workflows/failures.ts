/** The innermost cause of a failure. Temporal wraps it, and moves its class name to `type`. */
export function rootCause(error: unknown): { type: string; message: string } {
  let cause = error as Error & { type?: string };
  while (cause.cause instanceof Error && !cause.type) cause = cause.cause;
  return { type: cause.type ?? cause.name, message: cause.message };
}

/** Failures that no retry of the same activity can cure. */
export const NOT_RETRIED = ['InputError', 'LostArtifact'];

/** The waits between attempts, in milliseconds. */
export const BACKOFF = { initialInterval: 500, backoffCoefficient: 3, maximumInterval: 60_000 };

/** True for failures that concern the whole run, not only the analysis that met them. */
export function endsTheRun(error: unknown): boolean {
  return [...NOT_RETRIED, 'StorageError', 'CancelledFailure', 'AbortError'].includes(rootCause(error).type);
}
