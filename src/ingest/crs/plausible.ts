// Catches planar coordinates that are not what the settings say. No message quotes a place, which may be a case's.
import { type CoordinateSystem, inUnit, unitOf, WGS84 } from '../../contract/crs/system.js';
import { transformBetween } from '../../contract/crs/transform.js';
import { InputError } from '../../contract/errors.js';
import type { Bounds, Points } from '../../contract/geometry.js';
import { boundsOf } from '../../spatial/grid.js';
import type { Reading } from '../dataset.js';
import { couldBeDegrees, middleOf, overlap, sizeOf, widened } from './extent.js';
import type { Ground } from './ground.js';

/** How far, in degrees, beyond its area of use a system is still near enough, and still conceivable. */
const [NEAR, CONCEIVABLE] = [1, 15];
const AS_DEGREES = 'set crs: EPSG:4326, or name the columns lon and lat';

/** A plot is measured from a corner or its middle, whereas degrees lie far from their origin or go round the globe. */
function looksLikeDegrees(points: Points): boolean {
  const bounds = boundsOf(points);
  const { xMin, xMax, yMin, yMax } = bounds;
  const placed = points.x.filter(Number.isFinite);
  if (placed.length < 5 || placed.every(Number.isInteger) || !couldBeDegrees(bounds) || xMin < -180) return false;
  const fromOrigin = Math.hypot(Math.max(xMin, -xMax, 0), Math.max(yMin, -yMax, 0));
  return fromOrigin > sizeOf(bounds) || (xMin < -120 && xMax > 120 && xMax <= 180);
}

function checkArea(system: CoordinateSystem, area: Bounds, [x, y]: [number, number], { warnings }: Reading): void {
  const fits = (from: CoordinateSystem, position: [number, number], margin = NEAR): boolean => {
    const [lon, lat] = transformBetween(from, WGS84)(position);
    return overlap({ xMin: lon, xMax: lon, yMin: lat, yMax: lat }, widened(area, margin), true);
  };
  if (fits(system, [x, y])) return;
  const cause = `As ${system.name} in ${unitOf(system) ?? 'its own unit'}, x and y lie outside the area where that system is used.`;
  if (fits(WGS84, [x, y])) throw new InputError(cause, `They fit as longitude and latitude: ${AS_DEGREES}.`);
  const unit = ['km', 'm'].find((unit) => fits(inUnit(system, unit), [x, y], 0));
  if (unit) throw new InputError(cause, `They fit in ${unit}: set distance_unit: ${unit}.`);
  if (fits(system, [y, x], 0))
    throw new InputError(cause, 'They fit if swapped: x is the easting, and y the northing.');
  if (!fits(system, [x, y], CONCEIVABLE)) warnings.add(`${cause} Check "crs" and "distance_unit".`);
}

export function checkPlanar({ system, bulk, hasUnit }: Ground, points: Points, reading: Reading): void {
  const area = system?.registered?.area;
  if (system && area && bulk) checkArea(system, area, middleOf(bulk), reading);
  if (area || hasUnit || (system && system.metres > 1) || !looksLikeDegrees(points)) return;
  reading.warnings.add(
    `x and y look like degrees, but are taken as planar. If they are longitude and latitude, ${AS_DEGREES}; if not, give their "distance_unit".`,
  );
}
