// Every family has V = F(w)/z₁ + F(v)/z₂ for a symmetric distribution F with density f. This file evaluates F at its
// two arguments, the "sides" of a term, for every block of one pair. ../pair-law.ts is the plain form.
import {
  add,
  div,
  exp,
  log,
  logNormalDensity,
  mul,
  mulAdd,
  splat,
  sub,
  where,
} from '../../../../numerics/assembly/vector-math';
import { tabledMills } from './mills';

// The classes here are views of memory that hold two blocks each, and are never constructed. An offset `at` counts
// the bytes of a plain row of blocks, so it grows by 16 from one view to the next. The loops over it test at their end,
// because V8 then lifts constants and divisions out of them.

export class Site {
  logZ!: v128;
  z!: v128;
  inverseZ!: v128;
  /** 1 or 0. */
  observed!: v128;
  /** z^(1/dof). */
  rootZ!: v128;
}

export function siteAt(records: usize, at: usize): Site {
  return changetype<Site>(records + at * (offsetof<Site>() / 16));
}

export class Side {
  x!: v128;
  /** |∂x/∂d|, where d = log(z₂/z₁). */
  rate!: v128;
  density!: v128;
  logDensity!: v128;
  /** (1 − F(|x|))/f(x). */
  mills!: v128;
  /** The first and second derivatives of log f. Only w needs them. */
  slope!: v128;
  bend!: v128;
  /** F and f over a factor that keeps them from underflowing, and the logarithm of that factor. */
  cdf!: v128;
  pdf!: v128;
  logFactor!: v128;
  /** F/z, which is this side's half of V, and f/z. */
  half!: v128;
  weight!: v128;
}

/** `which` is 0 for w and 1 for v. */
export function sideAt(sides: usize, at: usize, which: usize): Side {
  return changetype<Side>(sides + at * (offsetof<Side>() / 8) + which * offsetof<Side>());
}

/** From the density and Mills' ratio. The factor is the density where x is negative, which is on one side at most. */
function fillTail(side: Side, site: Site): void {
  const low = f64x2.lt(side.x, splat(0));
  const density = side.density;
  const mills = side.mills;
  const inverseZ = site.inverseZ;
  const tail = mul(density, mills);
  const rest = sub(splat(1), tail);
  side.cdf = where(low, mills, rest);
  side.pdf = where(low, splat(1), density);
  side.logFactor = v128.and(low, side.logDensity);
  side.half = mul(where(low, tail, rest), inverseZ);
  side.weight = mul(density, inverseZ);
}

function fillTails(sides: usize, one: usize, two: usize, row: usize): void {
  let at: usize = 0;
  do {
    inline.always(fillTail(sideAt(sides, at, 0), siteAt(one, at)));
    inline.always(fillTail(sideAt(sides, at, 1), siteAt(two, at)));
    at += 16;
  } while (at < row);
}

/** z₂/z₁. */
function ratioAt(one: usize, two: usize, at: usize): v128 {
  return mul(siteAt(two, at).z, siteAt(one, at).inverseZ);
}

function fillNormal(side: Side, x: v128, rate: v128): void {
  side.x = x;
  side.rate = rate;
  side.logDensity = logNormalDensity(x);
  side.mills = inline.always(tabledMills(f64x2.abs(x)));
}

/** Smith and Brown–Resnick: w = a/2 + d/a and v = a − w (Padoan, Ribatet and Sisson 2010). */
export function normalSides(sides: usize, one: usize, two: usize, row: usize, a: f64): void {
  const rate = splat(1 / a);
  const half = splat(a / 2);
  let at: usize = 0;
  do {
    const w = sideAt(sides, at, 0);
    const shift = mul(sub(siteAt(two, at).logZ, siteAt(one, at).logZ), rate);
    inline.always(fillNormal(w, add(half, shift), rate));
    inline.always(fillNormal(sideAt(sides, at, 1), sub(half, shift), rate));
    w.slope = f64x2.neg(add(half, shift));
    w.bend = splat(-1);
    at += 16;
  } while (at < row);
  at = 0;
  do {
    const logDensity = sideAt(sides, at, 0).logDensity;
    const density = inline.always(exp(logDensity));
    sideAt(sides, at, 0).density = density;
    // φ(v) = φ(w)z₂/z₁ saves an exponential.
    sideAt(sides, at, 1).density = mul(density, inline.always(ratioAt(one, two, at)));
    at += 16;
  } while (at < row);
  fillTails(sides, one, two, row);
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

function fillStudent(side: Side, root: v128, correlation: f64, inverseSine: f64, perDof: f64): v128 {
  const x = mul(sub(root, splat(correlation)), splat(inverseSine));
  side.x = x;
  side.rate = mul(root, splat(inverseSine * perDof));
  return x;
}

/** `inverse` is 1/(1 + x²). */
function fillStudentSlopes(side: Side, x: v128, inverse: v128, dof: f64): void {
  const scaled = mul(inverse, splat(-(dof + 2)));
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
  let at: usize = 0;
  do {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const root = div(siteAt(two, at).rootZ, siteAt(one, at).rootZ);
    const x = inline.always(fillStudent(w, root, correlation, inverseSine, 1 / dof));
    inline.always(fillStudent(v, div(splat(1), root), correlation, inverseSine, 1 / dof));
    const square = mulAdd(x, x, splat(1));
    inline.always(fillStudentSlopes(w, x, div(splat(1), square), dof));
    w.logDensity = mulAdd(inline.always(log(square)), splat(-(dof + 2) / 2), logConstant);
    // 1 + v² = (1 + w²)/root², so the second density follows from the first.
    v.logDensity = mulAdd(sub(siteAt(two, at).logZ, siteAt(one, at).logZ), splat(1 + 2 / dof), w.logDensity);
    v.density = mul(inline.always(ratioAt(one, two, at)), mul(root, root));
    at += 16;
  } while (at < row);
  at = 0;
  do {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const logDensity = w.logDensity;
    w.density = inline.always(exp(logDensity));
    v.density = mul(v.density, w.density);
    fillStudentMills(w, v, series);
    at += 16;
  } while (at < row);
  fillTails(sides, one, two, row);
}

/** With s = 1/√(1 + x²), f = s³/2 and 1 − F(|x|) = s²/(2 + 2s|x|). Tails this heavy need no factor. */
function fillSchlatherTail(side: Side, site: Site, x: v128, s: v128): void {
  const halfSquare = mul(mul(s, s), splat(0.5));
  const tail = div(halfSquare, mulAdd(s, f64x2.abs(x), splat(1)));
  const cdf = where(f64x2.lt(x, splat(0)), tail, sub(splat(1), tail));
  const pdf = mul(halfSquare, s);
  side.cdf = cdf;
  side.pdf = pdf;
  side.logFactor = splat(0);
  side.half = mul(cdf, site.inverseZ);
  side.weight = mul(pdf, site.inverseZ);
}

/** Schlather's model is extremal-t with dof 1, where F has a closed form. */
export function schlatherSides(sides: usize, one: usize, two: usize, row: usize, a: f64): void {
  const correlation = Math.cos(a);
  const inverseSine = 1 / Math.sin(a);
  let at: usize = 0;
  do {
    const ratio = div(siteAt(two, at).z, siteAt(one, at).z);
    const inverseRatio = div(siteAt(one, at).z, siteAt(two, at).z);
    const w = inline.always(fillStudent(sideAt(sides, at, 0), ratio, correlation, inverseSine, 1));
    const v = inline.always(fillStudent(sideAt(sides, at, 1), inverseRatio, correlation, inverseSine, 1));
    const s = div(splat(1), f64x2.sqrt(mulAdd(w, w, splat(1))));
    inline.always(fillStudentSlopes(sideAt(sides, at, 0), w, mul(s, s), 1));
    inline.always(fillSchlatherTail(sideAt(sides, at, 0), siteAt(one, at), w, s));
    inline.always(fillSchlatherTail(sideAt(sides, at, 1), siteAt(two, at), v, mul(s, ratio)));
    at += 16;
  } while (at < row);
}
