// The Matérn correlation for callers that change its smoothness too often to afford a Bessel function each time.
import { BESSEL_LIMITS } from '../numerics/bessel.js';
import { type Semivariogram, semivariogram } from './correlation.js';

/** Nodes to a unit of log x and of log smooth. Cubic interpolation between them errs by less than 3·10⁻⁷. */
const DENSITY = 40;
const [LEAST_LOG_X, MOST_LOG_X] = [Math.log(BESSEL_LIMITS.argument), 5];
const COLUMNS = Math.ceil((MOST_LOG_X - LEAST_LOG_X) * DENSITY) + 4;

interface Row {
  exact: Semivariogram;
  /** NaN until a node is first needed. */
  values: Float64Array;
}

const rows = new Map<number, Row>();
const exactly = new Float64Array(6);

function rowAt(node: number): Row {
  const row = rows.get(node) ?? {
    exact: semivariogram('matern', Math.exp(node / DENSITY)),
    values: new Float64Array(COLUMNS).fill(Number.NaN),
  };
  rows.set(node, row);
  return row;
}

function fill({ exact, values }: Row, first: number): void {
  for (let column = first; column < first + 4; column++) {
    if (!Number.isNaN(values[column])) continue;
    exact(Math.exp(LEAST_LOG_X + (column - 1) / DENSITY), exactly);
    values[column] = 1 - exactly[0];
  }
}

/** The cubic through values at −1, 0, 1 and 2, at t. */
function cubic(t: number, before: number, start: number, end: number, after: number): number {
  const bend = (2 - t) * (before - 2 * start + end) + (1 + t) * (start - 2 * end + after);
  return start + t * (end - start + (t - 1) * bend * (1 / 6));
}

/** Writes ρ at each log(distance) − `logRange`. */
export function maternCorrelations(
  logRange: number,
  smooth: number,
  logDistances: Float64Array,
  out: Float64Array,
): void {
  const place = Math.log(smooth) * DENSITY;
  const node = Math.floor(place);
  const near = [-1, 0, 1, 2].map((step) => rowAt(node + step));
  const [a, b, c, d] = near.map(({ values }) => values);
  const t = place - node;
  const [wa, wb, wc, wd] = [cubic(t, 1, 0, 0, 0), cubic(t, 0, 1, 0, 0), cubic(t, 0, 0, 1, 0), cubic(t, 0, 0, 0, 1)];
  const blend = (column: number): number => wa * a[column] + wb * b[column] + wc * c[column] + wd * d[column];
  const between = (first: number, share: number): number =>
    cubic(share, blend(first), blend(first + 1), blend(first + 2), blend(first + 3));
  for (let k = 0; k < logDistances.length; k++) {
    const across = (Math.min(MOST_LOG_X, Math.max(LEAST_LOG_X, logDistances[k] - logRange)) - LEAST_LOG_X) * DENSITY;
    const first = Math.floor(across);
    out[k] = logDistances[k] === -Infinity ? 1 : between(first, across - first);
    if (!Number.isNaN(out[k])) continue;
    for (const row of near) fill(row, first);
    out[k] = between(first, across - first);
  }
}
