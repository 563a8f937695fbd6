import { extent, range } from 'd3-array';
import { type GeoProjection, geoAzimuthalEqualArea, geoDistance, geoEqualEarth } from 'd3-geo';
import type { Bounds } from '../../contract/geometry.js';
import type { Pixel } from '../svg.js';

export const FRAME_WIDTH = 630;
const [MIN_HEIGHT, MAX_HEIGHT] = [260, 640];
const PADDING = 18;
const EARTH_RADIUS_KM = 6371.0088;

type Position = [number, number];

/** The mapped rectangle, with pixels counted from its upper left corner. */
export interface Frame {
  width: number;
  height: number;
  toPixel(position: Position): Pixel;
  /** NaN off the globe. */
  toPosition(pixel: Pixel): Position;
  /** Null for plane coordinates. */
  projection: GeoProjection | null;
  /** The length of a pixel at the centre: in km, or in the unit of plane coordinates. */
  pixelLength: number;
  /** The unit of plane coordinates, if it is known. */
  unit?: string | null;
}

export function boundsOfPositions(positions: Position[]): Bounds {
  const [xMin = Number.NaN, xMax = Number.NaN] = extent(positions, ([x]) => x);
  const [yMin = Number.NaN, yMax = Number.NaN] = extent(positions, ([, y]) => y);
  return { xMin, xMax, yMin, yMax };
}

/** Points spread evenly over the bounds, edges included. */
export function lattice({ xMin, xMax, yMin, yMax }: Bounds): Position[] {
  const steps = range(17).map((k) => k / 16);
  return steps.flatMap((u) => steps.map((v): Position => [xMin + u * (xMax - xMin), yMin + v * (yMax - yMin)]));
}

/** Beyond this, no one scale holds across the map. */
export function isWorldwide({ xMin, xMax, yMin, yMax }: Bounds): boolean {
  return xMax - xMin > 140 || yMax - yMin > 100;
}

export function fitFrame(bounds: Bounds, geographic: boolean): Frame {
  return geographic ? geographicFrame(bounds) : planeFrame(bounds);
}

/** The largest scale at which a rectangle fits, and the height of the frame around it. */
function scaleToFit({ xMin, xMax, yMin, yMax }: Bounds): { scale: number; height: number } {
  const scale = Math.min((FRAME_WIDTH - 2 * PADDING) / (xMax - xMin), (MAX_HEIGHT - 2 * PADDING) / (yMax - yMin));
  return { scale, height: Math.max(MIN_HEIGHT, 2 * Math.round((scale * (yMax - yMin)) / 2 + PADDING)) };
}

function middle({ xMin, xMax, yMin, yMax }: Bounds): Position {
  return [(xMin + xMax) / 2, (yMin + yMax) / 2];
}

function planeFrame(bounds: Bounds): Frame {
  const { scale, height } = scaleToFit(bounds);
  const [x0, y0] = middle(bounds);
  return {
    width: FRAME_WIDTH,
    height,
    toPixel: ([x, y]) => [FRAME_WIDTH / 2 + (x - x0) * scale, height / 2 - (y - y0) * scale],
    toPosition: ([u, v]) => [x0 + (u - FRAME_WIDTH / 2) / scale, y0 - (v - height / 2) / scale],
    projection: null,
    pixelLength: 1 / scale,
  };
}

/** Both projections keep areas true, so that no part of a risk map looks larger than it is. */
function geographicFrame(bounds: Bounds): Frame {
  const [lon0, lat0] = middle(bounds);
  const worldwide = isWorldwide(bounds);
  const projection = worldwide ? geoEqualEarth().rotate([-lon0, 0]) : geoAzimuthalEqualArea().rotate([-lon0, -lat0]);
  const toPixel = (position: Position): Pixel => projection(position) ?? [Number.NaN, Number.NaN];

  projection.scale(1).translate([0, 0]);
  const projected = boundsOfPositions(lattice(bounds).map(toPixel));
  const { scale, height } = scaleToFit(projected);
  const [u0, v0] = middle(projected);
  projection.scale(scale).translate([FRAME_WIDTH / 2 - scale * u0, height / 2 - scale * v0]);

  const toPosition = (pixel: Pixel): Position => {
    const [lon, lat] = projection.invert?.(pixel) ?? [Number.NaN, Number.NaN];
    // Off the globe the inverse still answers, with a place that projects elsewhere.
    const [u, v] = toPixel([lon, lat]);
    if (!(Math.hypot(u - pixel[0], v - pixel[1]) < 0.5)) return [Number.NaN, Number.NaN];
    // The turn nearest the data serves longitudes from 0 to 360 as well as from -180 to 180.
    return [lon - 360 * Math.round((lon - lon0) / 360), lat];
  };
  const pixelAngle = geoDistance(
    toPosition([FRAME_WIDTH / 2, height / 2]),
    toPosition([FRAME_WIDTH / 2 + 1, height / 2]),
  );
  return { width: FRAME_WIDTH, height, toPixel, toPosition, projection, pixelLength: EARTH_RADIUS_KM * pixelAngle };
}

/** The coordinates that the frame shows. */
export function visibleBounds({ width, height, toPosition }: Frame): Bounds {
  return boundsOfPositions(lattice({ xMin: 0, xMax: width, yMin: 0, yMax: height }).map(toPosition));
}
