import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { withDuckDb } from '../store/duckdb.js';
import type { Reading } from './dataset.js';
import type { Span } from './period.js';
import { rising } from './progress.js';
import { folderShelf, type Shelf } from './shelf.js';
import type { DatasetSpec } from './spec.js';

export const ALL_TIME: Span = { start: -Infinity, end: Infinity };

export interface ReadingContext {
  /** The reading's scratch folder is made within it. */
  folder: string;
  /** By default, the folder. */
  shelf?: Shelf;
  span: Span;
  signal: AbortSignal;
  /** Hears of the share that is done, which only grows, and ends at 1. */
  onProgress?: (share: number) => void;
}

export async function withReading<Result>(
  spec: DatasetSpec,
  { folder, shelf = folderShelf(folder), signal, span, onProgress: listener }: ReadingContext,
  use: (reading: Reading) => Promise<Result>,
): Promise<Result> {
  await mkdir(folder, { recursive: true });
  const scratch = await mkdtemp(join(folder, 'tailwatch-reading-'));
  const onProgress = rising(listener);
  try {
    return await withDuckDb({ signal }, async (connection) => {
      await connection.run(
        'SET preserve_insertion_order = false; SET enable_progress_bar_print = false; SET enable_progress_bar = true',
      );
      // The casts try the cheap reading of a cell first. This optimiser would hoist the careful one's parts to every row.
      await connection.run("SET disabled_optimizers = 'common_subexpressions'");
      const findings = { notes: new Set<string>(), warnings: new Set<string>(), unusable: [] };
      const result = await use({ connection, spec, span, scratch, shelf, signal, onProgress, ...findings });
      onProgress(1);
      return result;
    });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
