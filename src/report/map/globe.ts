import { geoDistance, geoProjection, geoRotation } from 'd3-geo';
import { type CoordinateSystem, WGS84 } from '../../contract/crs/system.js';
import { transformBetween, turnsToward } from '../../contract/crs/transform.js';
import type { Pixel } from '../svg.js';
import { type Frame, lattice } from './frame.js';

const DEGREES = 180 / Math.PI;
/** Most projections break down somewhere, so a view of greater radius, in degrees, gets no coast. */
const WIDEST_VIEW = 40;

/** A frame of projected coordinates as one of longitude and latitude, for drawing the atlas. Too wide a frame stays as it is. */
export function globeBehind(plane: Frame, system: CoordinateSystem): Frame {
  const [toDegrees, toPlane] = [transformBetween(system, WGS84), transformBetween(WGS84, system)];
  const middle: Pixel = [plane.width / 2, plane.height / 2];
  const centre = toDegrees(plane.toPosition(middle));
  const toPosition = (pixel: Pixel): [number, number] => {
    const [lon, lat] = toDegrees(plane.toPosition(pixel));
    return [lon + turnsToward(centre[0], lon), lat];
  };
  const inView = lattice({ xMin: 0, xMax: plane.width, yMin: 0, yMax: plane.height }).map(toPosition);
  const radius = DEGREES * Math.max(...inView.map((position) => geoDistance(centre, position)));
  if (!(radius < WIDEST_VIEW)) return plane;

  // d3 clips to a circle about the centre by turning the globe, which the system's own projection must not see.
  const turn: [number, number] = [-centre[0], -centre[1]];
  const rotation = geoRotation(turn);
  const projection = geoProjection((lambda, phi) => {
    const [u, v] = plane.toPixel(toPlane(rotation.invert([lambda * DEGREES, phi * DEGREES])));
    return [u, -v];
  });
  projection
    .rotate(turn)
    .clipAngle(1.1 * radius)
    .scale(1)
    .translate(middle);
  return { ...plane, projection, toPosition, pixelLength: (plane.pixelLength * system.metres) / 1000 };
}
