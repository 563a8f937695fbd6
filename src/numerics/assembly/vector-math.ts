// Arithmetic and elementary functions on two doubles at once, for kernels to import.

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

export function div(a: v128, b: v128): v128 {
  return f64x2.div(a, b);
}

/** a·b + c, rounded twice, so that every processor gives the same bits. */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), c);
}

export function splat(value: f64): v128 {
  return f64x2.splat(value);
}

/** `yes` in the lanes where a comparison held, and `no` in the others. */
export function where(mask: v128, yes: v128, no: v128): v128 {
  return v128.bitselect(yes, no, mask);
}

export function sumLanes(x: v128): f64 {
  return f64x2.extract_lane(x, 0) + f64x2.extract_lane(x, 1);
}

/** c₀ + c₁x + c₂x² + c₃x³ for the four doubles at `c`. Estrin's scheme keeps the chains of dependent steps short. */
function cubic(c: usize, x: v128, x2: v128): v128 {
  const low = mulAdd(v128.load64_splat(c, 8), x, v128.load64_splat(c));
  return mulAdd(mulAdd(v128.load64_splat(c, 24), x, v128.load64_splat(c, 16)), x2, low);
}

/** The polynomial whose twelve coefficients are at `c`, lowest first. */
function degree11(c: usize, x: v128): v128 {
  const x2 = mul(x, x);
  const x4 = mul(x2, x2);
  const high = mulAdd(inline.always(cubic(c + 64, x, x2)), x4, inline.always(cubic(c + 32, x, x2)));
  return mulAdd(high, x4, inline.always(cubic(c, x, x2)));
}

// log 2 in two parts, the first with enough trailing zeros that its multiples are exact (Cody and Waite 1980).
const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;
/** 2⁵²: the low bits of this plus a small whole number are that number. */
const INTEGER_SHIFT: f64 = 4503599627370496;
/** The series of (eʳ − 1)/r. */
const EXP_SERIES = memory.data<f64>([
  1,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
]);

/** Relative error under 1e-15. Zero below −708, and valid up to 709. */
export function exp(x: v128): v128 {
  const n = f64x2.nearest(mul(x, splat(Math.LOG2E)));
  const r = sub(sub(x, mul(n, splat(LN2_HIGH))), mul(n, splat(LN2_LOW)));
  const power = i64x2.shl(add(n, splat(INTEGER_SHIFT + 1023)), 52);
  const value = mulAdd(mul(inline.always(degree11(EXP_SERIES, r)), r), power, power);
  return v128.andnot(value, f64x2.lt(x, splat(-708)));
}

/** The series of 2 atanh(s)/s in s². */
const LOG_SERIES = memory.data<f64>([
  2,
  2.0 / 3,
  2.0 / 5,
  2.0 / 7,
  2.0 / 9,
  2.0 / 11,
  2.0 / 13,
  2.0 / 15,
  2.0 / 17,
  2.0 / 19,
  2.0 / 21,
  2.0 / 23,
]);

/** For positive normal numbers; relative error under 1e-15. An infinity or NaN gives NaN. */
export function log(x: v128): v128 {
  // x = 2ⁿm with m between √½ and √2.
  const biased = i64x2.shr_u(mul(x, splat(Math.SQRT2)), 52);
  const m = i64x2.sub(i64x2.add(x, splat(1)), i64x2.shl(biased, 52));
  const n = sub(v128.or(biased, splat(INTEGER_SHIFT)), splat(INTEGER_SHIFT + 1023));
  const s = div(sub(m, splat(1)), add(m, splat(1)));
  const logM = mulAdd(s, inline.always(degree11(LOG_SERIES, mul(s, s))), sub(x, x));
  return mulAdd(n, splat(Math.LN2), logM);
}

/** The Chebyshev series of (x + 4)(1 − Φ(x))/φ(x) in g = (x − 4)/(x + 4), cut at degree 19, in powers of g. */
const MILLS_SERIES = memory.data<f64>([
  1.8932190633084498, -1.5237709108199173, 0.9704095548745927, -0.46754096300333436, 0.15139176207872668,
  -0.01890045075760163, -0.008722292224734645, 0.004087854688370669, 0.00033422425569312964, -0.0005792640673871574,
  -0.000004704432653852565, 0.00008807905346202461, 0.0000016079147735581498, -0.000014809989734203555,
  -0.0000012931103265145792, 0.0000025270779588026927, 4.092957533430308e-7, -3.691378515213728e-7,
  -5.732930731028318e-8, 3.232504241168499e-8,
]);

/** Mills' ratio (1 − Φ(x))/φ(x) for any x ≥ 0; relative error under 1e-13. */
export function normalMills(x: v128): v128 {
  const inverse = div(splat(1), add(x, splat(4)));
  const g = mul(sub(x, splat(4)), inverse);
  const g2 = mul(g, g);
  const g4 = mul(g2, g2);
  const low = mulAdd(inline.always(cubic(MILLS_SERIES + 32, g, g2)), g4, inline.always(cubic(MILLS_SERIES, g, g2)));
  return mul(mulAdd(inline.always(degree11(MILLS_SERIES + 64, g)), mul(g4, g4), low), inverse);
}

export function logNormalDensity(x: v128): v128 {
  return mulAdd(mul(x, x), splat(-0.5), splat(-0.9189385332046728));
}

/** target += a · b, element by element. */
export function addProducts(target: usize, a: usize, b: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, mulAdd(v128.load(a + at), v128.load(b + at), v128.load(target + at)));
  }
}
