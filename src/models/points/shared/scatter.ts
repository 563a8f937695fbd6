import type { Points } from '../../../contract/geometry.js';
import type { Random } from '../../../numerics/random.js';
import { wholeAreas } from '../../../spatial/aggregation.js';
import { contains } from '../../../spatial/window.js';
import type { Lattice } from './lattice.js';

/** A case that misses a sliver of a cell this many times is dropped. */
const MAX_TRIES = 10_000;

/** A Poisson process with `scale` times the `expected` number of cases in each cell, even over its part of the window. */
export function scatterCases(
  { grid, window, geographic, area }: Pick<Lattice, 'grid' | 'window' | 'geographic' | 'area'>,
  expected: ArrayLike<number>,
  scale: number,
  random: Random,
): Points {
  const wholeInRow = wholeAreas({ ...grid, nx: 1 }, geographic);
  const xs: number[] = [];
  const ys: number[] = [];
  // Laid end to end, the cells' cases are the arrivals of one process on a line.
  let arrival = random.exponential() / scale;
  for (let cell = 0, cumulative = 0; cell < expected.length; cell++) {
    cumulative += expected[cell] || 0;
    for (; arrival < cumulative; arrival += random.exponential() / scale) {
      for (let tries = 0; tries < MAX_TRIES; tries++) {
        const x = grid.xMin + ((cell % grid.nx) + random.uniform()) * grid.dx;
        const y = grid.yMin + (Math.floor(cell / grid.nx) + random.uniform()) * grid.dy;
        if (area[cell] < (1 - 1e-6) * wholeInRow[Math.floor(cell / grid.nx)] && !contains(window, x, y)) continue;
        xs.push(x);
        ys.push(y);
        break;
      }
    }
  }
  return { x: Float64Array.from(xs), y: Float64Array.from(ys) };
}
