import type { Reading } from './dataset.js';

const POLL_MS = 200;

/** Runs a long query, and reports its progress as the stretch of the whole reading between two shares. */
export async function withProgress<Result>(
  { connection, onProgress }: Reading,
  [from, to]: [number, number],
  query: () => Promise<Result>,
): Promise<Result> {
  const report = (): void => onProgress(from + ((to - from) * Math.max(0, connection.progress.percentage)) / 100);
  const timer = setInterval(report, POLL_MS);
  const result = await query().finally(() => clearInterval(timer));
  onProgress(to);
  return result;
}

/** Passes on only shares that have grown, since a reading may have to start again. */
export function rising(onProgress?: (share: number) => void): (share: number) => void {
  let reached = 0;
  return (share) => {
    if (share <= reached) return;
    reached = share;
    onProgress?.(share);
  };
}
