// Every family has V = F(w)/z₁ + F(v)/z₂ for a symmetric distribution F. This file evaluates F's two arguments, the
// "sides" of a term, for every block of one pair. ../pair-law.ts is the plain form.
import {
  add,
  div,
  exp,
  log,
  logNormalDensity,
  mul,
  mulAdd,
  normalMills,
  splat,
  sub,
} from '../../../../numerics/assembly/vector-math';

/** One side in two blocks. A view of scratch memory, never constructed. */
export class Side {
  x!: v128;
  /** |∂x/∂d|, where d = log(z₂/z₁). */
  rate!: v128;
  density!: v128;
  logDensity!: v128;
  /** (1 − F(|x|))/f(x). */
  mills!: v128;
  /** The first and second derivatives of log f. */
  slope!: v128;
  bend!: v128;
}

/** The side (0 or 1) of the two blocks that lie `at` bytes into a row. Each has room for eight vectors. */
export function sideAt(sides: usize, at: usize, which: usize): Side {
  return changetype<Side>(sides + at * 16 + which * 128);
}

/** A site's record is these rows of blocks, in this order. */
export const LOG_Z: usize = 0;
export const Z: usize = 1;
export const INVERSE_Z: usize = 2;
export const OBSERVED: usize = 3;
/** z^(1/dof). */
export const ROOT_Z: usize = 4;
export const SITE_ROWS: usize = 5;

/** z₂/z₁. */
function ratioAt(one: usize, two: usize, row: usize, at: usize): v128 {
  return mul(v128.load(two + Z * row + at), v128.load(one + INVERSE_Z * row + at));
}

function fillNormal(side: Side, x: v128, rate: v128): void {
  side.x = x;
  side.rate = rate;
  side.logDensity = logNormalDensity(x);
  side.mills = inline.always(normalMills(f64x2.abs(x)));
  side.slope = f64x2.neg(x);
  side.bend = splat(-1);
}

/** Smith and Brown–Resnick: w = a/2 + d/a and v = a − w (Padoan, Ribatet and Sisson 2010). */
export function normalSides(sides: usize, one: usize, two: usize, row: usize, a: f64): void {
  const rate = splat(1 / a);
  const half = splat(a / 2);
  for (let at: usize = 0; at < row; at += 16) {
    const shift = mul(sub(v128.load(two + LOG_Z * row + at), v128.load(one + LOG_Z * row + at)), rate);
    inline.always(fillNormal(sideAt(sides, at, 0), add(half, shift), rate));
    inline.always(fillNormal(sideAt(sides, at, 1), sub(half, shift), rate));
  }
  for (let at: usize = 0; at < row; at += 16) {
    const logDensity = sideAt(sides, at, 0).logDensity;
    const density = inline.always(exp(logDensity));
    sideAt(sides, at, 0).density = density;
    // φ(v) = φ(w)z₂/z₁ saves an exponential.
    sideAt(sides, at, 1).density = mul(density, inline.always(ratioAt(one, two, row, at)));
  }
}

/** The layout of the array that `studentSeries` (src/numerics/student-t.ts) makes. */
class StudentSeries {
  logConstant!: f64;
  stretch!: f64;
  terms!: f64;
}

/** Clenshaw's recurrence, on both sides at once because each step waits for the one before. */
function fillStudentMills(w: Side, v: Side, series: usize): void {
  const one = splat(1);
  const stretch = splat(changetype<StudentSeries>(series).stretch);
  const gw = sub(splat(2), div(splat(4), mulAdd(f64x2.abs(w.x), stretch, one)));
  const gv = sub(splat(2), div(splat(4), mulAdd(f64x2.abs(v.x), stretch, one)));
  const first = series + offsetof<StudentSeries>();
  let w1 = splat(0);
  let w2 = w1;
  let v1 = w1;
  let v2 = w1;
  for (let at = first + 8 * usize(changetype<StudentSeries>(series).terms - 1); at > first; at -= 8) {
    const coefficient = v128.load64_splat(at);
    const w0 = mulAdd(gw, w1, sub(coefficient, w2));
    const v0 = mulAdd(gv, v1, sub(coefficient, v2));
    w2 = w1;
    w1 = w0;
    v2 = v1;
    v1 = v0;
  }
  const constant = v128.load64_splat(first);
  w.mills = mul(mulAdd(mul(gw, splat(0.5)), w1, sub(constant, w2)), f64x2.sqrt(mulAdd(w.x, w.x, one)));
  v.mills = mul(mulAdd(mul(gv, splat(0.5)), v1, sub(constant, v2)), f64x2.sqrt(mulAdd(v.x, v.x, one)));
}

/** With two degrees of freedom, which is Schlather's model, the ratio has a closed form. */
function schlatherMills(x: v128): v128 {
  const square = mulAdd(x, x, splat(1));
  return div(square, add(f64x2.sqrt(square), f64x2.abs(x)));
}

function fillStudent(side: Side, root: v128, correlation: f64, inverseSine: f64, dof: f64): void {
  const x = mul(sub(root, splat(correlation)), splat(inverseSine));
  const inverse = div(splat(1), mulAdd(x, x, splat(1)));
  const scaled = mul(inverse, splat(-(dof + 2)));
  side.x = x;
  side.rate = mul(root, splat(inverseSine / dof));
  side.slope = mul(scaled, x);
  side.bend = mul(scaled, sub(add(inverse, inverse), splat(1)));
}

/**
 * Extremal-t (Opitz 2013): w = ((z₂/z₁)^(1/dof) − cos a)/sin a, where cos a is the correlation, and F is the law of
 * t/√(dof + 1) for Student's t with dof + 1 degrees of freedom.
 */
export function studentSides(sides: usize, one: usize, two: usize, row: usize, a: f64, dof: f64, series: usize): void {
  const correlation = Math.cos(a);
  const inverseSine = 1 / Math.sin(a);
  const logConstant = splat(changetype<StudentSeries>(series).logConstant);
  for (let at: usize = 0; at < row; at += 16) {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const root = div(v128.load(two + ROOT_Z * row + at), v128.load(one + ROOT_Z * row + at));
    inline.always(fillStudent(w, root, correlation, inverseSine, dof));
    inline.always(fillStudent(v, div(splat(1), root), correlation, inverseSine, dof));
    const square = mulAdd(w.x, w.x, splat(1));
    w.logDensity = mulAdd(inline.always(log(square)), splat(-(dof + 2) / 2), logConstant);
    // 1 + v² = (1 + w²)/root², so the second density follows from the first.
    const d = sub(v128.load(two + LOG_Z * row + at), v128.load(one + LOG_Z * row + at));
    v.logDensity = mulAdd(d, splat(1 + 2 / dof), w.logDensity);
    v.density = mul(inline.always(ratioAt(one, two, row, at)), mul(root, root));
  }
  for (let at: usize = 0; at < row; at += 16) {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const logDensity = w.logDensity;
    w.density = inline.always(exp(logDensity));
    v.density = mul(v.density, w.density);
    if (dof === 1) {
      w.mills = schlatherMills(w.x);
      v.mills = schlatherMills(v.x);
    } else fillStudentMills(w, v, series);
  }
}
