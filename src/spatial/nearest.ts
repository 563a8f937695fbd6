import Flatbush from 'flatbush';
import type { Points } from '../contract/geometry.js';
import { distanceFunction, KM_PER_DEGREE, RADIANS_PER_DEGREE } from './distance.js';

/** The indices of the `count` points nearest to a place, nearest first. */
export type Nearest = (x: number, y: number, count: number) => number[];

/** Indexes at least one point. Geographic neighbours are by great circle, across the antimeridian and the poles. */
export function nearestFinder(points: Points, geographic: boolean): Nearest {
  const wrap = (x: number): number => (geographic ? x - 360 * Math.round(x / 360) : x);
  const index = new Flatbush(points.x.length);
  for (let i = 0; i < points.x.length; i++) index.add(wrap(points.x[i]), points.y[i]);
  index.finish();
  if (!geographic) return (x, y, count) => index.neighbors(x, y, count);

  const distance = distanceFunction(true);
  return (x, y, count) => {
    const away = (i: number): number => distance(x, y, points.x[i], points.y[i]);
    // Any `count` points bound the radius of the cap that holds the nearest ones.
    const radius = Math.max(...index.neighbors(wrap(x), y, count).map(away));
    return inCapBox(index, wrap(x), y, radius / KM_PER_DEGREE + 1e-9)
      .map((i) => ({ i, km: away(i) }))
      .sort((a, b) => a.km - b.km || a.i - b.i)
      .slice(0, count)
      .map(({ i }) => i);
  };
}

/** The points in the box of longitudes and latitudes round a spherical cap whose radius is in degrees. */
function inCapBox(index: Flatbush, lon: number, lat: number, radius: number): number[] {
  const between = (west: number, east: number): number[] => index.search(west, lat - radius, east, lat + radius);
  if (Math.abs(lat) + radius >= 90) return between(-180, 180);
  const half =
    Math.asin(Math.sin(radius * RADIANS_PER_DEGREE) / Math.cos(lat * RADIANS_PER_DEGREE)) / RADIANS_PER_DEGREE;
  return [-360, 0, 360].flatMap((turn) => between(lon + turn - half, lon + turn + half));
}
