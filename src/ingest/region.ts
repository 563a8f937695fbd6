// The window and the covariate grid, which any kind of dataset may have.
import { sum } from 'd3-array';
import { inSteps, turnsToward, unwrapped } from '../contract/crs/transform.js';
import { InputError } from '../contract/errors.js';
import type { Points, Ring, Window } from '../contract/geometry.js';
import type { Region } from '../models/data.js';
import { contains, windowBounds } from '../spatial/window.js';
import { longitudesNear, middleLongitude, usualLongitudes } from './coordinates.js';
import { middleOf, overlap, sizeOf } from './crs/extent.js';
import { Ground } from './crs/ground.js';
import { checkPlanar } from './crs/plausible.js';
import { transformNear } from './crs/resample.js';
import type { Reading, SourceFile } from './dataset.js';
import { type Polygons, readPolygons } from './formats/geojson.js';
import { isShapefile, isSidecar, readShapefile } from './formats/shapefile.js';
import { checkLimit } from './limits.js';
import { readRaster } from './raster.js';
import { counted } from './wording.js';

/** Before a window changes system, its edges are cut to this share of its size. */
const LONGEST_EDGE = 1 / 200;

export function windowMiddle(window: Window): number {
  const { xMin, xMax } = windowBounds(window);
  return (xMin + xMax) / 2;
}

/**
 * An edge from 170 to -170 takes the short way, across the antimeridian, unless the ring goes round the globe or only
 * the long way takes in the data.
 */
function acrossAntimeridian(ring: Ring, { bulk }: Ground): Ring {
  const short = unwrapped(ring);
  const [given, bounds] = [ring, short].map((vertices) => windowBounds([[vertices]]));
  if (short[short.length - 1][0] !== short[0][0] || bounds.xMin === bounds.xMax) return ring;
  const isPlainlyShort = bounds.xMax - bounds.xMin < 10;
  return !isPlainlyShort && bulk && overlap(given, bulk, true) && !overlap(bounds, bulk, true) ? ring : short;
}

function inOnePiece([outer, ...holes]: Ring[], ground: Ground): Ring[] {
  const shell = acrossAntimeridian(outer, ground);
  const middle = windowMiddle([[shell]]);
  return [shell, ...holes.map((hole) => turned([[unwrapped(hole)]], middle)[0][0])];
}

/** Moves a window by whole turns toward a longitude. */
function turned(window: Window, middle: number): Window {
  const turns = turnsToward(middle, windowMiddle(window));
  return turns === 0 ? window : window.map((part) => part.map((ring) => ring.map(([x, y]) => [x + turns, y])));
}

/** Keeps the parts together, and in the data's convention for longitudes unless cases may follow them round the globe. */
function together(window: Window, { bulk }: Ground, isOfCases: boolean): Window {
  const middle = middleLongitude(usualLongitudes(Float64Array.from(window, (part) => windowMiddle([part]))));
  const whole = window.flatMap((part) => turned([part], middle));
  const isFree = !bulk || (isOfCases && sizeOf(windowBounds(whole)) > 359);
  return isFree ? whole : turned(whole, middleOf(bulk)[0]);
}

function inDataCoordinates({ parts, ...declared }: Polygons, file: string, ground: Ground): Window {
  const bounds = windowBounds(parts);
  const source = ground.sourceOf({ file, bounds, ...declared });
  const whole = (source?.geographic ?? ground.geographic) ? parts.map((part) => inOnePiece(part, ground)) : parts;
  if (!source || !ground.system) return whole;
  const transform = transformNear(source, ground.system, ground.bulk ? middleOf(ground.bulk)[0] : 0);
  const step = source.definition === ground.system.definition ? Infinity : LONGEST_EDGE * sizeOf(bounds);
  const moved = whole.map((part) => part.map((ring) => inSteps(ring, step).map(transform)));
  if (moved.flat(2).some(([x]) => Number.isNaN(x))) {
    const cure = 'Cut it down to the study region, and check "crs".';
    throw new InputError("Part of the window lies beyond the reach of the data's coordinate system.", cure, { file });
  }
  return moved;
}

/** Settles the data's coordinate system, and reads any window into it. `points` may be a sample of the data's. */
export async function readGround(
  files: SourceFile[],
  points: Points,
  geographic: boolean,
  reading: Reading,
): Promise<{ ground: Ground; window: Window }> {
  const ground = new Ground(points, geographic, reading);
  reading.ground = ground;
  const shapes = files.filter((file) => !isSidecar(file));
  if (shapes.length === 0 && files.length > 0) {
    throw new InputError('This file only goes with a shapefile.', 'Name the .shp file.', { file: files[0].name });
  }
  let window: Window = [];
  let vertices = 0;
  for (const file of shapes) {
    const polygons = (await isShapefile(file)) ? await readShapefile(file, files) : await readPolygons(file, reading);
    vertices += sum(polygons.parts.flat(), (ring) => ring.length);
    checkLimit('vertices', vertices, { file: file.name });
    window = window.concat(inDataCoordinates(polygons, file.name, ground));
  }
  if (!geographic) checkPlanar(ground, points, reading);
  if (window.length === 0) return { ground, window };
  if (geographic) window = together(window, ground, reading.spec.kind === 'events');
  ground.include(windowBounds(window));
  return { ground, window };
}

/** A few samples beyond the window are usual, and still inform the map within it. */
function checkOverlap(
  window: Window,
  { x, y }: Points,
  file: SourceFile,
  { spec, ground, notes, warnings }: Reading,
): void {
  const placed = [...x.keys()].filter((k) => !Number.isNaN(x[k] + y[k]));
  const countOutside = (east: Float64Array, north: Float64Array): number => {
    const near = ground?.geographic ? longitudesNear(windowMiddle(window), east) : east;
    return placed.filter((k) => !contains(window, near[k], north[k])).length;
  };
  const outside = countOutside(x, y);
  if (outside === 0) return;
  const finding = `The window in ${file.name} leaves out ${outside} of ${counted(placed.length, 'site')}.`;
  if (outside === placed.length && 2 * countOutside(y, x) < outside) {
    const cure =
      'Most would lie inside if their two coordinates were swapped: correct the header, "columns" or the window.';
    throw new InputError(finding, cure);
  }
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
  const { ground, window: parts } = await readGround(windowFiles, points, geographic, reading);
  const window = parts.length > 0 ? parts : null;
  if (window) checkOverlap(window, points, windowFiles[0], reading);
  const covariates = gridFiles.length > 0 ? await readRaster(gridFiles, ground, reading) : null;
  return { geographic, unit: reading.spec.unit ?? reading.valueUnit ?? null, window, covariates };
}
