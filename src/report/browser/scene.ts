// Unpacks what the maps show for one choice of quantity, level and time.
import type { Grid } from '../../contract/geometry.js';
import { concatDoubles, numbers, type Table, texts } from '../../contract/tables.js';
import { unpackNumbers } from '../embed/columns.js';
import { type EmbeddedCells, type EmbeddedSeries, MEASURES, type Measure } from '../embed/embedded.js';
import { type ColourScale, colourScale } from '../map/colour-scale.js';
import type { Marker } from '../map/markers.js';
import { lazily } from './dom.js';

export interface Sites {
  places: Marker[];
  /** The rows of `predictions` that belong to sites. */
  predictions: Table;
}

/** Values of one measure. `digits` is how many of the cells' digits can be trusted. */
export interface Field {
  cells: Float64Array | null;
  digits: number;
  /** In the order of `places`. */
  sites: Float64Array;
}

export interface Scene {
  series: EmbeddedSeries;
  time: number | null;
  lattice: { grid: Grid; stride: number; listed: Uint8Array } | null;
  field(measure: Measure): Field;
  /** One for all times, so that they can be compared. Null when the measure has no values. */
  scale(measure: Measure): ColourScale | null;
}

export function placesOf(table: Table): Marker[] {
  const [x, y, isStation] = ['x', 'y', 'is_station'].map((name) => numbers(table, name));
  return texts(table, 'site').map((name, k) => ({
    name: name ?? '',
    isStation: isStation[k] === 1,
    position: [x[k], y[k]],
    value: Number.NaN,
  }));
}

/** A scene for each time of the series. */
export function scenesOf(series: EmbeddedSeries, { places, predictions }: Sites): Scene[] {
  const [site, quantity] = [texts(predictions, 'site'), texts(predictions, 'quantity')];
  const [level, time] = [numbers(predictions, 'level'), numbers(predictions, 'time')];
  // Packing has rounded the levels.
  const isLevel = (value: number): boolean =>
    series.level === null ? Number.isNaN(value) : Math.abs(value - series.level) <= 1e-5 * Math.abs(series.level);
  const rows = [...site.keys()].filter((row) => quantity[row] === series.quantity && isLevel(level[row]));
  const placeOf = new Map<string | null, number>(places.map(({ name }, k) => [name, k]));

  const fieldAt = (at: number | null, cells: EmbeddedCells | null, measure: Measure): Field => {
    const [sites, values] = [new Float64Array(places.length).fill(Number.NaN), numbers(predictions, measure)];
    for (const row of rows) {
      const place = placeOf.get(site[row]);
      if (place !== undefined && Object.is(time[row], at ?? Number.NaN)) sites[place] = values[row];
    }
    const packed = cells?.values[measure];
    return { cells: packed ? unpackNumbers(packed) : null, digits: packed?.digits ?? 4, sites };
  };
  const scale = byMeasure((measure) => {
    const fields = scenes.map((scene) => scene.field(measure));
    const cells = concatDoubles(fields.flatMap((field) => (field.cells ? [field.cells] : [])));
    const sites = concatDoubles(fields.map((field) => field.sites));
    if (!cells.some(Number.isFinite) && !sites.some(Number.isFinite)) return null;
    return colourScale(measure === 'std_error' ? 'uncertainty' : series.label.scale, cells, sites);
  });
  const scenes = series.steps.map(
    ({ time, cells }): Scene => ({
      series,
      time,
      lattice: cells && { grid: cells.grid, stride: cells.stride, listed: new Uint8Array(unpackNumbers(cells.listed)) },
      field: byMeasure((measure) => fieldAt(time, cells, measure)),
      scale,
    }),
  );
  return scenes;
}

function byMeasure<Value>(compute: (measure: Measure) => Value): (measure: Measure) => Value {
  const values = Object.fromEntries(MEASURES.map((measure) => [measure, lazily(() => compute(measure))]));
  return (measure) => values[measure]();
}
