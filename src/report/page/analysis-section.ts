import { group, range } from 'd3-array';
import type { AnalysisSummary } from '../../contract/manifest.js';
import { SCHEMAS, type Table, texts } from '../../contract/tables.js';
import { type LayerMaps, VERDICTS } from '../analysis-maps.js';
import { drawChart } from '../chart.js';
import { humanise } from '../format.js';
import type { Layer } from '../layers.js';
import { type Markup, markup } from '../markup.js';
import { outputTable, subsection } from './elements.js';
import { siteTable } from './site-table.js';

/** An analysis with its pictures drawn. */
export interface DrawnAnalysis {
  name: string;
  summary: AnalysisSummary;
  tables: Record<string, Table>;
  layers: Layer[];
  maps: LayerMaps[];
}

/** With no more sites than this, each site's own curves are drawn too. */
const MAX_SITES_WITH_CURVES = 3;

export function analysisSection({ name, summary, tables, layers, maps }: DrawnAnalysis): Markup {
  const { model, method, data, status } = summary;
  const ownTables = Object.entries(tables).filter(([table]) => !Object.hasOwn(SCHEMAS, table));
  const offGrid = summary.grid ? [] : layers.flatMap(({ cellRows }) => cellRows);
  return markup`<section>
<h2>Analysis: ${name}</h2>
<p class="note">Model <b>${model}</b>, method <b>${method}</b>, dataset <b>${data}</b>. It <span class="status ${status}">${VERDICTS[status]}</span>.</p>
${maps.map(mapPair)}
${subsection('Predictions', outputTable(tables.predictions, offGrid))}
${subsection('Parameters', networkTable(tables.parameters))}
${subsection('Fit', networkTable(tables.fits))}
${subsection('Sites', siteTable(tables, layers))}
${subsection('Curves', charts(tables.curves, summary))}
${ownTables.map(([heading, table]) => subsection(humanise(heading), outputTable(table)))}
</section>\n`;
}

/** As images, so that the ids within one map cannot clash with another's. */
function mapPair({ layer: { label }, estimate, stdError }: LayerMaps): Markup {
  const image = (svg: string, description: string): Markup =>
    markup`<img alt="${description}" src="data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}">`;
  return markup`<div class="maps">${image(estimate, `Map: ${label.title}`)}${stdError && image(stdError, `Map: standard error of ${label.title}`)}</div>\n`;
}

function networkTable(table: Table): Markup | null {
  const rows = range(table.length).filter((row) => texts(table, 'site')[row] === null);
  return outputTable(table, rows);
}

function charts(curves: Table, summary: AnalysisSummary): Markup | null {
  const [sites, names] = [texts(curves, 'site'), texts(curves, 'curve')];
  const fewSites = new Set(sites.filter((site) => site !== null)).size <= MAX_SITES_WITH_CURVES;
  const bySite = group(
    range(curves.length).filter((row) => fewSites || sites[row] === null),
    (row) => sites[row],
    (row) => names[row] ?? '',
  );
  const figures = [...bySite].flatMap(([site, byName]) =>
    [...byName].flatMap(([name, rows]) => {
      const labels = summary.curves[name] ?? { title: humanise(name), x: '', y: '' };
      const chart = drawChart(curves, rows, labels);
      return chart
        ? [markup`<figure><figcaption>${labels.title}${site && `: ${site}`}</figcaption>${chart}</figure>`]
        : [];
    }),
  );
  return figures.length === 0 ? null : markup`<div class="charts">${figures}</div>`;
}
