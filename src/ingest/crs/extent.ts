// Rough comparisons of where layers lie.
import { inSteps, type Transform, turnsToward } from '../../contract/crs/transform.js';
import type { Bounds, Grid, Points, Ring } from '../../contract/geometry.js';
import { boundsOf } from '../../spatial/grid.js';
import { usualLongitudes } from '../coordinates.js';

export function middleOf({ xMin, xMax, yMin, yMax }: Bounds): [number, number] {
  return [(xMin + xMax) / 2, (yMin + yMax) / 2];
}

export function sizeOf({ xMin, xMax, yMin, yMax }: Bounds): number {
  return Math.max(xMax - xMin, yMax - yMin);
}

export function gridBounds({ xMin, yMin, dx, dy, nx, ny }: Grid): Bounds {
  return { xMin, xMax: xMin + nx * dx, yMin, yMax: yMin + ny * dy };
}

export function swapped({ xMin, xMax, yMin, yMax }: Bounds): Bounds {
  return { xMin: yMin, xMax: yMax, yMin: xMin, yMax: xMax };
}

export function widened({ xMin, xMax, yMin, yMax }: Bounds, margin: number): Bounds {
  return { xMin: xMin - margin, xMax: xMax + margin, yMin: yMin - margin, yMax: yMax + margin };
}

export function union(all: Bounds[]): Bounds {
  return boundsOf({
    x: Float64Array.from(all.flatMap(({ xMin, xMax }) => [xMin, xMax])),
    y: Float64Array.from(all.flatMap(({ yMin, yMax }) => [yMin, yMax])),
  });
}

/** The bounds of the bulk of the points, which a stray one does not move. Null if none has a place. */
export function bulkOf({ x, y }: Points): Bounds | null {
  const [xs, ys] = [x, y].map((values) => values.filter(Number.isFinite).sort());
  if (xs.length === 0 || ys.length === 0) return null;
  const [xMin, xMax, yMin, yMax] = [xs, ys].flatMap((sorted) =>
    [0.1, 0.9].map((p) => sorted[Math.round(p * (sorted.length - 1))]),
  );
  return { xMin, xMax, yMin, yMax };
}

export function overlap(a: Bounds, b: Bounds, geographic: boolean): boolean {
  const turns = geographic ? turnsToward(middleOf(b)[0], middleOf(a)[0]) : 0;
  return a.xMin + turns <= b.xMax && a.xMax + turns >= b.xMin && a.yMin <= b.yMax && a.yMax >= b.yMin;
}

/** With room for the outer half of a cell that is centred on a pole. */
export function couldBeDegrees({ xMin, xMax, yMin, yMax }: Bounds): boolean {
  return xMin >= -360 && xMax <= 362 && yMin >= -92 && yMax <= 92;
}

/** Bounds in another system, from a lattice of points. */
export function movedBounds({ xMin, xMax, yMin, yMax }: Bounds, transform: Transform, toDegrees: boolean): Bounds {
  const line = (from: Ring[number], to: Ring[number]): Ring =>
    inSteps([from, to], Math.hypot(to[0] - from[0], to[1] - from[1]) / 32);
  const lattice = line([xMin, yMin], [xMin, yMax]).flatMap(([, y]) => line([xMin, y], [xMax, y]).map(transform));
  const [x, y] = [0, 1].map((axis) => Float64Array.from(lattice, (position) => position[axis]));
  return boundsOf({ x: toDegrees ? usualLongitudes(x) : x, y });
}
