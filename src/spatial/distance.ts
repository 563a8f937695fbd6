import type { Points } from '../contract/geometry.js';

/** The mean radius of the WGS84 ellipsoid. */
export const EARTH_RADIUS_KM = 6371.0088;
export const RADIANS_PER_DEGREE = Math.PI / 180;
export const KM_PER_DEGREE = EARTH_RADIUS_KM * RADIANS_PER_DEGREE;

export type Distance = (x1: number, y1: number, x2: number, y2: number) => number;

const planar: Distance = (x1, y1, x2, y2) => Math.sqrt((x2 - x1) ** 2 + (y2 - y1) ** 2);

/** The haversine form, which stays accurate for near points. */
const greatCircle: Distance = (lon1, lat1, lon2, lat2) => {
  const north = Math.sin(((lat2 - lat1) * RADIANS_PER_DEGREE) / 2);
  const east = Math.sin(((lon2 - lon1) * RADIANS_PER_DEGREE) / 2);
  const parallels = Math.cos(lat1 * RADIANS_PER_DEGREE) * Math.cos(lat2 * RADIANS_PER_DEGREE);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(north * north + parallels * east * east)));
};

/** Great-circle km for longitude and latitude; otherwise Euclidean, in the coordinates' own unit. */
export function distanceFunction(geographic: boolean): Distance {
  return geographic ? greatCircle : planar;
}

/** The full symmetric matrix, by rows. */
export function distanceMatrix({ x, y }: Points, geographic: boolean): Float64Array {
  const distance = distanceFunction(geographic);
  const n = x.length;
  const matrix = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      matrix[i * n + j] = distance(x[i], y[i], x[j], y[j]);
      matrix[j * n + i] = matrix[i * n + j];
    }
  }
  return matrix;
}
