// The area that a window shares with a shifted copy of itself, for the translation correction (Ohser 1983).
import type { Window } from '../../contract/geometry.js';
import { coveredShares } from '../clipping.js';
import { windowBounds } from '../window.js';

const PIXELS = 128;

/** Shares of the window's area, for shifts of up to `across` pixels either way and `up` pixels upwards. */
export interface SetCovariance {
  dx: number;
  dy: number;
  across: number;
  up: number;
  shares: Float64Array;
}

/** Exact for an upright rectangle, whose overlap is bilinear in the shift. */
export function setCovarianceOf(window: Window, reach: number): SetCovariance {
  const { xMin, xMax, yMin, yMax } = windowBounds(window);
  const [dx, dy] = [(xMax - xMin) / PIXELS, (yMax - yMin) / PIXELS];
  const lines = (start: number, step: number): Float64Array =>
    Float64Array.from({ length: PIXELS + 1 }, (_, k) => start + k * step);
  const covered = coveredShares(window, { xs: lines(xMin, dx), ys: lines(yMin, dy) });
  const area = covered.reduce((sum, share) => sum + share);
  const [across, up] = [dx, dy].map((step) => Math.min(PIXELS, Math.ceil(reach / step)) + 1);
  const shares = new Float64Array((2 * across + 1) * (up + 1)).map((_, lag) => {
    const [i, j] = [(lag % (2 * across + 1)) - across, Math.floor(lag / (2 * across + 1))];
    // Unshifted, a pixel that is partly covered overlaps itself wholly.
    if (i === 0 && j === 0) return 1;
    let sum = 0;
    for (let row = 0; row < PIXELS - j; row++) {
      const end = row * PIXELS + PIXELS - Math.max(0, i);
      for (let k = row * PIXELS + Math.max(0, -i); k < end; k++) sum += covered[k] * covered[k + j * PIXELS + i];
    }
    return sum / area;
  });
  return { dx, dy, across, up, shares };
}

export function overlapShare({ dx, dy, across, shares }: SetCovariance, x: number, y: number): number {
  const u = (y < 0 ? -x : x) / dx + across;
  const v = Math.abs(y) / dy;
  const s = u - Math.floor(u);
  const t = v - Math.floor(v);
  const low = Math.floor(v) * (2 * across + 1) + Math.floor(u);
  const high = low + 2 * across + 1;
  return (1 - t) * ((1 - s) * shares[low] + s * shares[low + 1]) + t * ((1 - s) * shares[high] + s * shares[high + 1]);
}
