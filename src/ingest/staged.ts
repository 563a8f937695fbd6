// Counts and checks of staged rows, which have `value`, `time` and `outside` (the period) besides the ledger's columns.
import { InputError } from '../contract/errors.js';
import { findSentinel, sentinelWords, UndeclaredCode } from './cells/sentinels.js';
import type { Reading, SourceFile } from './dataset.js';
import { firstRow } from './ledger.js';
import { TEXT_COVARIATE_CURE } from './places.js';
import { sqlDouble, summaryRows } from './sql.js';
import { counted } from './wording.js';

/** The condition on a staged row that it is used. */
export const IN_USE = 'fault.cause IS NULL AND value IS NOT NULL AND NOT outside';

export interface Tally {
  read: number;
  used: number;
  outside: number;
  first: string;
  last: string;
}

export async function tally(staged: string, yearOnly: boolean, { connection, notes }: Reading): Promise<Tally> {
  const iso = (end: string): string =>
    `replace(strftime(${end}(time_used), '${yearOnly ? '%Y' : '%Y-%m-%dT%H:%M:%SZ'}'), 'T00:00:00Z', '')`;
  const sql = `SELECT count(*) AS read, count(in_use) AS used, count(if(outside, true, NULL)) AS outside,
    ${iso('min')} AS first, ${iso('max')} AS last
    FROM (SELECT outside, if(${IN_USE}, true, NULL) AS in_use, if(in_use, time, NULL) AS time_used FROM ${staged})`;
  const [counts] = await summaryRows<Tally>(connection, sql);
  if (counts.outside > 0) notes.add(`${counted(counts.outside, 'row')} outside the period counted as missing.`);
  return counts;
}

/** An undeclared code among the values stops the run; a flaw in a covariate stops only a formula that names it. */
export async function checkColumns(
  staged: string,
  covariates: string[],
  files: SourceFile[],
  reading: Reading,
): Promise<void> {
  const used = `(FROM ${staged} WHERE ${IN_USE})`;
  const where = (test: string): ReturnType<typeof firstRow<{ text: string }>> =>
    firstRow(`(FROM ${used} WHERE ${test})`, files, reading);
  for (const [column, name] of [['value', 'value'], ...covariates.map((covariate, k) => [`v${k}`, covariate])]) {
    const text = column === 'value' ? undefined : await where(`NOT isfinite(${column})`);
    const code = text ? null : await findSentinel(reading.connection, used, column);
    const row = code === null ? text : await where(`${column} = ${sqlDouble(code)}`);
    if (!row) continue;
    const place = { ...row.place, column: name };
    if (column === 'value' && code !== null) throw new UndeclaredCode(code, place);
    const [cause, cure] =
      code === null
        ? [`The cell is not a finite number in: ${row.text.slice(0, 120)}.`, TEXT_COVARIATE_CURE]
        : sentinelWords(code);
    reading.unusable.push({ name, cause, cure, place });
  }
}

export function nothingToUse({ read, outside }: Tally, files: SourceFile[]): InputError {
  const place = { file: files.map(({ name }) => name).join(', ') };
  if (read === 0) return new InputError('There is a header but no rows.', 'Add its rows.', place);
  if (outside > 0) return new InputError('No usable row lies within "period".', 'Widen or remove it.', place);
  return new InputError(`No value is usable in ${counted(read, 'row')}.`, 'Check "columns" and "missing".', place);
}
