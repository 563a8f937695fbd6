// Exact max-stable fields by extremal functions (Dombry, Engelke and Oesting 2016, algorithm 2), four sites at a time.
// Heights are log z for a normal F and z^(1/dof) otherwise, so that a storm is linear in its Gaussian field.
import { exponential, gamma, peekNormals, spendNormals } from './variates';

/** A Gaussian field is complete when no site has more variance than this left to explain. */
const NEGLIGIBLE: f64 = 1e-6;

let sites: usize = 0;
/** The number of sites, and the rank of their covariance, rounded up to a multiple of four. */
let padded: usize = 0;
let rank: usize = 0;
/** 0 for a normal F. */
let dof: f32 = 0;
// Addresses. `factor` holds for each four sites their entries of each column; `between` has a row for each site.
let order: usize = 0;
let factor: usize = 0;
let between: usize = 0;
let storm: usize = 0;
let maxima: usize = 0;

/** `space` has room for 2·padded² + 3·padded words. */
export function arrange(count: usize, space: usize): void {
  sites = count;
  padded = (count + 3) & ~3;
  order = space;
  storm = order + 4 * padded;
  maxima = storm + 4 * padded;
  factor = maxima + 4 * padded;
  between = factor + 4 * padded * padded;
}

function siteAt(position: usize): usize {
  return load<u32>(order + 4 * position);
}

function entry(matrix: usize, i: usize, j: usize): f64 {
  return load<f64>(matrix + 8 * (i * sites + j));
}

/** For a normal F the field is pinned to 0 at the first site. */
function covariance(matrix: usize, i: usize, j: usize): f64 {
  return dof === 0 ? entry(matrix, 0, i) + entry(matrix, 0, j) - entry(matrix, i, j) : entry(matrix, i, j);
}

/** Moves the site with the most variance `left` to this position. Sites that tie keep their order. */
function pivot(position: usize, left: usize): usize {
  let best = position;
  for (let k = position + 1; k < sites; k++) {
    if (load<f64>(left + 8 * siteAt(k)) > load<f64>(left + 8 * siteAt(best)) * (1 + 1e-9)) best = k;
  }
  const site = siteAt(best);
  store<u32>(order + 4 * best, <u32>siteAt(position));
  store<u32>(order + 4 * position, <u32>site);
  return site;
}

/** Pivoted Cholesky in double precision, into a row of `rows` for each site. Gives the rank. */
function decompose(matrix: usize, rows: usize): usize {
  const left = rows + 8 * sites * sites;
  let floor = NEGLIGIBLE;
  for (let i: usize = 0; i < sites; i++) {
    store<u32>(order + 4 * i, <u32>i);
    store<f64>(left + 8 * i, covariance(matrix, i, i));
    floor = Math.max(floor, 1e-13 * covariance(matrix, i, i));
  }
  for (let column: usize = 0; column < sites; column++) {
    const lead = pivot(column, left);
    if (!(load<f64>(left + 8 * lead) > floor)) return column;
    const inverse = 1 / Math.sqrt(load<f64>(left + 8 * lead));
    for (let k = column; k < sites; k++) {
      const site = siteAt(k);
      let value = inline.always(covariance(matrix, site, lead));
      for (let j: usize = 0; j < column; j++) value -= entry(rows, site, j) * entry(rows, lead, j);
      value *= inverse;
      store<f64>(rows + 8 * (site * sites + column), value);
      store<f64>(left + 8 * site, load<f64>(left + 8 * site) - value * value);
    }
  }
  return sites;
}

/** `matrix` holds semivariograms for a normal F and else correlations. `rows` has room for sites² + sites doubles. */
export function setLaw(matrix: usize, freedom: f32, rows: usize): void {
  dof = freedom;
  const columns = decompose(matrix, rows);
  rank = (columns + 3) & ~3;
  memory.fill(factor, 0, 4 * padded * padded);
  for (let k: usize = 0; k < sites; k++) {
    const site = siteAt(k);
    const lane = factor + 4 * ((k & ~3) * padded + (k & 3));
    for (let j: usize = 0; j <= k && j < columns; j++) store<f32>(lane + 16 * j, <f32>entry(rows, site, j));
    for (let j: usize = 0; j < sites; j++)
      store<f32>(between + 4 * (k * padded + j), <f32>entry(matrix, site, siteAt(j)));
  }
}

/** The Gaussian field at the four sites from `first`. */
function gaussian(first: usize, normals: usize): v128 {
  let column = factor + 4 * first * padded;
  let even = f32x4.splat(0);
  let odd = f32x4.splat(0);
  const end = normals + 4 * min(first + 4, rank);
  for (let at = normals; at < end; at += 16) {
    even = f32x4.add(even, f32x4.mul(v128.load(column), v128.load32_splat(at)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(column, 16), v128.load32_splat(at, 4)));
    even = f32x4.add(even, f32x4.mul(v128.load(column, 32), v128.load32_splat(at, 8)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(column, 48), v128.load32_splat(at, 12)));
    column += 64;
  }
  return f32x4.add(even, odd);
}

function heights(field: v128, row: usize, ofField: v128, ofRow: v128, shift: v128): v128 {
  return f32x4.add(f32x4.mul(field, ofField), f32x4.add(f32x4.mul(v128.load(row), ofRow), shift));
}

/** Draws a storm of this height at `centre`, and keeps it unless it tops the maximum of an earlier site. */
function tryStorm(centre: usize, height: f32): bool {
  let stretch: f32 = 0;
  if (dof > 0) stretch = 1 / Mathf.sqrt(2 * (dof === 1 ? inline.always(exponential()) : gamma((dof + 1) / 2)));
  const normals = inline.always(peekNormals(rank));
  const own = centre & ~3;
  const row = between + 4 * centre * padded;
  const field = inline.always(gaussian(own, normals));
  v128.store(storm, field);
  const atCentre = load<f32>(storm + 4 * (centre & 3));
  const ofField = f32x4.splat(dof > 0 ? height * stretch : 1);
  const ofRow = f32x4.splat(dof > 0 ? height * (1 - stretch * atCentre) : -1);
  const shift = f32x4.splat(dof > 0 ? 0 : height - atCentre);
  const spent = min(own + 4, rank);
  spendNormals(spent);

  let value = inline.always(heights(field, row + 4 * own, ofField, ofRow, shift));
  const earlier = (1 << (<i32>(centre & 3))) - 1;
  if (i32x4.bitmask(f32x4.ge(value, v128.load(maxima + 4 * own))) & earlier) return false;
  for (let first: usize = 0; first < own; first += 4) {
    const other = inline.always(
      heights(inline.always(gaussian(first, normals)), row + 4 * first, ofField, ofRow, shift),
    );
    if (v128.any_true(f32x4.ge(other, v128.load(maxima + 4 * first)))) return false;
  }
  spendNormals(rank - spent);
  for (let first = own; first < padded; first += 4) {
    if (first > own)
      value = inline.always(heights(inline.always(gaussian(first, normals)), row + 4 * first, ofField, ofRow, shift));
    v128.store(maxima + 4 * first, f32x4.pmax(v128.load(maxima + 4 * first), value));
  }
  store<f32>(maxima + 4 * centre, height);
  return true;
}

/** The height of z = 1/arrival. */
function heightOf(arrival: f32): f32 {
  if (dof === 1) return 1 / arrival;
  return dof === 0 ? -Mathf.log(arrival) : Mathf.exp(-Mathf.log(arrival) / dof);
}

/** Writes 1/z, which is a unit exponential, for `blocks` fields into a row of `width` for each site. */
export function simulate(out: usize, blocks: usize, width: usize): void {
  for (let block: usize = 0; block < blocks; block++) {
    for (let first: usize = 0; first < padded; first += 4) v128.store(maxima + 4 * first, f32x4.splat(-Infinity));
    for (let centre: usize = 0; centre < sites; centre++) {
      const standing = load<f32>(maxima + 4 * centre);
      let arrival: f32 = 0;
      let height: f32;
      do {
        arrival += inline.always(exponential());
        height = inline.always(heightOf(arrival));
      } while (height > standing && !inline.always(tryStorm(centre, height)));
      if (height <= standing) {
        arrival = dof === 1 ? 1 / standing : Mathf.exp(dof === 0 ? -standing : -dof * Mathf.log(standing));
      }
      store<f32>(out + 4 * (siteAt(centre) * width + block), arrival);
    }
  }
}
