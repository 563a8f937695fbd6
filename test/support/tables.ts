import type { Table } from '../../src/contract/tables.js';

/** The rows of a table that match `where`, as objects with null for what is missing. */
export function rowsOf(table: Table, where = {}) {
  const cell = (value) => (Number.isNaN(value) ? null : value);
  const rows = Array.from({ length: table.length }, (_, row) =>
    Object.fromEntries(Object.entries(table.columns).map(([name, column]) => [name, cell(column[row])])),
  );
  return rows.filter((row) => Object.entries(where).every(([name, value]) => row[name] === value));
}
