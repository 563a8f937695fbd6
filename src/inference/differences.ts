import type { Curvature } from './newton.js';

/** By finite differences of step `h`, for an objective of a few parameters that has no derivatives. */
export function differentiate(objective: (point: Float64Array) => number, point: Float64Array, h: number): Curvature {
  const n = point.length;
  const moved = (by: number, ...axes: number[]): number =>
    objective(point.map((x, k) => (axes.includes(k) ? x + by : x)));
  const value = objective(point);
  const up = point.map((_, k) => moved(h, k));
  const down = point.map((_, k) => moved(-h, k));
  const information = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    information[i * n + i] = (2 * value - up[i] - down[i]) / (h * h);
    for (let j = 0; j < i; j++) {
      information[i * n + j] = (up[i] + up[j] - value - moved(h, i, j)) / (h * h);
      information[j * n + i] = information[i * n + j];
    }
  }
  return { value, gradient: up.map((each, k) => (each - down[k]) / (2 * h)), information };
}
