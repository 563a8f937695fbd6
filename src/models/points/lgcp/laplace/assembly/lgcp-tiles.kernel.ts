// The inner loops of ../tiles.ts and ../solver.ts, which have the formulas.
import { cholesky } from '../../../../../numerics/assembly/dense.kernel';

export { solveLowerTransposed } from '../../../../../numerics/assembly/dense.kernel';

/** Factors noise·I + sKs, where K has the `chosen` rows and columns of `covariance`, whose rows are `stride` long. */
export function factorChosen(
  panel: usize,
  factor: usize,
  covariance: usize,
  stride: usize,
  chosen: usize,
  scales: usize,
  size: usize,
  noise: f64,
): bool {
  for (let i: usize = 0; i < size; i++) {
    const from = covariance + 8 * stride * usize(load<i32>(chosen + 4 * i));
    const to = factor + 8 * size * i;
    const scale = v128.load64_splat(scales + 8 * i);
    // An even row runs one entry past the diagonal, which nothing reads.
    for (let j: usize = 0; j <= i; j += 2) {
      const first = v128.load64_zero(from + 8 * usize(load<i32>(chosen + 4 * j)));
      const pair = v128.load64_lane(from + 8 * usize(load<i32>(chosen + 4 * j, 4)), first, 1);
      v128.store(to + 8 * j, f64x2.mul(f64x2.mul(scale, v128.load(scales + 8 * j)), pair));
    }
    store<f64>(to + 8 * i, load<f64>(to + 8 * i) + noise);
  }
  return cholesky(panel, factor, i32(size));
}

/** The address in `table` of the double whose index is entry `k` at `indices`. */
function entry(table: usize, indices: usize, k: usize): usize {
  return table + 8 * usize(load<i32>(indices + 4 * k));
}

function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

/** pulled = V'V·given in single precision, for `count` rows of V that are `bytes` long. */
function thereAndBack(values: usize, count: usize, bytes: usize, given: usize, pulled: usize): void {
  memory.fill(pulled, 0, bytes);
  for (let row = values; row < values + count * bytes; row += bytes) {
    let total = f32x4.splat(0);
    for (let at: usize = 0; at < bytes; at += 16) {
      total = f32x4.add(total, f32x4.mul(v128.load(row + at), v128.load(given + at)));
    }
    total = f32x4.add(total, v128.shuffle<f32>(total, total, 2, 3, 0, 1));
    total = f32x4.add(total, v128.shuffle<f32>(total, total, 1, 0, 3, 2));
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(pulled + at, f32x4.add(v128.load(pulled + at), f32x4.mul(v128.load(row + at), total)));
    }
  }
}

/**
 * Applies U'U. For each tile, `places` has the numbers of blocks and of cells, four corners for each block, and the
 * cells; `values` has a row for each cell, padded with zeros to a multiple of four. Blocks are read from the summed-area
 * table `sums` and added to the corners of `back`. Cells are read from `residual` and added to `out`.
 */
export function precondition(
  places: usize,
  end: usize,
  values: usize,
  sums: usize,
  residual: usize,
  back: usize,
  out: usize,
  given: usize,
  pulled: usize,
): void {
  while (places < end) {
    const outer = usize(load<i32>(places));
    const own = usize(load<i32>(places, 4));
    const corners = places + 8;
    const cells = corners + 16 * outer;
    const bytes = ((outer + own + 3) >> 2) << 4;
    v128.store(given + bytes - 16, f32x4.splat(0));
    for (let j: usize = 0, at = corners; j < outer; j++, at += 16) {
      const top = load<f64>(entry(sums, at, 0)) - load<f64>(entry(sums, at, 1));
      store<f32>(given + 4 * j, f32(top - (load<f64>(entry(sums, at, 2)) - load<f64>(entry(sums, at, 3)))));
    }
    for (let j: usize = 0; j < own; j++) store<f32>(given + 4 * (outer + j), f32(load<f64>(entry(residual, cells, j))));
    thereAndBack(values, own, bytes, given, pulled);
    for (let j: usize = 0, at = corners; j < outer; j++, at += 16) {
      const value = f64(load<f32>(pulled + 4 * j));
      addTo(entry(back, at, 0), value);
      addTo(entry(back, at, 1), -value);
      addTo(entry(back, at, 2), -value);
      addTo(entry(back, at, 3), value);
    }
    for (let j: usize = 0; j < own; j++) addTo(entry(out, cells, j), f64(load<f32>(pulled + 4 * (outer + j))));
    values += own * bytes;
    places = cells + 4 * own;
  }
}
