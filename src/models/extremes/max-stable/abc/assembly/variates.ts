// Random variates in single precision, made four at a time and handed out from pools.

const POOL_BYTES: usize = 16_384;
const NORMALS = memory.data(16_384, 16);
const EXPONENTIALS = memory.data(16_384, 16);
/** The four words of four xoshiro128+ generators (Blackman and Vigna 2021), one generator to a lane. */
const STATE = memory.data(64, 16);

let nextNormal: usize = POOL_BYTES;
let nextExponential: usize = POOL_BYTES;

/** Starts afresh from the sixteen words at `words`. */
export function seed(words: usize): void {
  memory.copy(STATE, words, 64);
  nextNormal = POOL_BYTES;
  nextExponential = POOL_BYTES;
}

/** Strictly between 0 and 1, from the upper 23 bits. */
function fillUniform(pool: usize): void {
  let s0 = v128.load(STATE);
  let s1 = v128.load(STATE, 16);
  let s2 = v128.load(STATE, 32);
  let s3 = v128.load(STATE, 48);
  const one = f32x4.splat(1);
  const underOne = f32x4.splat(1 - 1.0 / 16_777_216);
  for (let at: usize = 0; at < POOL_BYTES; at += 16) {
    v128.store(pool + at, f32x4.sub(v128.or(i32x4.shr_u(i32x4.add(s0, s3), 9), one), underOne));
    const shifted = i32x4.shl(s1, 9);
    s2 = v128.xor(s2, s0);
    s3 = v128.xor(s3, s1);
    s1 = v128.xor(s1, s2);
    s0 = v128.xor(s0, s3);
    s2 = v128.xor(s2, shifted);
    s3 = v128.or(i32x4.shl(s3, 11), i32x4.shr_u(s3, 21));
  }
  v128.store(STATE, s0);
  v128.store(STATE, s1, 16);
  v128.store(STATE, s2, 32);
  v128.store(STATE, s3, 48);
}

/** The polynomial whose five coefficients are at `c`, lowest first. */
function quartic(c: usize, x: v128): v128 {
  let value = f32x4.add(f32x4.mul(v128.load32_splat(c, 16), x), v128.load32_splat(c, 12));
  value = f32x4.add(f32x4.mul(value, x), v128.load32_splat(c, 8));
  value = f32x4.add(f32x4.mul(value, x), v128.load32_splat(c, 4));
  return f32x4.add(f32x4.mul(value, x), v128.load32_splat(c));
}

/** The series in s² of 2 atanh(s)/s, and in a² of sin(a)/a and cos(a). */
const ATANH = memory.data<f32>([2, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9]);
const SINE = memory.data<f32>([1, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362_880]);
const COSINE = memory.data<f32>([1, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40_320]);

/** Replaces each uniform u = 2ⁿm, with m between √½ and √2, by −log u. */
function toExponential(from: usize, to: usize): void {
  const one = f32x4.splat(1);
  const rootHalf = f32x4.splat(Mathf.SQRT1_2);
  const logTwo = f32x4.splat(-Mathf.LN2);
  for (let at = from; at < to; at += 16) {
    const u = v128.load(at);
    const n = i32x4.shr_s(i32x4.sub(u, rootHalf), 23);
    const m = i32x4.sub(u, i32x4.shl(n, 23));
    const s = f32x4.div(f32x4.sub(one, m), f32x4.add(one, m));
    const rest = f32x4.mul(s, inline.always(quartic(ATANH, f32x4.mul(s, s))));
    v128.store(at, f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(n), logTwo), rest));
  }
}

/** Box and Muller (1958). The series take a quarter of the angle, which is then doubled twice. */
function fillNormal(): void {
  const half = POOL_BYTES / 2;
  fillUniform(NORMALS);
  toExponential(NORMALS, NORMALS + half);
  const quarter = f32x4.splat(Mathf.PI / 2);
  const middle = f32x4.splat(0.5);
  for (let at = NORMALS; at < NORMALS + half; at += 16) {
    const radius = f32x4.sqrt(f32x4.add(v128.load(at), v128.load(at)));
    const angle = f32x4.mul(f32x4.sub(v128.load(at + half), middle), quarter);
    const square = f32x4.mul(angle, angle);
    const s = f32x4.mul(angle, inline.always(quartic(SINE, square)));
    const c = inline.always(quartic(COSINE, square));
    const sine = f32x4.mul(f32x4.add(s, s), c);
    const cosine = f32x4.mul(f32x4.sub(c, s), f32x4.add(c, s));
    v128.store(at, f32x4.mul(radius, f32x4.mul(f32x4.add(sine, sine), cosine)));
    v128.store(at + half, f32x4.mul(radius, f32x4.mul(f32x4.sub(cosine, sine), f32x4.add(cosine, sine))));
  }
  nextNormal = 0;
}

/** The address of `count` unused normals. They stay unused until `spendNormals` says how many were read. */
export function peekNormals(count: usize): usize {
  if (nextNormal + 4 * count > POOL_BYTES) fillNormal();
  return NORMALS + nextNormal;
}

export function spendNormals(count: usize): void {
  nextNormal += 4 * count;
}

function fillExponential(): void {
  fillUniform(EXPONENTIALS);
  toExponential(EXPONENTIALS, EXPONENTIALS + POOL_BYTES);
  nextExponential = 0;
}

export function exponential(): f32 {
  if (nextExponential === POOL_BYTES) fillExponential();
  nextExponential += 4;
  return load<f32>(EXPONENTIALS + nextExponential - 4);
}

/** Unit scale, by Marsaglia and Tsang (2000). */
export function gamma(shape: f32): f32 {
  if (shape < 1) return gamma(shape + 1) * Mathf.exp(-exponential() / shape);
  const d: f32 = shape - <f32>(1.0 / 3);
  while (true) {
    const x = load<f32>(peekNormals(1));
    spendNormals(1);
    const root: f32 = 1 + x / Mathf.sqrt(9 * d);
    const v = root * root * root;
    if (v > 0 && -exponential() < 0.5 * x * x + d - d * v + d * Mathf.log(v)) return d * v;
  }
}
