// Joint margins in every cell: u = log z with its derivatives in the three linear predictors of location (l), scale (s)
// and shape (x), and the chain rule through them. A "plane" has a number for each cell, and is `plane` bytes long.
// The plain form is `gevLogDensity` in ../../shared/gev-distribution.ts.
import {
  add,
  addProducts,
  div,
  exp,
  log,
  mul,
  mulAdd,
  splat,
  sub,
  where,
} from '../../../../numerics/assembly/vector-math';

export { addMultiple, dot } from '../../../../numerics/assembly/dense.kernel';

/** What the chain rule needs of two cells. A view of memory, never constructed. */
class Cell {
  u!: v128;
  shape!: v128;
  /** The first and second derivatives of log scale in its predictor. */
  link!: v128;
  linkBend!: v128;
  l!: v128;
  s!: v128;
  x!: v128;
  ll!: v128;
  ls!: v128;
  lx!: v128;
  ss!: v128;
  sx!: v128;
  xx!: v128;
}

function cellAt(cells: usize, at: usize): Cell {
  return changetype<Cell>(cells + at * (offsetof<Cell>() / 16));
}

/** Under this size of shape × t, the closed forms of the derivatives in shape cancel, and their series take over. */
const SERIES_LIMIT: f64 = 0.01;

/** Writes u = log(1 + shape·t)/shape and its derivatives in shape, given w = 1/(1 + shape·t). */
function fillVariate(cell: Cell, t: v128, shape: v128, w: v128): void {
  const y = mul(shape, t);
  const base = add(splat(1), y);
  const tw = mul(t, w);
  const perShape = div(splat(1), shape);
  // The second term restores what rounding took from 1 + y.
  const u = mul(mulAdd(sub(y, sub(base, splat(1))), w, log(base)), perShape);
  const x = mul(sub(tw, u), perShape);
  const xx = f64x2.neg(mul(mulAdd(tw, tw, add(x, x)), perShape));

  let series = splat(0);
  for (let k: f64 = 6; k >= 0; k--) series = sub(splat(((k + 1) * (k + 2)) / (k + 3)), mul(y, series));
  const nearXX = mul(mul(t, t), mul(t, series));
  const nearX = mul(splat(-0.5), mulAdd(tw, tw, mul(shape, nearXX)));
  const near = f64x2.lt(f64x2.abs(y), splat(SERIES_LIMIT));
  cell.u = where(near, sub(tw, mul(shape, nearX)), u);
  cell.x = where(near, nearX, x);
  cell.xx = where(near, nearXX, xx);
}

/** Writes the derivatives that pass through t = (value − location)/scale. `perScale` is −∂t/∂l. */
function fillThroughT(cell: Cell, t: v128, w: v128, perScale: v128): void {
  const byL = mul(w, perScale);
  const byS = mul(w, cell.link);
  const tw = mul(t, w);
  cell.l = f64x2.neg(byL);
  cell.s = f64x2.neg(mul(t, byS));
  cell.ll = f64x2.neg(mul(cell.shape, mul(byL, byL)));
  cell.ls = mul(byL, byS);
  cell.lx = mul(tw, byL);
  cell.ss = mul(tw, sub(mul(byS, cell.link), cell.linkBend));
  cell.sx = mul(mul(tw, t), byS);
}

/**
 * Fills `cells` from a plane of `values` and three of `predictors`, and writes five planes to `out`: u, the log
 * Jacobian, and the three first derivatives of u. False if a value is outside its support, or has |u| over `limit`.
 */
export function transform(
  cells: usize,
  out: usize,
  values: usize,
  predictors: usize,
  plane: usize,
  centre: f64,
  spread: f64,
  logScale: bool,
  limit: f64,
): bool {
  const one = splat(1);
  const logSpread = splat(Math.log(spread));
  for (let at: usize = 0; at < plane; at += 16) {
    // A missing value stands in as the location of a distribution with scale 1.
    const value = v128.load(values + at);
    const observed = f64x2.eq(value, value);
    const location = mulAdd(splat(spread), v128.load(predictors + at), splat(centre));
    const predictor = where(observed, v128.load(predictors + plane + at), one);
    const shape = v128.and(observed, v128.load(predictors + 2 * plane + at));
    const scale = logScale ? exp(f64x2.pmin(predictor, splat(709))) : predictor;
    const perScale = div(one, scale);
    const t = v128.and(observed, div(sub(value, location), mul(splat(spread), scale)));
    const base = mulAdd(shape, t, one);
    const w = div(one, base);

    const cell = cellAt(cells, at);
    cell.shape = shape;
    cell.link = logScale ? one : perScale;
    cell.linkBend = logScale ? splat(0) : f64x2.neg(mul(perScale, perScale));
    inline.always(fillVariate(cell, t, shape, w));
    inline.always(fillThroughT(cell, t, w, perScale));
    const positive = v128.and(f64x2.gt(scale, splat(0)), f64x2.gt(base, splat(0)));
    const moderate = v128.and(f64x2.gt(shape, splat(-1)), f64x2.lt(f64x2.abs(cell.u), splat(limit)));
    if (!i64x2.all_true(v128.and(positive, moderate))) return false;

    const logOfScale = add(logScale ? predictor : log(scale), logSpread);
    v128.store(out + at, where(observed, cell.u, value));
    v128.store(out + plane + at, v128.and(observed, sub(mul(sub(one, shape), cell.u), logOfScale)));
    v128.store(out + 2 * plane + at, v128.and(observed, cell.l));
    v128.store(out + 3 * plane + at, v128.and(observed, cell.s));
    v128.store(out + 4 * plane + at, v128.and(observed, cell.x));
  }
  return true;
}

/**
 * From the three planes of `CellWeights` (../margin-terms.ts), writes nine of the sum's derivatives in the predictors:
 * l, s, x, ll, ls, lx, ss, sx, xx. The log Jacobian is (1 − shape)u − log scale.
 */
export function combine(out: usize, cells: usize, weights: usize, plane: usize): void {
  for (let at: usize = 0; at < plane; at += 16) {
    const cell = cellAt(cells, at);
    const count = v128.load(weights + 2 * plane + at);
    const byU = mulAdd(count, sub(splat(1), cell.shape), v128.load(weights + at));
    const byUU = v128.load(weights + plane + at);
    const viaL = mul(byUU, cell.l);
    const viaS = mul(byUU, cell.s);
    const viaX = sub(mul(byUU, cell.x), count);
    const to = out + at;
    v128.store(to, mul(byU, cell.l));
    v128.store(to + plane, sub(mul(byU, cell.s), mul(count, cell.link)));
    v128.store(to + 2 * plane, sub(mul(byU, cell.x), mul(count, cell.u)));
    v128.store(to + 3 * plane, mulAdd(byU, cell.ll, mul(viaL, cell.l)));
    v128.store(to + 4 * plane, mulAdd(byU, cell.ls, mul(viaL, cell.s)));
    v128.store(to + 5 * plane, mulAdd(byU, cell.lx, mul(viaX, cell.l)));
    v128.store(to + 6 * plane, mulAdd(byU, cell.ss, sub(mul(viaS, cell.s), mul(count, cell.linkBend))));
    v128.store(to + 7 * plane, mulAdd(byU, cell.sx, mul(viaX, cell.s)));
    v128.store(to + 8 * plane, mulAdd(byU, cell.xx, mul(sub(viaX, count), cell.x)));
  }
}

/** out = a·b, cell by cell. */
export function multiply(out: usize, a: usize, b: usize, plane: usize): void {
  for (let at: usize = 0; at < plane; at += 16) v128.store(out + at, mul(v128.load(a + at), v128.load(b + at)));
}

/** Writes to a row of blocks the sums of a·b over the sites. */
export function sumByBlock(out: usize, a: usize, b: usize, row: usize, plane: usize): void {
  memory.fill(out, 0, row);
  for (let at: usize = 0; at < plane; at += row) addProducts(out, a + at, b + at, row);
}
