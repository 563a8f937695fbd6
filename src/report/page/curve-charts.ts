import { group } from 'd3-array';
import type { CurveLabel } from '../../contract/manifest.js';
import { type Table, texts } from '../../contract/tables.js';
import { drawChart } from '../chart.js';
import { humanise } from '../format.js';
import { type Markup, markup } from '../markup.js';

/** A chart of each curve among the rows, for each site. */
export function curveCharts(curves: Table, rows: number[], labels: Record<string, CurveLabel>): Markup | null {
  const [sites, names] = [texts(curves, 'site'), texts(curves, 'curve')];
  const figures = [
    ...group(
      rows,
      (row) => sites[row],
      (row) => names[row] ?? '',
    ),
  ].flatMap(([site, byName]) =>
    [...byName].flatMap(([name, members]) => {
      const label = labels[name] ?? { title: humanise(name), x: '', y: '' };
      const chart = drawChart(curves, members, label);
      return chart
        ? [markup`<figure><figcaption>${label.title}${site && `: ${site}`}</figcaption>${chart}</figure>`]
        : [];
    }),
  );
  return figures.length === 0 ? null : markup`<div class="charts">${figures}</div>`;
}
