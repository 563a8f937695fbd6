// The work on each frequency and each cell in one gradient of the LGCP posterior; ../density.ts has the formulas.
// Rows r and ny - r of the torus share their scales, so those arrays hold only rows 0 to ny/2.
import { add, div, exp, log, mul, mulAdd, splat, sub, sumLanes } from '../../../../numerics/assembly/vector-math';

/** The sum of the four tables that lie `table` bytes apart from `at`, weighted by the four doubles at `weights`. */
function interpolate(at: usize, table: usize, weights: usize): v128 {
  let total = mul(v128.load(at), v128.load64_splat(weights));
  total = mulAdd(v128.load(at + table), v128.load64_splat(weights, 8), total);
  total = mulAdd(v128.load(at + 2 * table), v128.load64_splat(weights, 16), total);
  return mulAdd(v128.load(at + 3 * table), v128.load64_splat(weights, 24), total);
}

/** Writes three tables at `scales`: s, its slope in log range, and b. Returns Σ log b over the torus. */
export function setScales(nodes: usize, weights: usize, centring: f64, scales: usize, nx: usize, ny: usize): f64 {
  const table = (ny / 2 + 1) * nx * 8;
  let total: f64 = 0;
  for (let row: usize = 0; row <= ny / 2; row++) {
    let logs = splat(0);
    let product = splat(1);
    for (let at = row * nx * 8; at < (row + 1) * nx * 8; at += 16) {
      const s = inline.always(interpolate(nodes + at, table, weights));
      const b = div(splat(1), f64x2.sqrt(mulAdd(mul(s, s), splat(centring), splat(1))));
      v128.store(scales + at, s);
      v128.store(scales + at + table, inline.always(interpolate(nodes + at, table, weights + 32)));
      v128.store(scales + at + 2 * table, b);
      product = mul(product, b);
      if (v128.any_true(f64x2.lt(product, splat(1e-150)))) {
        logs = add(logs, log(product));
        product = splat(1);
      }
    }
    total += (row === 0 || row === ny / 2 ? 1 : 2) * sumLanes(add(logs, log(product)));
  }
  return total;
}

/** Writes each of `point` times s·b to `values`. */
export function colour(point: usize, values: usize, scales: usize, nx: usize, ny: usize): void {
  const table = (ny / 2 + 1) * nx * 8;
  for (let row: usize = 0, at: usize = 0; row < ny; row++) {
    const first = scales + min(row, ny - row) * nx * 8;
    for (let scale = first; scale < first + nx * 8; scale += 16, at += 16) {
      v128.store(values + at, mul(v128.load(point + at), mul(v128.load(scale), v128.load(scale + 2 * table))));
    }
  }
}

/**
 * Turns `scores`, the likelihood's slopes in the field's coefficients, into the posterior's slopes in `point`. Writes
 * Σ(bz)² and the slopes in log sigma and log range to `sums`.
 */
export function pullBack(
  point: usize,
  scores: usize,
  scales: usize,
  centring: f64,
  sums: usize,
  nx: usize,
  ny: usize,
): void {
  const table = (ny / 2 + 1) * nx * 8;
  let squares = splat(0);
  let bySigma = splat(0);
  let byRange = splat(0);
  for (let row: usize = 0, at: usize = 0; row < ny; row++) {
    const first = scales + min(row, ny - row) * nx * 8;
    for (let scale = first; scale < first + nx * 8; scale += 16, at += 16) {
      const s = v128.load(scale);
      const b = v128.load(scale + 2 * table);
      const g = mul(b, v128.load(point + at));
      const score = v128.load(scores + at);
      const square = mul(g, g);
      v128.store(scores + at, mul(b, sub(mul(s, score), g)));
      const byRoot = mul(mul(b, b), mulAdd(mul(s, splat(centring)), sub(square, splat(1)), mul(g, score)));
      squares = add(squares, square);
      bySigma = mulAdd(byRoot, s, bySigma);
      byRange = mulAdd(byRoot, v128.load(scale + table), byRange);
    }
  }
  store<f64>(sums, sumLanes(squares));
  store<f64>(sums, sumLanes(bySigma), 8);
  store<f64>(sums, sumLanes(byRange), 16);
}

/** Overwrites `logBase` with exp(logBase + factor·values), capped at e⁷⁰⁰, and returns the sum. */
export function exponentiate(logBase: usize, factor: f64, values: usize, bytes: usize): f64 {
  let total = splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const exponent = mulAdd(v128.load(values + at), splat(factor), v128.load(logBase + at));
    const value = inline.always(exp(f64x2.pmin(exponent, splat(700))));
    v128.store(logBase + at, value);
    total = add(total, value);
  }
  return sumLanes(total);
}

/** Overwrites `field` with the scores count + slope·expected, and returns Σ count·field. */
export function scoreCells(field: usize, count: usize, slope: f64, expected: usize, bytes: usize): f64 {
  let total = splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    total = mulAdd(v128.load(count + at), v128.load(field + at), total);
    v128.store(field + at, mulAdd(v128.load(expected + at), splat(slope), v128.load(count + at)));
  }
  return sumLanes(total);
}
