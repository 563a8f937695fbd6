// The loops of the nearest-neighbour field. Site i owns the entries of `index` and of any weights from offsets[i] up
// to offsets[i + 1].
import { cholesky, solveLowerTransposed } from '../../numerics/assembly/dense.kernel';

let sites = 0;
let offsets: usize = 0;
let index: usize = 0;

export function setPattern(count: i32, siteOffsets: usize, neighbourIndex: usize): void {
  sites = count;
  offsets = siteOffsets;
  index = neighbourIndex;
}

function whole(array: usize, k: i32): i32 {
  return load<i32>(array + (usize(k) << 2));
}

function get(array: usize, k: i32): f64 {
  return load<f64>(array + (usize(k) << 3));
}

function put(array: usize, k: i32, value: f64): void {
  store<f64>(array + (usize(k) << 3), value);
}

function increase(array: usize, k: i32, by: f64): void {
  inline.always(put(array, k, get(array, k) + by));
}

/** A site's weighted sum of its neighbours' values. Two running sums let the additions overlap. */
function gather(weights: usize, vector: usize, site: i32): f64 {
  const end = whole(offsets, site + 1);
  let even: f64 = 0;
  let odd: f64 = 0;
  let k = whole(offsets, site);
  for (; k + 1 < end; k += 2) {
    even += get(weights, k) * get(vector, whole(index, k));
    odd += get(weights, k + 1) * get(vector, whole(index, k + 1));
  }
  if (k < end) even += get(weights, k) * get(vector, whole(index, k));
  return even + odd;
}

function scatter(weights: usize, vector: usize, site: i32, value: f64): void {
  const end = whole(offsets, site + 1);
  for (let k = whole(offsets, site); k < end; k++)
    inline.always(increase(vector, whole(index, k), get(weights, k) * value));
}

/** Regresses each site on its neighbours. `scratch` holds a panel, a row and a matrix of the largest order. */
export function regress(
  weights: usize,
  precisions: usize,
  correlations: usize,
  entries: usize,
  sill: f64,
  variance: f64,
  scratch: usize,
): bool {
  for (let site = 0, entry = 0; site < sites; site++) {
    const first = whole(offsets, site);
    const n = whole(offsets, site + 1) - first + 1;
    const row = scratch + 32 * n;
    const matrix = row + 8 * n;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < i; j++) put(matrix, i * n + j, sill * get(correlations, whole(entries, entry++)));
      put(matrix, i * n + i, variance);
      put(row, i, i === n - 1 ? 1 : 0);
    }
    if (!cholesky(scratch, matrix, n)) return false;
    // The last row of the factor's inverse is (−weights, 1) times the root of the precision.
    solveLowerTransposed(matrix, n, row);
    const root = get(row, n - 1);
    put(precisions, site, root * root);
    const scale = -1 / root;
    for (let k = 0; k < n - 1; k++) put(weights, first + k, get(row, k) * scale);
  }
  return true;
}

/**
 * Eliminates sites from the last, turning the prior's regressions into the posterior's. Until a site's turn, `weights`
 * (from zero) and `precisions` (from the noise's) gather what the data add to the precision matrix. `slots` is read
 * backwards from its end.
 */
export function eliminate(
  weights: usize,
  precisions: usize,
  priorWeights: usize,
  priorPrecisions: usize,
  noise: usize,
  slotsEnd: usize,
): void {
  for (let site = sites - 1, slot = slotsEnd; site >= 0; site--) {
    const first = whole(offsets, site);
    const end = whole(offsets, site + 1);
    const before = get(priorPrecisions, site);
    // The exact pivot obeys this bound, and dropped entries must not take it lower.
    const after = before + max(get(precisions, site), get(noise, site));
    put(precisions, site, after);
    for (let a = first; a < end; a++) put(weights, a, (before * get(priorWeights, a) - get(weights, a)) / after);
    for (let a = end - 1; a >= first; a--) {
      const gained = before * get(priorWeights, a);
      const spent = after * get(weights, a);
      inline.always(increase(precisions, whole(index, a), gained * get(priorWeights, a) - spent * get(weights, a)));
      for (let b = a - 1; b >= first; b--) {
        slot -= 4;
        inline.always(increase(weights, load<i32>(slot), gained * get(priorWeights, b) - spent * get(weights, b)));
      }
    }
  }
}

/** Writes the precision matrix times `vector`. */
export function applyPrecision(weights: usize, precisions: usize, vector: usize, out: usize): void {
  for (let site = 0; site < sites; site++) {
    const scaled = get(precisions, site) * (get(vector, site) - inline.always(gather(weights, vector, site)));
    put(out, site, scaled);
    inline.always(scatter(weights, out, site, -scaled));
  }
}

/** Turns white noise into the field whose regressions leave the standard deviations `scales`. */
export function colour(weights: usize, scales: usize, vector: usize): void {
  for (let site = 0; site < sites; site++) {
    put(vector, site, get(scales, site) * get(vector, site) + inline.always(gather(weights, vector, site)));
  }
}

export function colourTransposed(weights: usize, scales: usize, vector: usize): void {
  for (let site = sites - 1; site >= 0; site--) {
    inline.always(scatter(weights, vector, site, get(vector, site)));
    put(vector, site, get(scales, site) * get(vector, site));
  }
}

/** A site that holds less than this share of the variance so far is not traced to the sites before it. */
const NEGLIGIBLE: f64 = 1e-6;

/**
 * The squared length of `colourTransposed` of a sparse `vector`, whose sites up to `last` are the bits of `marks`. It
 * visits only the sites that those depend on, and clears both. `marginals` are the sites' own variances, or infinite.
 */
export function varianceOf(
  weights: usize,
  scales: usize,
  marginals: usize,
  vector: usize,
  marks: usize,
  last: i32,
): f64 {
  let total: f64 = 0;
  for (let word = last >> 6; word >= 0; word--) {
    const address = marks + (usize(word) << 3);
    for (let bits = load<u64>(address); bits !== 0; bits = load<u64>(address)) {
      const bit = 63 - i32(clz(bits));
      store<u64>(address, bits ^ (u64(1) << u64(bit)));
      const site = (word << 6) + bit;
      const value = get(vector, site);
      put(vector, site, 0);
      const alone = value * value * get(marginals, site);
      if (alone < NEGLIGIBLE * total) {
        total += alone;
        continue;
      }
      total += value * value * get(scales, site) * get(scales, site);
      for (let k = whole(offsets, site), end = whole(offsets, site + 1); k < end; k++) {
        const earlier = whole(index, k);
        inline.always(increase(vector, earlier, get(weights, k) * value));
        const mark = marks + (usize(earlier >> 6) << 3);
        store<u64>(mark, load<u64>(mark) | (u64(1) << u64(earlier & 63)));
      }
    }
  }
  return total;
}
