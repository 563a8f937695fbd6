// Hotspots: groups of contiguous cells that are credibly high, chosen from the predictions alone.
import { max, mean, median, sum } from 'd3-array';
import type { CoordinateSystem } from '../contract/crs/system.js';
import type { Columns, Grid } from '../contract/geometry.js';
import type { AnalysisStatus } from '../contract/manifest.js';
import { contiguousGroups, onTheGlobe, outlineOf } from './hotspots-outline.js';
import type { Layer } from './layers.js';

/** A layer with its `estimate`, `std_error`, `lower` and `upper` in every cell of the grid. */
export interface GriddedLayer {
  layer: Layer;
  bands: Columns;
}

export const LIKELY = 0.9;
const KM_PER_DEGREE = 111.195;

function ruleOf({ layer, bands }: GriddedLayer): { column: 'estimate' | 'lower'; threshold: number } {
  const { scale } = layer.label;
  if (scale === 'probability') return { column: 'estimate', threshold: LIKELY };
  if (scale === 'sequential') return { column: 'lower', threshold: median(bands.estimate) ?? Number.NaN };
  return { column: 'lower', threshold: scale === 'ratio' ? 1 : 0 };
}

function squareKm({ yMin, dx, dy, nx }: Grid, cells: Set<number>, { geographic, metres }: CoordinateSystem): number {
  if (!geographic) return cells.size * dx * dy * (metres / 1000) ** 2;
  const latitude = (cell: number): number => ((yMin + (Math.floor(cell / nx) + 0.5) * dy) * Math.PI) / 180;
  return dx * dy * KM_PER_DEGREE ** 2 * sum(cells, (cell) => Math.cos(latitude(cell)));
}

/** GeoJSON of an analysis's hotspots: those of its maps of probability if it has any, or else of all its maps. */
export function hotspots(
  grid: Grid,
  maps: GriddedLayer[],
  system: CoordinateSystem | null,
  status: AnalysisStatus,
): string {
  const chances = maps.filter(({ layer }) => layer.label.scale === 'probability');
  const place = system && onTheGlobe(system);
  const features = (chances.length > 0 ? chances : maps).flatMap((map) => {
    const { quantity, level, time } = map.layer;
    const { column, threshold } = ruleOf(map);
    const estimateAt = (cell: number): number => map.bands.estimate[cell];
    const groups = contiguousGroups(grid, (cell) => map.bands[column][cell] > threshold);
    return groups
      .sort((a, b) => b.size - a.size)
      .map((cells, k) => {
        const outline = outlineOf(grid, cells);
        const parts = place ? place(outline) : [outline];
        const properties = {
          quantity,
          level,
          time: time === null ? null : new Date(time).toISOString(),
          rank: k + 1,
          rule: `${column} > ${Number(threshold.toPrecision(6))}`,
          cells: cells.size,
          area_km2: system && squareKm(grid, cells, system),
          mean: mean(cells, estimateAt),
          peak: max(cells, estimateAt),
          status,
        };
        const geometry =
          parts.length === 1
            ? { type: 'Polygon', coordinates: parts[0] }
            : { type: 'MultiPolygon', coordinates: parts };
        return { type: 'Feature', properties, geometry };
      });
  });
  // A null `crs` is how GeoJSON (2008) says that no system may be assumed.
  return `${JSON.stringify({ type: 'FeatureCollection', ...(system ? {} : { crs: null }), features })}\n`;
}
