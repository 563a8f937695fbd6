// The window and the covariate grid, which any kind of dataset may have.
import { InputError } from '../contract/errors.js';
import type { Points, Window } from '../contract/geometry.js';
import type { Region } from '../models/data.js';
import { contains } from '../spatial/window.js';
import { middleLongitude, turnsToward } from './coordinates.js';
import type { Reading, SourceFile } from './dataset.js';
import { readPolygons } from './formats/geojson.js';
import { readRaster } from './raster.js';
import { counted } from './wording.js';

async function readWindow(files: SourceFile[], middle: number | null, reading: Reading): Promise<Window> {
  const window: Window = [];
  for (const file of files) {
    for (const part of await readPolygons(file, reading)) {
      const far = middle === null ? undefined : part[0].find(([x, y]) => x < -360 || x > 360 || Math.abs(y) > 90);
      if (far) {
        throw new InputError(
          `The vertex [${far.join(', ')}] is not a longitude and latitude, as the data's coordinates are.`,
          'Export the window in WGS84 (EPSG:4326), longitude first.',
          { file: file.name },
        );
      }
      const own = middleLongitude(Float64Array.from(part[0], ([x]) => x));
      const turns = middle === null ? 0 : turnsToward(middle, own);
      window.push(part.map((ring) => ring.map(([x, y]) => [x + turns, y])));
    }
  }
  return window;
}

function checkOverlap(window: Window, { x, y }: Points, file: SourceFile, { warnings }: Reading): void {
  const placed = [...x.keys()].filter((k) => !Number.isNaN(x[k] + y[k]));
  const outside = placed.filter((k) => !contains(window, x[k], y[k])).length;
  if (outside === 0) return;
  const advice = outside === placed.length ? ' Check that both use the same coordinates, in the same order.' : '';
  warnings.add(`The window in ${file.name} leaves out ${outside} of ${counted(placed.length, 'site')}.${advice}`);
}

export async function readRegion(
  { window: windowFiles = [], covariates: gridFiles = [] }: Record<string, SourceFile[]>,
  points: Points,
  geographic: boolean,
  reading: Reading,
): Promise<Region> {
  const middle = geographic ? middleLongitude(points.x) : null;
  const window = windowFiles.length > 0 ? await readWindow(windowFiles, middle, reading) : null;
  if (window) checkOverlap(window, points, windowFiles[0], reading);
  const covariates = gridFiles.length > 0 ? await readRaster(gridFiles, middle, reading) : null;
  return { geographic, unit: reading.spec.unit ?? null, window, covariates };
}
