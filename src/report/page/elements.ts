import { range } from 'd3-array';
import { type Table, texts } from '../../contract/tables.js';
import { formatNumber, formatTime, humanise, MISSING } from '../format.js';
import { type Content, type Markup, markup } from '../markup.js';

export interface Column<Row> {
  heading: string;
  kind: 'name' | 'prose' | 'number';
  cell(row: Row): Content;
}

const MAX_ROWS = 200;

/** Shows the first rows, and says so when there are more. Columns with nothing in them are left out. */
export function htmlTable<Row>(rows: Row[], columns: Column<Row>[]): Markup | null {
  if (rows.length === 0) return null;
  const shown = rows.slice(0, MAX_ROWS);
  const filled = columns.filter(({ cell }) => shown.some((row) => cell(row) !== null));
  const lines = shown.map(
    (row) =>
      markup`<tr>${filled.map(({ kind, cell }) => markup`<td class="${kind}">${cell(row) ?? MISSING}</td>`)}</tr>\n`,
  );
  return markup`<div class="scroll" tabindex="0"><table>
<thead><tr>${filled.map(({ kind, heading }) => markup`<th class="${kind}" scope="col">${heading}</th>`)}</tr></thead>
<tbody>${lines}</tbody></table></div>
${rows.length > MAX_ROWS && markup`<p class="note">The first ${MAX_ROWS} of ${formatNumber(rows.length)} rows. The output files have them all.</p>`}`;
}

const HEADINGS = new Map([
  ['std_error', 'Standard error'],
  ['lower', 'Lower 95%'],
  ['upper', 'Upper 95%'],
  ['rhat', 'R-hat'],
  ['ess_bulk', 'Bulk ESS'],
  ['ess_tail', 'Tail ESS'],
  ['mcse', 'Monte Carlo error'],
  ['p_value', 'p-value'],
  ['df', 'df'],
  ['n', 'n'],
]);

/** Any output table, or the given rows of it, less the columns in `omitted`. */
export function outputTable(table: Table, rows: number[] = range(table.length), omitted: string[] = []): Markup | null {
  const columns = Object.entries(table.schema)
    .filter(([name]) => !omitted.includes(name))
    .map(([name, type]): Column<number> => {
      const cell = (row: number): string | null => {
        const value = table.columns[name][row];
        if (typeof value !== 'number') return value;
        if (Number.isNaN(value)) return null;
        if (name.startsWith('ess_')) return formatNumber(Math.round(value));
        return type === 'time' ? formatTime(value) : formatCell(value);
      };
      const textKind = name === 'reason' ? 'prose' : 'name';
      return { heading: HEADINGS.get(name) ?? humanise(name), kind: type === 'text' ? textKind : 'number', cell };
    });
  return htmlTable(rows, columns);
}

/** Likelihoods and criteria are compared by their differences, so large values keep a decimal. */
export function formatCell(value: number): string {
  return formatNumber(value, Math.max(4, Math.abs(value).toFixed(0).length + 1));
}

export function sentences(items: string[], kind: 'findings' | 'warnings' | 'notes'): Markup | null {
  return items.length === 0 ? null : markup`<ul class="${kind}">${items.map((item) => markup`<li>${item}</li>`)}</ul>`;
}

/** The rows that belong to a site, or with null to the whole network. */
export function rowsOfSite(table: Table, site: string | null): number[] {
  const rows: number[] = [];
  const sites = texts(table, 'site');
  for (let row = sites.indexOf(site); row >= 0; row = sites.indexOf(site, row + 1)) rows.push(row);
  return rows;
}

/** A heading and its content, or nothing when there is no content. */
export function subsection(heading: string, content: Markup | null): Markup | null {
  return content && markup`<h3>${heading}</h3>\n${content}\n`;
}
