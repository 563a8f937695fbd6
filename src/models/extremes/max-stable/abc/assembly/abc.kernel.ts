// Simulated datasets and their extremal coefficients. A dataset holds 1/z in single precision, in a row of `width`
// blocks (a multiple of four) for each site, and 0 where a value is missing.
export { arrange, setLaw, simulate } from './fields';
export { seed } from './variates';

function sumLanes(x: v128): f64 {
  const low = f32x4.extract_lane(x, 0) + f32x4.extract_lane(x, 1);
  return <f64>(low + (f32x4.extract_lane(x, 2) + f32x4.extract_lane(x, 3)));
}

/** Drops the values where `present` is 0. */
export function mask(values: usize, present: usize, cells: usize): void {
  for (let at: usize = 0; at < 4 * cells; at += 16) {
    v128.store(values + at, f32x4.mul(v128.load(values + at), v128.load(present + at)));
  }
}

/** Replaces a value that k of its site's exceed by entry k of the site's `scores`. `counts` has room for a row. */
export function rank(values: usize, scores: usize, sites: usize, width: usize, counts: usize): void {
  const bytes: usize = 4 * width;
  for (let row = values; row < values + sites * bytes; row += bytes) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const own = v128.load(row + at);
      let count = i32x4.splat(0);
      for (let other = row; other < row + bytes; other += 16) {
        const low = i32x4.add(f32x4.lt(own, v128.load32_splat(other)), f32x4.lt(own, v128.load32_splat(other, 4)));
        const high = i32x4.add(f32x4.lt(own, v128.load32_splat(other, 8)), f32x4.lt(own, v128.load32_splat(other, 12)));
        count = i32x4.sub(count, i32x4.add(low, high));
      }
      v128.store(counts + at, count);
    }
    for (let at: usize = 0; at < bytes; at += 4) {
      if (load<f32>(row + at) > 0)
        store<f32>(row + at, load<f32>(scores + (row - values) + 4 * load<u32>(counts + at)));
    }
  }
}

/** For each of `count` tuples of `size` sites, from 2 to 4, the sum of 1/max z over the blocks that all its sites have. */
export function sumMinima(values: usize, width: usize, tuples: usize, size: usize, count: usize, out: usize): void {
  const bytes: usize = 4 * width;
  for (let k: usize = 0; k < count; k++) {
    const tuple = tuples + 4 * size * k;
    const a = values + bytes * load<u32>(tuple);
    const b = values + bytes * load<u32>(tuple, 4);
    const c = values + bytes * load<u32>(tuple + 4 * min<usize>(2, size - 1));
    const d = values + bytes * load<u32>(tuple + 4 * (size - 1));
    let total = f32x4.splat(0);
    for (let at: usize = 0; at < bytes; at += 16) {
      // Floats that are not negative are in the order of their bits.
      const least = i32x4.min_s(i32x4.min_s(v128.load(a + at), v128.load(b + at)), v128.load(c + at));
      total = f32x4.add(total, size === 4 ? i32x4.min_s(least, v128.load(d + at)) : least);
    }
    store<f64>(out + 8 * k, sumLanes(total));
  }
}

/** For each of `count` pairs, the sum of |log z₁ − log z₂| over the blocks that both have. Overwrites `values`. */
export function sumGaps(values: usize, sites: usize, width: usize, pairs: usize, count: usize, out: usize): void {
  const bytes: usize = 4 * width;
  for (let at = values; at < values + sites * bytes; at += 4) {
    store<f32>(at, load<f32>(at) > 0 ? Mathf.log(load<f32>(at)) : NaN);
  }
  const zero = f32x4.splat(0);
  for (let k: usize = 0; k < count; k++) {
    const a = values + bytes * load<u32>(pairs + 8 * k);
    const b = values + bytes * load<u32>(pairs + 8 * k, 4);
    let total = zero;
    for (let at: usize = 0; at < bytes; at += 16) {
      // Of 0 and NaN, pmax gives the first.
      total = f32x4.add(total, f32x4.pmax(zero, f32x4.abs(f32x4.sub(v128.load(a + at), v128.load(b + at)))));
    }
    store<f64>(out + 8 * k, sumLanes(total));
  }
}
