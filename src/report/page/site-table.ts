import { group, rollup } from 'd3-array';
import { numbers, type Table, texts } from '../../contract/tables.js';
import { countOf, formatNumber, withUnit } from '../format.js';
import type { Layer } from '../layers.js';
import { type Markup, markup } from '../markup.js';
import { type Column, htmlTable } from './elements.js';

const MAX_COLUMNS_OF_A_KIND = 6;
const DOUBTFUL_FIRST = ['failed', 'warning', 'skipped'];

/** One row for each site that was fitted or predicted at, the doubtful ones first. */
export function siteTable({ fits, parameters, predictions }: Record<string, Table>, layers: Layer[]): Markup | null {
  const fitRows = rowsBySite(fits, texts(fits, 'site').keys());
  const fitted = (name: string, site: string): string | null => {
    const value = fits.columns[name][fitRows.get(site) ?? -1] ?? null;
    if (typeof value !== 'number') return value;
    return Number.isNaN(value) ? null : formatNumber(value);
  };
  const rank = (site: string): number => [...DOUBTFUL_FIRST, null, 'ok'].indexOf(fitted('status', site));
  const predicted = layers.flatMap(({ siteRows }) => [...rowsBySite(predictions, siteRows).keys()]);
  const ranked = group(new Set([...fitRows.keys(), ...predicted]), rank);
  const sites = [...ranked].sort(([a], [b]) => a - b).flatMap(([, members]) => members);

  const table = htmlTable(sites, [
    { heading: 'Site', kind: 'name', cell: (site) => markup`<span data-site>${site}</span>` },
    { heading: 'Status', kind: 'name', cell: (site) => statusCell(fitted('status', site), fitted('reason', site)) },
    { heading: 'n', kind: 'number', cell: (site) => fitted('n', site) },
    ...predictionColumns(predictions, layers),
    ...parameterColumns(parameters),
  ]);
  const byStatus = rollup(
    sites,
    (members) => members.length,
    (site) => fitted('status', site) ?? 'predicted only',
  );
  const tally = [...byStatus].map(([status, count]) => `${formatNumber(count)} ${status}`).join(', ');
  return (
    table &&
    markup`<p class="note">${countOf(sites.length, 'site')}${fitRows.size > 0 && `: ${tally}`}. Brackets hold 95% intervals; ± gives the standard error.</p>${table}`
  );
}

export function statusCell(status: string | null, reason: string | null): Markup | null {
  return status === null
    ? null
    : markup`<span class="status ${status}">${status}</span>${reason && markup`<div class="reason">${reason}</div>`}`;
}

function rowsBySite(table: Table, rows: Iterable<number>): Map<string, number> {
  const sites = texts(table, 'site');
  const bySite = new Map<string, number>();
  for (const row of rows) {
    const site = sites[row];
    if (site !== null) bySite.set(site, row);
  }
  return bySite;
}

function estimateColumn(
  heading: string,
  table: Table,
  rows: number[],
  doubt: (row: number) => string | null,
): Column<string> {
  const bySite = rowsBySite(table, rows);
  const estimates = numbers(table, 'estimate');
  const cell = (site: string): Markup | null => {
    const row = bySite.get(site);
    if (row === undefined || Number.isNaN(estimates[row])) return null;
    return markup`${formatNumber(estimates[row])}<small>${doubt(row)}</small>`;
  };
  return { heading, kind: 'number', cell };
}

function predictionColumns(predictions: Table, layers: Layer[]): Column<string>[] {
  const [lower, upper] = [numbers(predictions, 'lower'), numbers(predictions, 'upper')];
  const interval = (row: number): string | null =>
    Number.isNaN(lower[row]) && Number.isNaN(upper[row])
      ? null
      : `[${formatNumber(lower[row])}, ${formatNumber(upper[row])}]`;
  return layers
    .filter(({ siteRows }) => siteRows.length > 0)
    .slice(0, MAX_COLUMNS_OF_A_KIND)
    .map(({ label: { title, unit }, siteRows }) =>
      estimateColumn(withUnit(title, unit), predictions, siteRows, interval),
    );
}

function parameterColumns(parameters: Table): Column<string>[] {
  const [sites, names] = [texts(parameters, 'site'), texts(parameters, 'parameter')];
  const errors = numbers(parameters, 'std_error');
  const error = (row: number): string | null =>
    Number.isNaN(errors[row]) ? null : `± ${formatNumber(errors[row], 2)}`;
  const siteRows = [...sites.keys()].filter((row) => sites[row] !== null);
  return [...group(siteRows, (row) => names[row] ?? '')]
    .slice(0, MAX_COLUMNS_OF_A_KIND)
    .map(([name, rows]) => estimateColumn(name, parameters, rows, error));
}
