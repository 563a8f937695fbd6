// The tests that decide whether a row is rejected, as SQL over its cells and their casts.
import type { Coordinates } from './cells/header.js';
import { isMissingWord } from './cells/numbers.js';
import type { TimeColumn } from './cells/times.js';
import { coordinateProblem } from './coordinates.js';
import type { Reading } from './dataset.js';
import type { TextTable } from './formats/text-table.js';
import { FAULT_TYPE, faultSql } from './ledger.js';
import { NOT_A_NUMBER_CURE, notANumber, SPLIT_CURE } from './places.js';
import { quotedCell } from './sql.js';

/** A condition with the fault that it means, or with NULL for a row that needs no further test. */
export type RowTest = [when: string, fault: string];

export const FIRST_TESTS: RowTest[] = [
  ['split_fault IS NOT NULL', faultSql('split_fault', SPLIT_CURE)],
  ['outside', 'NULL'],
];

/** Unless a time is `needed`, an empty one passes. */
export function timeTest({ table, name, cell }: TimeColumn, yearOnly: boolean, needed = true): RowTest {
  const kind = yearOnly ? 'a year, as the other times are' : 'a date or a timestamp';
  const cause = `if(trim(${cell}) <> '', ${quotedCell(table, cell)} || ' is not ${kind}.', 'The time is empty.')`;
  const cure = 'Write every time as a year (1990), or every time as a date with a four-digit year (1990-04-30).';
  return [needed ? 'time IS NULL' : `time IS NULL AND NOT ${isMissingWord(cell, [])}`, faultSql(cause, cure, name)];
}

export function numberTest(table: TextTable, number: string, column: number): RowTest {
  const cause = notANumber(number, quotedCell(table, `c${column}`));
  return [`NOT isfinite(${number})`, faultSql(cause, NOT_A_NUMBER_CURE, table.header[column])];
}

export function coordinateTests(table: TextTable, { x, y }: Coordinates, geographic: boolean): RowTest[] {
  return Object.entries({ x, y }).map(([axis, column]) => {
    const { sql, cure } = coordinateProblem(axis, quotedCell(table, `c${column}`), axis, geographic);
    return [`${sql} IS NOT NULL`, faultSql(sql, cure, table.header[column])];
  });
}

export function firstFault(tests: RowTest[]): string {
  return `(CASE ${tests.map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ')} END)::${FAULT_TYPE}`;
}

/** Whether `time` lies outside the dataset's period. */
export function outsideSql({ span: { start, end } }: Reading): string {
  const tests = [`epoch_ms(time) < ${start}`, `epoch_ms(time) >= ${end}`].filter((test) => !test.includes('Infinity'));
  return `coalesce(${tests.join(' OR ') || 'false'}, false)`;
}
