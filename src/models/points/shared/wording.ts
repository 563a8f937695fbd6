import type { Grid } from '../../../contract/geometry.js';

export function casesIn(count: number): string {
  return `${count} ${count === 1 ? 'case' : 'cases'}`;
}

/** The centre of a cell, to about a tenth of its side. */
export function placeOf({ xMin, yMin, dx, dy, nx }: Grid, cell: number): string {
  const text = (value: number, side: number): string =>
    value.toFixed(Math.min(20, Math.max(0, 1 - Math.floor(Math.log10(side)))));
  return `(${text(xMin + ((cell % nx) + 0.5) * dx, dx)}, ${text(yMin + (Math.floor(cell / nx) + 0.5) * dy, dy)})`;
}
