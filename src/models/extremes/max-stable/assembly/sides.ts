// Every family has V = F(w)/z₁ + F(v)/z₂ for a symmetric distribution F with density f. This file evaluates F at its
// two arguments, the "sides" of a term, for every block of one pair. ../pair-law.ts is the plain form.
import { add, exp, logNormalDensity, mul, splat, sub, where } from '../../../../numerics/assembly/vector-math';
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

export function fillTails(sides: usize, one: usize, two: usize, row: usize): void {
  let at: usize = 0;
  do {
    inline.always(fillTail(sideAt(sides, at, 0), siteAt(one, at)));
    inline.always(fillTail(sideAt(sides, at, 1), siteAt(two, at)));
    at += 16;
  } while (at < row);
}

/** z₂/z₁. */
export function ratioAt(one: usize, two: usize, at: usize): v128 {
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
