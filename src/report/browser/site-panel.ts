// Everything that the tables say of one site, opened from a map, the site table or a search.
import { sort } from 'd3-array';
import { numbers, type Table, texts } from '../../contract/tables.js';
import { unpackTable } from '../embed/columns.js';
import type { EmbeddedAnalysis } from '../embed/embedded.js';
import { countOf, formatNumber, formatTime, humanise, withUnit } from '../format.js';
import { seriesOf } from '../layers.js';
import type { Marker } from '../map/markers.js';
import { type Markup, markup } from '../markup.js';
import { curveCharts } from '../page/curve-charts.js';
import { htmlTable, outputTable, rowsOfSite, sentences, subsection } from '../page/elements.js';
import { find, lazily, show } from './dom.js';

const MAX_MATCHES = 8;

/** Returns a function that opens a site. */
export function startSitePanel(
  section: HTMLElement,
  analysis: EmbeddedAnalysis,
  predictions: Table,
  places: Marker[],
): (site: string) => void {
  const panel = find(section, '.site-panel');
  const fits = unpackTable(analysis.tables.fits);
  const named = [...texts(fits, 'site'), ...texts(predictions, 'site'), ...places.map(({ name }) => name)];
  const names = [...new Set(named)].filter((name) => name !== null);
  if (names.length === 0) return () => {};

  show(
    panel,
    markup`<label>Find a site <input type="search" placeholder="Name" autocomplete="off"></label>
<div class="matches"></div><article class="site" tabindex="-1" aria-label="Site details" hidden></article>`,
  );
  const [search, matches, details] = [
    find<HTMLInputElement>(panel, 'input'),
    find(panel, '.matches'),
    find(panel, '.site'),
  ];
  const tables = lazily(() =>
    Object.fromEntries(Object.entries(analysis.tables).map(([name, table]) => [name, unpackTable(table)])),
  );
  let opener: Element | null = null;

  const open = (site: string): void => {
    opener = document.activeElement;
    show(details, describeSite(site, tables(), analysis));
    details.hidden = false;
    find(details, '.close').addEventListener('click', close);
    details.focus({ preventScroll: true });
    details.scrollIntoView({ block: 'nearest' });
  };
  const close = (): void => {
    details.hidden = true;
    if (opener instanceof HTMLElement) opener.focus();
  };
  const buttonFor = (site: string): HTMLButtonElement => {
    const button = Object.assign(document.createElement('button'), { textContent: site });
    button.addEventListener('click', () => open(site));
    return button;
  };
  const listMatches = (): void => {
    const wanted = search.value.trim().toLowerCase();
    const found = names.filter((name) => name.toLowerCase().includes(wanted));
    const ranked = sort(found, (name) => name.toLowerCase() !== wanted);
    const more = found.length - MAX_MATCHES;
    const remark = found.length === 0 ? 'No site has such a name.' : more > 0 ? `and ${countOf(more, 'other')}` : '';
    matches.replaceChildren(...ranked.slice(0, MAX_MATCHES).map(buttonFor), remark);
  };

  listMatches();
  search.addEventListener('input', listMatches);
  search.addEventListener('keydown', ({ key }) => key === 'Enter' && matches.querySelector('button')?.click());
  details.addEventListener('keydown', ({ key }) => key === 'Escape' && close());
  for (const cell of section.querySelectorAll('[data-site]')) cell.replaceChildren(buttonFor(cell.textContent ?? ''));
  return open;
}

function describeSite(site: string, tables: Record<string, Table>, analysis: EmbeddedAnalysis): Markup {
  const { predictions, curves, fits, parameters, ...own } = tables;
  const rowsIn = (table: Table): Markup | null => outputTable(table, rowsOfSite(table, site), ['site']);
  const reasons = rowsOfSite(fits, site).flatMap((row) => texts(fits, 'reason')[row] ?? []);
  const parts = [
    subsection('Predictions', predictionTable(site, predictions, analysis)),
    subsection('Parameters', rowsIn(parameters)),
    subsection('Fit', outputTable(fits, rowsOfSite(fits, site), ['site', 'reason'])),
    ...Object.entries(own).map(([name, table]) => subsection(humanise(name), rowsIn(table))),
  ].filter((part) => part !== null);
  return markup`<header><h3>${site}</h3><button class="close">Close</button></header>
${sentences(reasons, 'warnings')}
${curveCharts(curves, rowsOfSite(curves, site), analysis.curves)}
<div class="parts">${parts.map((part) => markup`<div>${part}</div>`)}</div>
${parts.length === 0 && markup`<p>This analysis has no results of its own for this site.</p>`}
${sentences(analysis.omissions, 'notes')}`;
}

/** The latest time first. */
function predictionTable(site: string, predictions: Table, analysis: EmbeddedAnalysis): Markup | null {
  const sites = texts(predictions, 'site');
  const entries = seriesOf(predictions, analysis)
    .flat()
    .flatMap(({ label, time, siteRows }) =>
      siteRows.filter((row) => sites[row] === site).map((row) => ({ label, time, row })),
    );
  const measures = Object.entries({
    estimate: 'Estimate',
    std_error: 'Standard error',
    lower: 'Lower 95%',
    upper: 'Upper 95%',
  });
  return htmlTable<(typeof entries)[number]>(
    sort(entries, ({ time }) => -(time ?? 0)),
    [
      { heading: 'Quantity', kind: 'name', cell: ({ label }) => withUnit(label.title, label.unit) },
      { heading: 'Time', kind: 'number', cell: ({ time }) => (time === null ? null : formatTime(time)) },
      ...measures.map(([name, heading]) => ({
        heading,
        kind: 'number' as const,
        cell: ({ row }: { row: number }) => formatNumber(numbers(predictions, name)[row]),
      })),
    ],
  );
}
