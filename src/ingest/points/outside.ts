// Cases that lie outside the window.
import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../contract/errors.js';
import type { Columns, Points, Window } from '../../contract/geometry.js';
import { contains } from '../../spatial/window.js';
import { readColumns } from '../../store/duckdb.js';
import { longitudesNear } from '../coordinates.js';
import type { Reading, SourceFile } from '../dataset.js';
import { faultSql } from '../ledger.js';
import { windowMiddle } from '../region.js';
import { counted } from '../wording.js';

const CASES_BETWEEN_PAUSES = 8192;
const OUTSIDE = faultSql(
  "'The case lies outside the window.'",
  'If it belongs to the study, correct its coordinates or widen the window.',
  null,
  true,
);

/** Tells `found` of each point outside the window, and counts them. It pauses, so that heartbeats go on meanwhile. */
async function findOutside(
  window: Window,
  points: Points,
  geographic: boolean,
  signal: AbortSignal,
  found?: (index: number) => void,
): Promise<number> {
  const middle = windowMiddle(window);
  let count = 0;
  for (let start = 0; start < points.x.length; start += CASES_BETWEEN_PAUSES) {
    const given = points.x.subarray(start, start + CASES_BETWEEN_PAUSES);
    const x = geographic ? longitudesNear(middle, given) : given;
    for (let k = 0; k < x.length; k++) {
      if (contains(window, x[k], points.y[start + k])) continue;
      count++;
      found?.(start + k);
    }
    await setImmediate();
    signal.throwIfAborted();
  }
  return count;
}

/**
 * Rejects the staged cases outside the window, or stops if they are most. That is judged on every period and type,
 * so that one stray case in a quiet week does not stop a run.
 */
export async function rejectOutside(
  window: Window,
  geographic: boolean,
  files: Record<string, SourceFile[]>,
  { connection, signal }: Reading,
): Promise<void> {
  const placed = 'SELECT rowid::DOUBLE AS row, x, y FROM staged WHERE fault.cause IS NULL AND isfinite(x + y)';
  const { row, x, y } = (await readColumns(connection, placed)).columns as Columns;
  await connection.run('CREATE TABLE strays (row DOUBLE)');
  const strays = await connection.createAppender('strays');
  const outside = await findOutside(window, { x, y }, geographic, signal, (k) => {
    strays.appendDouble(row[k]);
    strays.endRow();
  }).finally(() => strays.closeSync());
  if (2 * outside > x.length) {
    const fitsSwapped = 2 * (await findOutside(window, { x: y, y: x }, geographic, signal)) < x.length;
    throw new InputError(
      `The window in ${files.window[0].name} leaves out ${outside.toLocaleString('en-US')} of ${counted(x.length, 'case')}.`,
      fitsSwapped
        ? 'Most would lie inside if their two coordinates were swapped: correct the header, "columns" or the window.'
        : 'Check that the coordinates are not swapped, and that both files use the same coordinate system and unit.',
      { file: files.events.map(({ name }) => name).join(', ') },
    );
  }
  await connection.run(
    `UPDATE staged SET fault = ${OUTSIDE} WHERE value IS NOT NULL AND NOT outside AND rowid IN (SELECT row::BIGINT FROM strays)`,
  );
}
