// Tables with a row for each time and a column for each site.
import { sqlText } from '../../store/duckdb.js';
import { Header } from '../cells/header.js';
import { takeTime } from '../cells/time-columns.js';
import type { Reading } from '../dataset.js';
import type { TextTable } from '../formats/text-table.js';

/** Without `layout`, a table is wide only if most of its columns are named after known sites. */
export function asLong(table: TextTable, knownSites: readonly string[], { spec }: Reading): TextTable {
  const layout = spec.kind === 'stations' ? spec.layout : undefined;
  if (table.declared || layout === 'long' || (!layout && ('value' in spec.columns || 'site' in spec.columns)))
    return table;
  const header = new Header(table, spec.columns);
  takeTime(header, header.require('time'));
  const sites = header.rest();
  const known = new Set(knownSites);
  const named = sites.filter(({ name }) => known.has(name.normalize())).length;
  if (sites.length === 0 || (!layout && (2 * named <= sites.length || header.take('value') !== null))) return table;

  const ofSites = new Set(sites.map(({ column }) => column));
  const kept = [...table.header.keys()].filter((column) => !ofSites.has(column));
  const cells = [...kept.map((column) => `c${column}`), 'site', 'cell'];
  const unpivot = (rows: string, text: string): string =>
    `(SELECT line, ${text} AS text, fault, ${cells.map((cell, k) => `${cell} AS c${k}`)}
    FROM (SELECT line, fault, ${kept.map((column) => `c${column}`)}, unnest([${sites.map(({ name }) => sqlText(name))}]) AS site,
      unnest([${sites.map(({ column }) => `c${column}`)}]) AS cell FROM ${rows}))`;
  return {
    ...table,
    header: [...kept.map((column) => table.header[column]), 'site', 'value'],
    quick: table.quick && unpivot(table.quick, 'NULL::VARCHAR'),
    traced: async () => unpivot(await table.traced(), `concat_ws(',', ${cells})`),
  };
}
