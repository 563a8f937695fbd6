import { systemOf } from '../contract/crs/system.js';
import type { AnalysisStatus } from '../contract/manifest.js';
import { numbers, type Table, texts } from '../contract/tables.js';
import { formatPeriod, formatTime } from './format.js';
import { cellsOf, type Layer } from './layers.js';
import { type BaseMap, drawBaseMap } from './map/base-map.js';
import { drawMap, type MapContent } from './map/draw-map.js';
import type { Marker } from './map/markers.js';
import type { RunView } from './run-view.js';

/** The SVG maps of one layer. There is none of standard errors when the table has none. */
export interface LayerMaps {
  layer: Layer;
  estimate: string;
  stdError: string | null;
}

/** The maps of an analysis, and the ground that they share. `base` is null when there is nothing to map. */
export interface AnalysisMaps {
  base: BaseMap | null;
  maps: LayerMaps[];
}

export const VERDICTS: Record<AnalysisStatus, string> = {
  passed: 'passed its checks',
  unconverged: 'did not converge',
  'unfit-data': 'could not be fitted to the data',
  failed: 'failed',
};

export function drawAnalysisMaps(run: RunView, name: string, layers: Layer[]): AnalysisMaps {
  if (layers.length === 0) return { base: null, maps: [] };
  const { data, status, grid } = run.manifest.analyses[name];
  const { predictions } = run.tables[name];
  const stations = stationsOf(run, data);
  const hasCells = layers.some(({ cellRows }) => cellRows.length > 0);
  const markers = layers.flatMap((layer) => markersOf(predictions, layer, 'estimate', stations));
  const base = drawBaseMap({
    geographic: run.manifest.data[data].geographic,
    distanceUnit: run.manifest.data[data].distance_unit,
    system: systemOf(run.manifest.data[data]),
    grid: hasCells ? grid : null,
    window: run.data[data].window,
    stations: stations.map(({ position }) => position),
    locations: markers.filter(({ isStation }) => !isStation).map(({ position }) => position),
  });
  if (!base) return { base, maps: [] };

  const alert = mapAlert(status);
  const draw = (layer: Layer, column: 'estimate' | 'std_error'): string | null => {
    const cells = grid && cellsOf(predictions, layer, column, grid);
    const markers = markersOf(predictions, layer, column, stations);
    if (!cells && (markers.length < 2 || !markers.some(({ value }) => Number.isFinite(value)))) return null;
    return drawMap(base, { ...wording(layer, column), subtitle: subtitle(run, name, layer), alert, cells, markers });
  };
  const maps = layers.flatMap((layer) => {
    const estimate = draw(layer, 'estimate');
    return estimate ? [{ layer, estimate, stdError: draw(layer, 'std_error') }] : [];
  });
  return { base: maps.length > 0 ? base : null, maps };
}

export function mapAlert(status: AnalysisStatus): string | null {
  return status === 'passed' ? null : `Do not rely on this map: the analysis ${VERDICTS[status]}.`;
}

function wording({ label }: Layer, column: string): Pick<MapContent, 'title' | 'legendTitle' | 'scale'> {
  const unit = label.unit ? ` (${label.unit})` : '';
  if (column === 'estimate') return { title: label.title, legendTitle: `Estimate${unit}`, scale: label.scale };
  return { title: `${label.title}: standard error`, legendTitle: `Standard error${unit}`, scale: 'uncertainty' };
}

function subtitle({ manifest }: RunView, name: string, { time }: Layer): string {
  const { model, data } = manifest.analyses[name];
  const { period } = manifest.data[data];
  const parts = [
    manifest.name,
    name === model ? `${model} model` : `${name} (${model} model)`,
    period && `data ${formatPeriod(period)}`,
    time !== null && `at ${formatTime(time)}`,
  ];
  return parts.filter(Boolean).join(' · ');
}

function isPlaced({ position: [x, y] }: Marker): boolean {
  return Number.isFinite(x + y);
}

export function stationsOf(run: RunView, dataset: string): Marker[] {
  const { sites } = run.data[dataset];
  if (!sites) return [];
  return sites.id
    .map((name, k): Marker => ({ name, isStation: true, position: [sites.x[k], sites.y[k]], value: Number.NaN }))
    .filter(isPlaced);
}

/** Every station, with its value if it has one, and every other site of the layer. */
function markersOf(predictions: Table, { siteRows }: Layer, column: string, stations: Marker[]): Marker[] {
  const [x, y, values] = ['x', 'y', column].map((name) => numbers(predictions, name));
  const markers = new Map(stations.map((station) => [station.name, station]));
  for (const row of siteRows) {
    const name = texts(predictions, 'site')[row] ?? '';
    const { isStation, position } = markers.get(name) ?? { isStation: false, position: [x[row], y[row]] };
    markers.set(name, { name, isStation, position, value: values[row] });
  }
  return [...markers.values()].filter(isPlaced);
}
