import type { DuckDBConnection } from '@duckdb/node-api';
import { InputError, type Place } from '../../contract/errors.js';
import { sqlDouble, summaryRows } from '../sql.js';

export const USUAL_CODES = [
  99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767, 32768,
]
  .flatMap((code) => (code < 100 ? [-code] : [-code, code]))
  .concat(1e20, 1e30, -1e30, 9.96921e36);

/** A usual code for a missing value that lies far beyond every other value: twice as far below zero, or thrice above. */
export async function findSentinel(connection: DuckDBConnection, rows: string, column: string): Promise<number | null> {
  const extremes = async (filter: string): Promise<(number | null)[]> => {
    const sql = `SELECT min(${column}) AS low, max(${column}) AS high FROM ${rows} WHERE ${filter}`;
    return Object.values((await summaryRows<Record<string, number | null>>(connection, sql))[0]);
  };
  const suspects = (await extremes('true')).filter((value): value is number => USUAL_CODES.includes(value ?? 0));
  if (suspects.length === 0) return null;
  const [low, high] = await extremes(`${column} NOT IN (${USUAL_CODES.map(sqlDouble).join(', ')})`);
  return suspects.find((code) => (code < 0 ? code < 2 * (low ?? 0) : code > 3 * (high ?? 0))) ?? null;
}

export function sentinelWords(code: number): [cause: string, cure: string] {
  return [
    `${code} is far from every other value and looks like a code for a missing one.`,
    `Declare it with missing: [${code}]; if it is real, write it as ${code}${Number.isInteger(code) ? '.' : ''}0001.`,
  ];
}

export class UndeclaredCode extends InputError {
  constructor(
    readonly code: number,
    place: Place,
  ) {
    super(...sentinelWords(code), place);
  }
}
