// On a few sites Smith's likelihood may rise as storms grow ever longer in one direction. In (log cov11, cov12,
// log cov22) that path is a narrow, curved ridge; with Fisher's z of the storm's correlation for cov12 it is straight.
import type { Curvature } from '../../../inference/newton.js';
import { choleskyInPlace } from '../../../numerics/cholesky.js';
import type { Layout, Pairs } from './pairs.js';

/** At this z a storm is at least 148 times as long as it is wide. */
export const MAX_Z = 5;

/** √(cov11·cov22), which bounds cov12. */
export function stormSize(point: Float64Array): number {
  return Math.exp((point[0] + point[2]) / 2);
}

export function toFisher(point: Float64Array): Float64Array {
  return point.with(1, Math.atanh(point[1] / stormSize(point)));
}

export function fromFisher(point: Float64Array): Float64Array {
  return point.with(1, Math.tanh(point[1]) * stormSize(point));
}

/** The chain rule: from derivatives at `fromFisher(point)` to those at `point`. */
export function inFisher({ value, gradient, information }: Curvature, point: Float64Array): Curvature {
  const n = point.length;
  const rho = Math.tanh(point[1]);
  const [cov12, byZ] = [rho * stormSize(point), (1 - rho * rho) * stormSize(point)];
  const slope = (k: number): number => [cov12 / 2, byZ, cov12 / 2][k] ?? 0;
  const bend = (k: number, l: number): number => {
    if (k > 2 || l > 2) return 0;
    if (k === 1 && l === 1) return -2 * rho * byZ;
    return k === 1 || l === 1 ? byZ / 2 : cov12 / 4;
  };
  const along = (k: number, entry: (k: number) => number): number => (k === 1 ? 0 : entry(k)) + slope(k) * entry(1);
  return {
    value,
    gradient: gradient.map((_, k) => along(k, (i) => gradient[i])),
    information: information.map((_, cell) => {
      const [k, l] = [Math.floor(cell / n), cell % n];
      return along(k, (i) => along(l, (j) => information[i * n + j])) - gradient[1] * bend(k, l);
    }),
  };
}

/** Whether the pairs point in three directions or more, without which no data could determine Smith's matrix. */
export function spansDirections({ east, north }: Layout, { first, second }: Pairs): boolean {
  const moments = new Float64Array(9);
  first.forEach((i, pair) => {
    const angle = Math.atan2(north[second[pair]] - north[i], east[second[pair]] - east[i]);
    const form = [1, Math.cos(2 * angle), Math.sin(2 * angle)];
    for (let cell = 0; cell < 9; cell++) moments[cell] += form[Math.floor(cell / 3)] * form[cell % 3];
  });
  for (const cell of [0, 4, 8]) moments[cell] -= 1e-12 * first.length;
  return choleskyInPlace(moments, 3);
}
