// Accounting for rows. A staged file has `file` (an index), `line`, `text`, and for a rejected row its `fault`.
import { join } from 'node:path';
import { describePlace, InputError, type Place } from '../contract/errors.js';
import { sqlText } from '../store/duckdb.js';
import { REJECTED_FILE, type Reading, type SourceFile } from './dataset.js';
import { summaryRows, writeQuery } from './sql.js';
import { counted } from './wording.js';

/** Thrown by a quick reading that has something to report, and so needs the lines that only a traced one knows. */
export class NeedsTracing extends Error {}

export type NamedFile = Pick<SourceFile, 'name'>;

export const FAULT_TYPE = 'STRUCT(cause VARCHAR, cure VARCHAR, heading VARCHAR, harmless BOOLEAN)';

/** SQL for a fault. `cause` is SQL. A harmless fault is no sign of a bad file, so it does not count towards `max_rejected`. */
export function faultSql(cause: string, cure: string, column: string | null = null, harmless = false): string {
  return `row(${cause}, ${sqlText(cure)}, ${column === null ? 'NULL' : sqlText(column)}, ${harmless})::${FAULT_TYPE}`;
}

export function fileNameSql(files: NamedFile[], index = 'file'): string {
  return `([${files.map(({ name }) => sqlText(name)).join(', ')}]::VARCHAR[])[${index} + 1]`;
}

/** The place of the first of `rows`, with any further columns that `select` asks for. */
export async function firstRow<More>(
  rows: string,
  files: NamedFile[],
  { connection }: Reading,
  select = 'text',
): Promise<(More & { place: Place }) | undefined> {
  const sql = `SELECT file, line, ${select} FROM ${rows} ORDER BY file, line LIMIT 1`;
  const [row] = await summaryRows<More & { file: number; line: number | null }>(connection, sql);
  if (row?.line === null) throw new NeedsTracing();
  return row && { ...row, place: { file: files[row.file].name, line: row.line ?? undefined } };
}

/** Writes the rejected rows and warns of them, or stops if they are too many. Returns their number. `remark` is for both. */
export async function settleRejected(
  staged: string,
  read: number,
  files: NamedFile[],
  folder: string,
  reading: Reading,
  { remark = '', harmlessNoun = 'duplicate row' } = {},
): Promise<number> {
  const { connection, spec, warnings } = reading;
  let rejected = 0;
  for (const harmless of [false, true]) {
    const rows = `(FROM ${staged} WHERE fault.harmless = ${harmless})`;
    const first = await firstRow<{ cause: string; cure: string; heading: string | null; count: number }>(
      rows,
      files,
      reading,
      `fault.*, (SELECT count(*) FROM ${rows}) AS count`,
    );
    if (!first) continue;
    const { cause, cure, count } = first;
    const place = { ...first.place, column: first.heading ?? undefined };
    rejected += count;
    if (!harmless && count / read > spec.max_rejected) {
      const share = `${count.toLocaleString('en-US')} of ${counted(read, 'row')} cannot be used`;
      const limit =
        count < read ? `, more than max_rejected (${spec.max_rejected}) allows; raise it to go on without them` : '';
      throw new InputError(cause, `${cure} In all, ${share}${limit}.${remark}`, place);
    }
    const tally = harmless ? `${counted(count, harmlessNoun)} left out` : `${counted(count, 'row')} rejected`;
    warnings.add(
      `${tally} (see ${REJECTED_FILE}). The first is ${describePlace(place)}: ${cause} ${cure}${harmless ? '' : remark}`,
    );
  }
  await writeQuery(
    connection,
    `SELECT ${fileNameSql(files, 'r.file')} AS file, line::INTEGER AS line,
      concat('Column "' || fault.heading || '": ', fault.cause) AS reason, text
    FROM ${staged} r WHERE fault.cause IS NOT NULL ORDER BY r.file, r.line, reason, text`,
    join(folder, REJECTED_FILE),
  );
  return rejected;
}
