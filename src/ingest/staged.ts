// Counts and checks of staged rows, which have `value`, `time` and `outside` (the period) besides the ledger's columns.
import { InputError, type Place } from '../contract/errors.js';
import { findSentinel, sentinelWords, UndeclaredCode } from './cells/sentinels.js';
import type { Reading } from './dataset.js';
import { firstRow, type NamedFile } from './ledger.js';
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
  /** The extreme times of all rows, used or not, in epoch milliseconds. */
  earliest: number | null;
  latest: number | null;
}

export async function tally(staged: string, yearOnly: boolean, { connection }: Reading): Promise<Tally> {
  const iso = (end: string): string =>
    `replace(strftime(${end}(time_used), '${yearOnly ? '%Y' : '%Y-%m-%dT%H:%M:%SZ'}'), 'T00:00:00Z', '')`;
  const sql = `SELECT count(*) AS read, count(in_use) AS used, count(if(outside, true, NULL)) AS outside,
    ${iso('min')} AS first, ${iso('max')} AS last, epoch_ms(min(time)) AS earliest, epoch_ms(max(time)) AS latest
    FROM (SELECT time, outside, if(${IN_USE}, true, NULL) AS in_use, if(in_use, time, NULL) AS time_used FROM ${staged})`;
  return (await summaryRows<Tally>(connection, sql))[0];
}

export function noteOutside(outside: number, { notes }: Reading): void {
  if (outside > 0) notes.add(`${counted(outside, 'row')} outside the period counted as missing.`);
}

/** A cell that looks like the `code` for a missing value, or else is no number. */
export interface Flaw {
  /** Null for the values. */
  covariate: string | null;
  code: number | null;
  /** The start of the row. */
  text: string;
  place: Place;
}

/** The first flaw of each column. */
export async function findFlaws(
  staged: string,
  covariates: string[],
  files: NamedFile[],
  reading: Reading,
): Promise<Flaw[]> {
  const used = `(FROM ${staged} WHERE ${IN_USE})`;
  const where = (test: string): ReturnType<typeof firstRow<{ text: string }>> =>
    firstRow(`(FROM ${used} WHERE ${test})`, files, reading);
  const flaws: Flaw[] = [];
  for (const [k, covariate] of [null, ...covariates].entries()) {
    const column = covariate === null ? 'value' : `v${k - 1}`;
    const text = covariate === null ? undefined : await where(`NOT isfinite(${column})`);
    const code = text ? null : await findSentinel(reading.connection, used, column);
    const row = code === null ? text : await where(`${column} = ${sqlDouble(code)}`);
    if (!row) continue;
    const place = { ...row.place, column: covariate ?? 'value' };
    flaws.push({ covariate, code, text: code === null ? row.text.slice(0, 120) : '', place });
  }
  return flaws;
}

/** An undeclared code among the values stops the run; a flaw in a covariate stops only a formula that names it. */
export function reportFlaws(flaws: Flaw[], { unusable }: Reading): void {
  for (const { covariate, code, text, place } of flaws) {
    if (covariate === null && code !== null) throw new UndeclaredCode(code, place);
    const [cause, cure] =
      code === null ? [`The cell is not a finite number in: ${text}.`, TEXT_COVARIATE_CURE] : sentinelWords(code);
    unusable.push({ name: covariate ?? 'value', cause, cure, place });
  }
}

export function nothingToUse({ read, outside }: Pick<Tally, 'read' | 'outside'>, files: NamedFile[]): InputError {
  const place = { file: files.map(({ name }) => name).join(', ') };
  if (read === 0) return new InputError('There is a header but no rows.', 'Add its rows.', place);
  if (outside > 0) return new InputError('No usable row lies within "period".', 'Widen or remove it.', place);
  return new InputError(`No value is usable in ${counted(read, 'row')}.`, 'Check "columns" and "missing".', place);
}
