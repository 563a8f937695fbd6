import { range, sort } from 'd3-array';
import type { AnalysisSummary } from '../../contract/manifest.js';
import { numbers, SCHEMAS, type Table, texts } from '../../contract/tables.js';
import { type AnalysisMaps, type LayerMaps, VERDICTS } from '../analysis-maps.js';
import type { EmbeddedAnalysis } from '../embed/embedded.js';
import { humanise } from '../format.js';
import type { Layer, Series } from '../layers.js';
import type { BaseMap } from '../map/base-map.js';
import { type Markup, markup } from '../markup.js';
import { INK } from '../svg.js';
import { chainCharts } from './chain-charts.js';
import { curveCharts } from './curve-charts.js';
import { outputTable, rowsOfSite, sentences, subsection } from './elements.js';
import { siteTable } from './site-table.js';

/** An analysis with its pictures drawn. */
export interface DrawnAnalysis extends AnalysisMaps {
  name: string;
  summary: AnalysisSummary;
  tables: Record<string, Table>;
  series: Series[];
  /** The latest of each series. */
  layers: Layer[];
}

/** With no more sites than this, each site's own curves are drawn too. */
const MAX_SITES_WITH_CURVES = 3;

/** `stillBytes` is the room for the maps that are printed, and shown when scripts are off. */
export function analysisSection(analysis: DrawnAnalysis, embedded: EmbeddedAnalysis, stillBytes: number): Markup {
  const { name, summary, tables, layers, maps, base } = analysis;
  const { model, method, data, status } = summary;
  const ownTables = Object.entries(tables).filter(([table]) => !Object.hasOwn(SCHEMAS, table));
  const offGrid = summary.grid ? [] : layers.flatMap(({ cellRows }) => cellRows);
  const curveSites = new Set<string | null>([null]);
  const hasManySites = texts(tables.curves, 'site').some(
    (site) => curveSites.add(site).size - 1 > MAX_SITES_WITH_CURVES,
  );
  const siteCurves = hasManySites
    ? []
    : range(tables.curves.length).filter((row) => texts(tables.curves, 'site')[row] !== null);
  return markup`<section id="analysis-${name}" data-analysis="${JSON.stringify(embedded)}">
<h2>Analysis: ${name}</h2>
<p class="note">Model <b>${model}</b>, method <b>${method}</b>, dataset <b>${data}</b>. It <span class="status ${status}">${VERDICTS[status]}</span>.</p>
${sentences(summary.notes ?? [], 'notes')}
${base && markup`<div class="explorer"><template>${liveMap(base)}</template></div>${stills(maps, stillBytes)}`}
<div class="site-panel"></div>
${subsection('Predictions', outputTable(tables.predictions, offGrid))}
${subsection('Parameters', outputTable(tables.parameters, rowsOfSite(tables.parameters, null)))}
${subsection('Fit', outputTable(tables.fits, rowsOfSite(tables.fits, null)))}
${subsection('Sites', siteTable(tables, layers))}
${subsection('Curves', curveCharts(tables.curves, siteCurves, summary.curves))}
${subsection('Traces and ranks', chainCharts(tables.draws))}
${subsection('Model checks', curveCharts(tables.curves, rowsOfSite(tables.curves, null), summary.curves))}
${ownTables.map(([heading, table]) => subsection(humanise(heading), worstFirst(table)))}
</section>\n`;
}

/** The ground of the map files, with empty groups for the script to fill. */
function liveMap({ frame, definitions, beneath, above, hasWindow }: BaseMap): Markup {
  return markup`<svg viewBox="0 0 ${frame.width} ${frame.height}" display="block" font-size="12" fill="${INK}" stroke-linejoin="round"><defs>${definitions}</defs>
<g class="ground">${beneath}<g${hasWindow && markup` clip-path="url(#window)"`}><g class="surface"></g></g>${above}<g class="sites"></g></g><g class="pointer"></g></svg>`;
}

/** The map files themselves, as images, so that the ids within one cannot clash with another's. */
function stills(maps: LayerMaps[], room: number): Markup {
  let bytes = 0;
  const shown = maps.filter(({ estimate, stdError }, k) => {
    bytes += estimate.length + (stdError?.length ?? 0);
    return k === 0 || bytes <= room;
  });
  const image = (svg: string, description: string): Markup =>
    markup`<img alt="${description}" src="data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}">`;
  const pairs = shown.map(
    ({ layer: { label }, estimate, stdError }) =>
      markup`<div class="maps">${image(estimate, `Map: ${label.title}`)}${stdError && image(stdError, `Map: standard error of ${label.title}`)}</div>\n`,
  );
  return markup`<div class="stills">${pairs}${shown.length < maps.length && markup`<p class="note">The other maps are in this analysis's maps folder.</p>`}</div>`;
}

/** A long table of checks is cut short, so the smallest p-values or the largest R-hats lead it. */
function worstFirst(table: Table): Markup | null {
  const rows = range(table.length);
  if (table.schema.p_value)
    return outputTable(
      table,
      sort(rows, (row) => numbers(table, 'p_value')[row]),
    );
  return outputTable(table, table.schema.rhat ? sort(rows, (row) => -numbers(table, 'rhat')[row]) : rows);
}
