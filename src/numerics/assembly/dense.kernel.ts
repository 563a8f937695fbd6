// Dense algebra on matrices stored by rows. Four rows at a time are interleaved into a `panel`, so that a 4 × 4 tile
// of products stays in registers and substitution solves for all four at once.
import { add, log, mul, mulAdd, splat, sub, sumLanes, exp as vectorExp } from './vector-math';

/** A tile's sums: for each of four matrix rows, the panel's four lanes. */
const TILE = memory.data(128, 16);

function at(base: usize, index: i32): usize {
  return base + (usize(index) << 3);
}

/** Interleaves `width` entries of `count` rows. Spare lanes repeat the last row. */
function pack(panel: usize, rows: usize, stride: i32, count: i32, width: i32): void {
  for (let lane = 0; lane < 4; lane++) {
    const row = at(rows, min(lane, count - 1) * stride);
    for (let k = 0; k < width; k++) store<f64>(at(panel, 4 * k + lane), load<f64>(at(row, k)));
  }
}

function unpack(panel: usize, rows: usize, stride: i32, count: i32, width: i32): void {
  for (let lane = 0; lane < count; lane++) {
    const row = at(rows, lane * stride);
    for (let k = 0; k < width; k++) store<f64>(at(row, k), load<f64>(at(panel, 4 * k + lane)));
  }
}

/** Writes to TILE the products of the panel with up to four `rows`, over their first `width` entries. */
function tile(panel: usize, rows: usize, stride: i32, count: i32, width: i32): void {
  if (width === 0) {
    memory.fill(TILE, 0, 128);
    return;
  }
  const second = at(rows, min(1, count - 1) * stride);
  const third = at(rows, min(2, count - 1) * stride);
  const fourth = at(rows, min(3, count - 1) * stride);
  let a0 = splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  const end = usize(width) << 3;
  let k: usize = 0;
  // With its test at the top, V8 would work out the rows' addresses again at every step.
  do {
    const low = v128.load(panel);
    const high = v128.load(panel, 16);
    const a = v128.load64_splat(rows + k);
    a0 = add(a0, mul(a, low));
    a1 = add(a1, mul(a, high));
    const b = v128.load64_splat(second + k);
    b0 = add(b0, mul(b, low));
    b1 = add(b1, mul(b, high));
    const c = v128.load64_splat(third + k);
    c0 = add(c0, mul(c, low));
    c1 = add(c1, mul(c, high));
    const d = v128.load64_splat(fourth + k);
    d0 = add(d0, mul(d, low));
    d1 = add(d1, mul(d, high));
    k += 8;
    panel += 32;
  } while (k < end);
  v128.store(TILE, a0);
  v128.store(TILE, a1, 16);
  v128.store(TILE, b0, 32);
  v128.store(TILE, b1, 48);
  v128.store(TILE, c0, 64);
  v128.store(TILE, c1, 80);
  v128.store(TILE, d0, 96);
  v128.store(TILE, d1, 112);
}

/** Forward substitution of the panel's four vectors through the leading `size` rows of a factor. */
function substitute(panel: usize, factor: usize, n: i32, size: i32): void {
  for (let first = 0; first < size; first += 4) {
    const count = min(4, size - first);
    tile(panel, at(factor, first * n), n, count, first);
    const block = at(panel, 4 * first);
    for (let i = 0; i < count; i++) {
      const row = at(factor, (first + i) * n + first);
      let low = sub(v128.load(at(block, 4 * i)), v128.load(at(TILE, 4 * i)));
      let high = sub(v128.load(at(block, 4 * i), 16), v128.load(at(TILE, 4 * i), 16));
      for (let k = 0; k < i; k++) {
        const entry = v128.load64_splat(at(row, k));
        low = sub(low, mul(entry, v128.load(at(block, 4 * k))));
        high = sub(high, mul(entry, v128.load(at(block, 4 * k), 16)));
      }
      const inverse = splat(1 / load<f64>(at(row, i)));
      v128.store(at(block, 4 * i), mul(low, inverse));
      v128.store(at(block, 4 * i), mul(high, inverse), 16);
    }
  }
}

/** Factors a diagonal block less the sums in TILE. */
function factorCorner(corner: usize, n: i32, count: i32): bool {
  for (let i = 0; i < count; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = load<f64>(at(corner, i * n + j)) - load<f64>(at(TILE, 4 * i + j));
      for (let k = 0; k < j; k++) rest -= load<f64>(at(corner, i * n + k)) * load<f64>(at(corner, j * n + k));
      if (j === i && !(rest > 0 && rest < Infinity)) return false;
      store<f64>(at(corner, i * n + j), j === i ? Math.sqrt(rest) : rest / load<f64>(at(corner, j * n + j)));
    }
  }
  return true;
}

/** The bordering form (Golub and Van Loan 2013, §4.2.9), four rows at a time. */
export function cholesky(panel: usize, matrix: usize, n: i32): bool {
  for (let first = 0; first < n; first += 4) {
    const count = min(4, n - first);
    const rows = at(matrix, first * n);
    pack(panel, rows, n, count, first);
    substitute(panel, matrix, n, first);
    unpack(panel, rows, n, count, first);
    tile(panel, rows, n, count, first);
    if (!factorCorner(at(rows, first), n, count)) return false;
  }
  return true;
}

export function solveLowerRows(panel: usize, factor: usize, n: i32, rows: usize, count: i32): void {
  for (let first = 0; first < count; first += 4) {
    pack(panel, at(rows, first * n), n, min(4, count - first), n);
    substitute(panel, factor, n, n);
    unpack(panel, at(rows, first * n), n, min(4, count - first), n);
  }
}

/** A column of the inverse is zero above the diagonal, so only the factor's trailing part is needed for it. */
export function inverseColumns(panel: usize, factor: usize, n: i32, out: usize): void {
  for (let first = 0; first < n; first += 4) {
    const count = min(4, n - first);
    memory.fill(at(out, first * n), 0, usize(count * n) << 3);
    memory.fill(panel, 0, usize(n - first) << 5);
    for (let lane = 0; lane < count; lane++) store<f64>(at(panel, 5 * lane), 1);
    substitute(panel, at(factor, first * n + first), n, n - first);
    unpack(panel, at(out, first * n + first), n, count, n - first);
  }
}

export function multiplyRows(panel: usize, out: usize, a: usize, aRows: i32, b: usize, bRows: i32, width: i32): void {
  for (let i = 0; i < aRows; i += 4) {
    const lanes = min(4, aRows - i);
    pack(panel, at(a, i * width), width, lanes, width);
    for (let j = 0; j < bRows; j += 4) {
      const count = min(4, bRows - j);
      tile(panel, at(b, j * width), width, count, width);
      unpack(TILE, at(out, i * bRows + j), bRows, lanes, count);
    }
  }
}

export function dot(a: usize, b: usize, length: i32): f64 {
  let low = splat(0);
  let high = low;
  let k = 0;
  for (; k + 4 <= length; k += 4) {
    low = mulAdd(v128.load(at(a, k)), v128.load(at(b, k)), low);
    high = mulAdd(v128.load(at(a, k), 16), v128.load(at(b, k), 16), high);
  }
  let total = sumLanes(add(low, high));
  for (; k < length; k++) total += load<f64>(at(a, k)) * load<f64>(at(b, k));
  return total;
}

export function addMultiple(target: usize, source: usize, factor: f64, length: i32): void {
  const scale = splat(factor);
  let k = 0;
  for (; k + 4 <= length; k += 4) {
    v128.store(at(target, k), mulAdd(v128.load(at(source, k)), scale, v128.load(at(target, k))));
    v128.store(at(target, k), mulAdd(v128.load(at(source, k), 16), scale, v128.load(at(target, k), 16)), 16);
  }
  for (; k < length; k++) store<f64>(at(target, k), load<f64>(at(source, k)) * factor + load<f64>(at(target, k)));
}

export function solveLower(factor: usize, n: i32, vector: usize): void {
  for (let i = 0; i < n; i++) {
    const row = at(factor, i * n);
    store<f64>(at(vector, i), (load<f64>(at(vector, i)) - inline.always(dot(row, vector, i))) / load<f64>(at(row, i)));
  }
}

export function solveLowerTransposed(factor: usize, n: i32, vector: usize): void {
  for (let i = n - 1; i >= 0; i--) {
    const row = at(factor, i * n);
    const value = load<f64>(at(vector, i)) / load<f64>(at(row, i));
    store<f64>(at(vector, i), value);
    inline.always(addMultiple(vector, row, -value, i));
  }
}

export function multiplyLower(factor: usize, n: i32, vector: usize): void {
  for (let i = n - 1; i >= 0; i--) store<f64>(at(vector, i), inline.always(dot(at(factor, i * n), vector, i + 1)));
}

export function multiplyLowerTransposed(factor: usize, n: i32, vector: usize): void {
  for (let i = 0; i < n; i++) {
    const row = at(factor, i * n);
    const value = load<f64>(at(vector, i));
    inline.always(addMultiple(vector, row, value, i));
    store<f64>(at(vector, i), value * load<f64>(at(row, i)));
  }
}

export function exp(out: usize, source: usize, factor: f64, length: i32): void {
  const scale = splat(factor);
  let k = 0;
  for (; k + 2 <= length; k += 2)
    v128.store(at(out, k), inline.always(vectorExp(mul(v128.load(at(source, k)), scale))));
  if (k < length) v128.store64_lane(at(out, k), vectorExp(mul(v128.load64_splat(at(source, k)), scale)), 0);
}

export function logDeterminant(factor: usize, n: i32): f64 {
  let total = splat(0);
  for (let i = 0; i < n; i++) total = add(total, log(v128.load64_splat(at(factor, i * n + i))));
  return sumLanes(total);
}
