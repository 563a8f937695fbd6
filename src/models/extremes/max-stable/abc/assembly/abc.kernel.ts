// Simulated datasets and their extremal coefficients. A dataset holds 1/z in single precision, in a row of `width`
// blocks (a multiple of four) for each site, and 0 where a value is missing.
export { arrange, setLaw, simulate } from './fields';
export { seed } from './variates';

function sumLanes(x: v128): f64 {
  const low = f32x4.extract_lane(x, 0) + f32x4.extract_lane(x, 1);
  return <f64>(low + (f32x4.extract_lane(x, 2) + f32x4.extract_lane(x, 3)));
}

/** Drops the values where `present` is 0. With `rescale`, each site's other values are then made to average 1. */
export function mirror(values: usize, present: usize, sites: usize, width: usize, rescale: bool): void {
  for (let row: usize = 0; row < 4 * sites * width; row += 4 * width) {
    let total = f32x4.splat(0);
    let count = f32x4.splat(0);
    for (let at = row; at < row + 4 * width; at += 16) {
      const kept = f32x4.mul(v128.load(values + at), v128.load(present + at));
      v128.store(values + at, kept);
      total = f32x4.add(total, kept);
      count = f32x4.add(count, v128.load(present + at));
    }
    if (!rescale) continue;
    const scale = f32x4.splat(<f32>(sumLanes(count) / sumLanes(total)));
    for (let at = values + row; at < values + row + 4 * width; at += 16)
      v128.store(at, f32x4.mul(v128.load(at), scale));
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
