import { group, sort } from 'd3-array';
import type { Columns, Grid } from '../contract/geometry.js';
import type { Description, QuantityLabel } from '../contract/manifest.js';
import { numbers, type Table, texts } from '../contract/tables.js';
import { formatTick, humanise } from './format.js';
import type { CellValues } from './map/surface.js';

/** The rows of `predictions` for one quantity, level and time. */
export interface Layer {
  quantity: string;
  level: number | null;
  time: number | null;
  /** Its title has the level filled in. */
  label: QuantityLabel;
  cellRows: number[];
  siteRows: number[];
}

/** The layers of one quantity and level, from the earliest time to the latest. */
export type Series = Layer[];

/** One series for each quantity and level, in the table's order, but with signed ones, which are workings, last. */
export function seriesOf(predictions: Table, { quantities }: Pick<Description, 'quantities'>): Series[] {
  const [site, quantity] = [texts(predictions, 'site'), texts(predictions, 'quantity')];
  const [level, time] = [numbers(predictions, 'level'), numbers(predictions, 'time')];
  const layers = new Map<string, Layer>();
  const layerAt = (row: number): Layer => {
    const [name, at] = [quantity[row] ?? '', orNull(level[row])];
    const key = `${name} ${at} ${time[row]}`;
    const label = quantities[name] ?? { title: humanise(name), unit: null, scale: 'sequential' };
    const layer = layers.get(key) ?? {
      quantity: name,
      level: at,
      time: orNull(time[row]),
      label: { ...label, title: titleAt(label.title, at) },
      cellRows: [],
      siteRows: [],
    };
    layers.set(key, layer);
    return layer;
  };
  let layer: Layer | undefined;
  for (let row = 0; row < predictions.length; row++) {
    // Rows come in long runs of one layer, so most need no look-up.
    if (layer?.quantity !== quantity[row] || layer.level !== orNull(level[row]) || layer.time !== orNull(time[row])) {
      layer = layerAt(row);
    }
    (site[row] === null ? layer.cellRows : layer.siteRows).push(row);
  }
  const grouped = group(
    sort(layers.values(), ({ label }) => label.scale === 'signed'),
    (each) => each.quantity,
    (each) => each.level,
  );
  return [...grouped.values()].flatMap((byLevel) =>
    [...byLevel.values()].map((series) => sort(series, (each) => each.time ?? -Infinity)),
  );
}

export function latestOf(series: Series): Layer {
  return series[series.length - 1];
}

/** The values of one column on the grid. Null when no cell has a value. */
export function cellsOf(predictions: Table, { cellRows }: Layer, column: string, grid: Grid): CellValues | null {
  const [x, y, source] = ['x', 'y', column].map((name) => numbers(predictions, name));
  const values = new Float64Array(grid.nx * grid.ny).fill(Number.NaN);
  const listed = new Uint8Array(values.length);
  for (const row of cellRows) {
    const cell = Math.floor((y[row] - grid.yMin) / grid.dy) * grid.nx + Math.floor((x[row] - grid.xMin) / grid.dx);
    values[cell] = source[row];
    listed[cell] = 1;
  }
  return values.some(Number.isFinite) ? { values, listed } : null;
}

/** A layer's estimate, standard error and interval in every cell, with NaN where there is none. */
export function bandsOf(predictions: Table, layer: Layer, grid: Grid): Columns {
  const band = (column: string): Float64Array =>
    cellsOf(predictions, layer, column, grid)?.values ?? new Float64Array(grid.nx * grid.ny).fill(Number.NaN);
  return Object.fromEntries(['estimate', 'std_error', 'lower', 'upper'].map((column) => [column, band(column)]));
}

function orNull(value: number): number | null {
  return Number.isNaN(value) ? null : value;
}

function titleAt(title: string, level: number | null): string {
  if (level === null) return title;
  const text = formatTick(level);
  return title.includes('{level}') ? title.replaceAll('{level}', text) : `${title} (${text})`;
}
