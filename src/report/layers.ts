import { group } from 'd3-array';
import type { Description, QuantityLabel } from '../contract/manifest.js';
import { numbers, type Table, texts } from '../contract/tables.js';
import { formatTick, humanise } from './format.js';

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

/** One layer for each quantity and level, at its latest time, in the order of the table. */
export function latestLayers(predictions: Table, { quantities }: Description): Layer[] {
  const [site, quantity] = [texts(predictions, 'site'), texts(predictions, 'quantity')];
  const [level, time] = [numbers(predictions, 'level'), numbers(predictions, 'time')];
  const rowsByLayer = group(
    quantity.keys(),
    (row) => quantity[row] ?? '',
    (row) => orNull(level[row]),
    (row) => orNull(time[row]),
  );
  return [...rowsByLayer].flatMap(([quantity, byLevel]) =>
    [...byLevel].map(([level, byTime]): Layer => {
      const [time, rows] = [...byTime].reduce((a, b) => ((b[0] ?? -Infinity) > (a[0] ?? -Infinity) ? b : a));
      const label = quantities[quantity] ?? { title: humanise(quantity), unit: null, scale: 'sequential' };
      return {
        quantity,
        level,
        time,
        label: { ...label, title: titleAt(label.title, level) },
        cellRows: rows.filter((row) => site[row] === null),
        siteRows: rows.filter((row) => site[row] !== null),
      };
    }),
  );
}

function orNull(value: number): number | null {
  return Number.isNaN(value) ? null : value;
}

function titleAt(title: string, level: number | null): string {
  if (level === null) return title;
  const text = formatTick(level);
  return title.includes('{level}') ? title.replaceAll('{level}', text) : `${title} (${text})`;
}
