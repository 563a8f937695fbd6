import { type CoordinateSystem, WGS84 } from '../../contract/crs/system.js';
import { transformBetween } from '../../contract/crs/transform.js';
import { InputError } from '../../contract/errors.js';
import type { Points } from '../../contract/geometry.js';
import { boundsOf } from '../../spatial/grid.js';
import type { Places } from '../places.js';
import { couldBeDegrees } from './extent.js';

/** The places in the data's kind of coordinates, where x and y are in the system `planar`. */
export function converted(places: Places, planar: CoordinateSystem, toDegrees: boolean): Points {
  const inDegrees = places.geographic || (toDegrees && couldBeDegrees(boundsOf(places)));
  if (inDegrees === toDegrees) return places;
  const transform = toDegrees ? transformBetween(planar, WGS84) : transformBetween(WGS84, planar);
  const moved = Array.from(places.x, (x, row) => transform([x, places.y[row]]));
  const lost = moved.findIndex(([x]) => Number.isNaN(x));
  if (lost >= 0) {
    const place = { file: places.file, line: places.line[lost] };
    throw new InputError(
      'The place lies beyond the reach of "crs".',
      'Check that its coordinates are not swapped.',
      place,
    );
  }
  return { x: Float64Array.from(moved, ([x]) => x), y: Float64Array.from(moved, ([, y]) => y) };
}
