// The window and the covariate grid, which any kind of dataset may have.
import { InputError } from '../contract/errors.js';
import type { Points, Window } from '../contract/geometry.js';
import type { Region } from '../models/data.js';
import { contains, windowBounds } from '../spatial/window.js';
import { middleLongitude, turnsToward, usualLongitudes } from './coordinates.js';
import type { Reading, SourceFile } from './dataset.js';
import { readPolygons } from './formats/geojson.js';
import { readRaster } from './raster.js';
import { counted } from './wording.js';

/** The lengths that a window's `units` may name. Any other word, such as "arbitrary", leaves the unit unknown. */
const LENGTHS = {
  mm: /^(mm|millimet(re|er)s?)$/i,
  cm: /^(cm|centimet(re|er)s?)$/i,
  m: /^(m|met(re|er)s?)$/i,
  km: /^(km|kilomet(re|er)s?)$/i,
  ft: /^(ft|foot|feet)$/i,
  mi: /^(mi|miles?)$/i,
  degrees: /^(deg|degrees?)$/i,
};

export function windowMiddle(window: Window): number {
  const { xMin, xMax } = windowBounds(window);
  return (xMin + xMax) / 2;
}

export async function readWindow(files: SourceFile[], geographic: boolean, reading: Reading): Promise<Window> {
  let window: Window = [];
  for (const file of files) {
    const { parts, units = '' } = await readPolygons(file, reading);
    const far = geographic && parts.flat(2).find(([x, y]) => Math.abs(x) > 360 || Math.abs(y) > 90);
    if (far) {
      throw new InputError(
        `The vertex [${far.join(', ')}] is not a longitude and latitude, as the data's coordinates are.`,
        'Export the window in WGS84 (EPSG:4326), longitude first.',
        { file: file.name },
      );
    }
    reading.windowUnit ??= Object.entries(LENGTHS).find(([, spelling]) => spelling.test(units.trim()))?.[0];
    window = window.concat(parts);
  }
  return window;
}

/** Moves each part by whole turns toward a longitude: by default, the one that keeps the parts together. */
export function windowNear(window: Window, middle?: number): Window {
  const middles = Float64Array.from(window, (part) => windowMiddle([part]));
  const target = middle ?? middleLongitude(usualLongitudes(middles));
  return window.map((part, k) => part.map((ring) => ring.map(([x, y]) => [x + turnsToward(target, middles[k]), y])));
}

/** A few samples beyond the window are usual, and still inform the map within it. */
function checkOverlap(window: Window, { x, y }: Points, file: SourceFile, { spec, notes, warnings }: Reading): void {
  const placed = [...x.keys()].filter((k) => !Number.isNaN(x[k] + y[k]));
  const outside = placed.filter((k) => !contains(window, x[k], y[k])).length;
  if (outside === 0) return;
  const finding = `The window in ${file.name} leaves out ${outside} of ${counted(placed.length, 'site')}.`;
  if (outside === placed.length)
    warnings.add(`${finding} Check that both use the same coordinates, in the same order.`);
  else if (spec.kind === 'samples') notes.add(`${finding} Their samples are used all the same.`);
  else warnings.add(finding);
}

export async function readRegion(
  { window: windowFiles = [], covariates: gridFiles = [] }: Record<string, SourceFile[]>,
  points: Points,
  geographic: boolean,
  reading: Reading,
): Promise<Region> {
  const middle = geographic ? middleLongitude(points.x) : null;
  const given = windowFiles.length > 0 ? await readWindow(windowFiles, geographic, reading) : null;
  const window = given && middle !== null ? windowNear(given, middle) : given;
  if (window) checkOverlap(window, points, windowFiles[0], reading);
  const covariates = gridFiles.length > 0 ? await readRaster(gridFiles, middle, reading) : null;
  return { geographic, unit: reading.spec.unit ?? reading.valueUnit ?? null, window, covariates };
}
