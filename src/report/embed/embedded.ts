// What the page's script is told of an analysis.
import type { Bounds, Grid } from '../../contract/geometry.js';
import type { Description, QuantityLabel } from '../../contract/manifest.js';
import type { PackedNumbers, PackedTable } from './columns.js';

export const MEASURES = ['estimate', 'std_error', 'lower', 'upper'] as const;
export type Measure = (typeof MEASURES)[number];

export interface EmbeddedCells {
  /** The analysis's grid, or a coarser one that holds every `stride`th cell in each direction. */
  grid: Grid;
  stride: number;
  listed: PackedNumbers;
  /** Null for a measure that no cell has. */
  values: Record<Measure, PackedNumbers | null>;
}

/** One quantity and level, at each of its times in order. */
export interface EmbeddedSeries {
  quantity: string;
  level: number | null;
  label: QuantityLabel;
  steps: { time: number | null; cells: EmbeddedCells | null }[];
}

export interface EmbeddedMap {
  bounds: Bounds;
  geographic: boolean;
  /** Of plane coordinates. */
  unit: string | null;
  hasWindow: boolean;
  hasOneScale: boolean;
  /** Whether ground far from every station is left blank. */
  isMasked: boolean;
  alert: string | null;
  series: EmbeddedSeries[];
}

export interface EmbeddedAnalysis extends Pick<Description, 'quantities' | 'curves'> {
  map: EmbeddedMap | null;
  /** `site`, `x`, `y` and `is_station` of every site that has a place. */
  places: PackedTable;
  /** The rows that belong to sites, of every table that has a `site` column. */
  tables: Record<string, PackedTable>;
  /** What was left out to keep the file small. */
  omissions: string[];
}
