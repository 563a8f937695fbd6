// Packs an analysis for the page's script, within bounds that keep the file small enough to send by e-mail.
import { range, sum } from 'd3-array';
import type { Grid } from '../../contract/geometry.js';
import { numbers, type Table, TableBuilder, texts } from '../../contract/tables.js';
import { mapAlert, stationsOf } from '../analysis-maps.js';
import { cellsOf, type Layer, latestOf } from '../layers.js';
import type { BaseMap } from '../map/base-map.js';
import type { DrawnAnalysis } from '../page/analysis-section.js';
import type { RunView } from '../run-view.js';
import type { PackedTable } from './columns.js';
import type { EmbeddedAnalysis, EmbeddedCells, EmbeddedMap, Measure } from './embedded.js';
import { packNumbers, packTable } from './pack.js';

/** For a whole report. A cell takes up to 6 bytes of it, and a row of a table up to 9. */
const [MAX_CELLS, MAX_CURVE_ROWS, MAX_PREDICTION_ROWS] = [1_600_000, 700_000, 250_000];
const [CELL_DIGITS, CURVE_DIGITS, TABLE_DIGITS, PLACE_DIGITS] = [4, 4, 6, 8];

/** How far the analyses of one report must be thinned. */
export interface Thinning {
  latestStride: number;
  earlierStride: number;
  /** The share of the rows of sites' curves that there is room for. */
  curveShare: number;
  /** The share of the times at which sites' predictions are kept. */
  timeShare: number;
}

export function planThinning(analyses: DrawnAnalysis[]): Thinning {
  const all = analyses.flatMap(({ series }) => series.flat());
  const latest = sum(
    analyses.flatMap(({ layers }) => layers),
    ({ cellRows }) => cellRows.length,
  );
  const earlier = sum(all, ({ cellRows }) => cellRows.length) - latest;
  const strideFor = (cells: number, room: number): number => Math.max(1, Math.ceil(Math.sqrt(cells / room)));
  const latestStride = strideFor(latest, MAX_CELLS - Math.min(earlier, MAX_CELLS / 3));
  return {
    latestStride,
    earlierStride: strideFor(earlier, MAX_CELLS - latest / latestStride ** 2),
    curveShare: Math.min(1, MAX_CURVE_ROWS / sum(analyses, ({ tables }) => tables.curves.length)),
    timeShare: Math.min(1, MAX_PREDICTION_ROWS / sum(all, ({ siteRows }) => siteRows.length)),
  };
}

export function embedAnalysis(run: RunView, analysis: DrawnAnalysis, thinning: Thinning): EmbeddedAnalysis {
  const { summary, series, base } = analysis;
  const { predictions, curves, ...others } = analysis.tables;
  const predictionRows = series
    .flatMap((layers) => layers.slice(-Math.ceil(thinning.timeShare * layers.length)))
    .flatMap(({ siteRows }) => siteRows);
  const thinned = thinCurves(curves, thinning.curveShare);
  const tables: Record<string, PackedTable> = {
    predictions: packTable(predictions, predictionRows, TABLE_DIGITS),
    curves: packTable(curves, thinned.rows, CURVE_DIGITS),
  };
  for (const [name, table] of Object.entries(others)) {
    if (table.schema.site === 'text') tables[name] = packTable(table, rowsOfSites(table), TABLE_DIGITS);
  }
  const omissions = [
    thinned.rows.length < thinned.outOf && 'Long curves show only some of their points; curves.parquet has them all.',
    predictionRows.length < sum(series.flat(), ({ siteRows }) => siteRows.length) &&
      'Sites show their values at recent times only; predictions.parquet has them all.',
  ];
  return {
    quantities: summary.quantities,
    curves: summary.curves,
    map: base && embedMap(run, analysis, base, thinning),
    places: embedPlaces(run, analysis, predictionRows),
    tables,
    omissions: omissions.filter((omission) => omission !== false),
  };
}

function rowsOfSites(table: Table): number[] {
  const sites = texts(table, 'site');
  return range(table.length).filter((row) => sites[row] !== null);
}

/** Evenly spaced rows of each site's curves, and all at their ends, where the extremes are. */
function thinCurves(curves: Table, share: number): { rows: number[]; outOf: number } {
  const [sites, names] = [texts(curves, 'site'), texts(curves, 'curve')];
  const [stride, end] = [Math.ceil(1 / share), 5];
  const isOneCurve = (a: number, b: number): boolean => sites[a] === sites[b] && names[a] === names[b];
  const rows: number[] = [];
  let outOf = 0;
  for (let row = 0; row < curves.length; row++) {
    if (sites[row] === null) continue;
    if (outOf++ % stride === 0 || !isOneCurve(row, row - end) || !isOneCurve(row, row + end)) rows.push(row);
  }
  return { rows, outOf };
}

function embedPlaces(run: RunView, { summary, tables: { predictions } }: DrawnAnalysis, rows: number[]): PackedTable {
  const places = new TableBuilder({ site: 'text', x: 'number', y: 'number', is_station: 'integer' });
  const seen = new Set<string | null>();
  const add = (site: string | null, [x, y]: number[], is_station: number): void => {
    if (seen.has(site) || !Number.isFinite(x + y)) return;
    seen.add(site);
    places.add({ site, x, y, is_station });
  };
  for (const { name, position } of stationsOf(run, summary.data)) add(name, position, 1);
  const [sites, x, y] = [texts(predictions, 'site'), numbers(predictions, 'x'), numbers(predictions, 'y')];
  for (const row of rows) add(sites[row], [x[row], y[row]], 0);
  return packTable(places.build(), range(seen.size), PLACE_DIGITS);
}

function embedMap(run: RunView, analysis: DrawnAnalysis, base: BaseMap, thinning: Thinning): EmbeddedMap {
  const { grid, data, status } = analysis.summary;
  const mapped = analysis.series.filter((layers) => analysis.maps.some(({ layer }) => layer === latestOf(layers)));
  const series = mapped.map((layers) => {
    const latest = latestOf(layers);
    const steps = layers.map((layer) => {
      const stride = layer === latest ? thinning.latestStride : thinning.earlierStride;
      return { time: layer.time, cells: grid && embedCells(analysis.tables.predictions, layer, grid, stride) };
    });
    return { quantity: latest.quantity, level: latest.level, label: latest.label, steps };
  });
  const { bounds, hasWindow, hasOneScale, reach } = base;
  const { geographic, distance_unit: unit } = run.manifest.data[data];
  return {
    bounds,
    geographic,
    unit,
    hasWindow,
    hasOneScale,
    isMasked: reach !== null,
    alert: mapAlert(status),
    series,
  };
}

function embedCells(predictions: Table, layer: Layer, fine: Grid, stride: number): EmbeddedCells | null {
  const estimates = cellsOf(predictions, layer, 'estimate', fine);
  if (!estimates) return null;
  const [nx, ny] = [Math.ceil(fine.nx / stride), Math.ceil(fine.ny / stride)];
  const middle = (block: number, cells: number): number => Math.min(block * stride + (stride >> 1), cells - 1);
  const kept = new Int32Array(nx * ny).map(
    (_, k) => middle(Math.floor(k / nx), fine.ny) * fine.nx + middle(k % nx, fine.nx),
  );
  const pack = (values: ArrayLike<number>, digits: number): EmbeddedCells['listed'] =>
    packNumbers(
      new Float64Array(kept.length).map((_, k) => values[kept[k]]),
      digits,
    );
  const measure = (name: Measure, digits: number): EmbeddedCells['values'][Measure] => {
    const cells = cellsOf(predictions, layer, name, fine);
    return cells && pack(cells.values, digits);
  };
  return {
    grid: { ...fine, nx, ny, dx: stride * fine.dx, dy: stride * fine.dy },
    stride,
    listed: pack(estimates.listed, 1),
    values: {
      estimate: pack(estimates.values, CELL_DIGITS),
      std_error: measure('std_error', CELL_DIGITS - 1),
      lower: measure('lower', CELL_DIGITS),
      upper: measure('upper', CELL_DIGITS),
    },
  };
}
