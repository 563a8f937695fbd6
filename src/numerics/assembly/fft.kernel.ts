// Hartley transforms of the columns of a matrix, four columns at a time: two are the real parts and two the imaginary
// parts of a pair of complex FFTs, one in each SIMD lane. The FFT is Stockham's, which needs no reordering.
import { add, mul, splat, sub } from './vector-math';

/** The bytes of one element of a strip: two real parts, then two imaginary parts. */
const ELEMENT: usize = 32;

function put(at: usize, re: v128, im: v128): void {
  v128.store(at, re);
  v128.store(at, im, 16);
}

/** Stores re + i·im times the complex number at `twiddle`. */
function putTurned(at: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = v128.load64_splat(twiddle);
  const sin = v128.load64_splat(twiddle, 8);
  v128.store(at, sub(mul(re, cos), mul(im, sin)));
  v128.store(at, add(mul(re, sin), mul(im, cos)), 16);
}

// Each butterfly reads its inputs `gap` bytes apart and writes its outputs `run` bytes apart. Output j is turned by the
// twiddle `j * turn` bytes into `table`.

function butterfly2(from: usize, gap: usize, to: usize, run: usize, table: usize, turn: usize): void {
  const aRe = v128.load(from);
  const aIm = v128.load(from, 16);
  const bRe = v128.load(from + gap);
  const bIm = v128.load(from + gap, 16);
  put(to, add(aRe, bRe), add(aIm, bIm));
  inline.always(putTurned(to + run, sub(aRe, bRe), sub(aIm, bIm), table + turn));
}

function butterfly3(from: usize, gap: usize, to: usize, run: usize, table: usize, turn: usize): void {
  const sin60 = splat(0.8660254037844386);
  const sumRe = add(v128.load(from + gap), v128.load(from + 2 * gap));
  const sumIm = add(v128.load(from + gap, 16), v128.load(from + 2 * gap, 16));
  const oddRe = mul(sin60, sub(v128.load(from + gap), v128.load(from + 2 * gap)));
  const oddIm = mul(sin60, sub(v128.load(from + gap, 16), v128.load(from + 2 * gap, 16)));
  const evenRe = sub(v128.load(from), mul(splat(0.5), sumRe));
  const evenIm = sub(v128.load(from, 16), mul(splat(0.5), sumIm));
  put(to, add(v128.load(from), sumRe), add(v128.load(from, 16), sumIm));
  inline.always(putTurned(to + run, add(evenRe, oddIm), sub(evenIm, oddRe), table + turn));
  inline.always(putTurned(to + 2 * run, sub(evenRe, oddIm), add(evenIm, oddRe), table + 2 * turn));
}

function butterfly4(from: usize, gap: usize, to: usize, run: usize, table: usize, turn: usize): void {
  const b = from + gap;
  const c = b + gap;
  const d = c + gap;
  const acRe = add(v128.load(from), v128.load(c));
  const acIm = add(v128.load(from, 16), v128.load(c, 16));
  const bdRe = add(v128.load(b), v128.load(d));
  const bdIm = add(v128.load(b, 16), v128.load(d, 16));
  const evenRe = sub(v128.load(from), v128.load(c));
  const evenIm = sub(v128.load(from, 16), v128.load(c, 16));
  const oddRe = sub(v128.load(b), v128.load(d));
  const oddIm = sub(v128.load(b, 16), v128.load(d, 16));
  put(to, add(acRe, bdRe), add(acIm, bdIm));
  if (turn === 0) {
    put(to + run, add(evenRe, oddIm), sub(evenIm, oddRe));
    put(to + 2 * run, sub(acRe, bdRe), sub(acIm, bdIm));
    put(to + 3 * run, sub(evenRe, oddIm), add(evenIm, oddRe));
    return;
  }
  inline.always(putTurned(to + run, add(evenRe, oddIm), sub(evenIm, oddRe), table + turn));
  inline.always(putTurned(to + 2 * run, sub(acRe, bdRe), sub(acIm, bdIm), table + 2 * turn));
  inline.always(putTurned(to + 3 * run, sub(evenRe, oddIm), add(evenIm, oddRe), table + 3 * turn));
}

const COS72: f64 = 0.30901699437494745;
const COS144: f64 = -0.8090169943749475;
const SIN72: f64 = 0.9510565162951535;
const SIN144: f64 = 0.5877852522924731;

function blend(a: v128, aWeight: f64, b: v128, bWeight: f64): v128 {
  return add(mul(a, splat(aWeight)), mul(b, splat(bWeight)));
}

function butterfly5(from: usize, gap: usize, to: usize, run: usize, table: usize, turn: usize): void {
  const b = from + gap;
  const c = b + gap;
  const d = c + gap;
  const e = d + gap;
  const beRe = add(v128.load(b), v128.load(e));
  const beIm = add(v128.load(b, 16), v128.load(e, 16));
  const cdRe = add(v128.load(c), v128.load(d));
  const cdIm = add(v128.load(c, 16), v128.load(d, 16));
  const outerRe = sub(v128.load(b), v128.load(e));
  const outerIm = sub(v128.load(b, 16), v128.load(e, 16));
  const innerRe = sub(v128.load(c), v128.load(d));
  const innerIm = sub(v128.load(c, 16), v128.load(d, 16));
  put(to, add(v128.load(from), add(beRe, cdRe)), add(v128.load(from, 16), add(beIm, cdIm)));

  let evenRe = add(v128.load(from), inline.always(blend(beRe, COS72, cdRe, COS144)));
  let evenIm = add(v128.load(from, 16), inline.always(blend(beIm, COS72, cdIm, COS144)));
  let oddRe = inline.always(blend(outerRe, SIN72, innerRe, SIN144));
  let oddIm = inline.always(blend(outerIm, SIN72, innerIm, SIN144));
  inline.always(putTurned(to + run, add(evenRe, oddIm), sub(evenIm, oddRe), table + turn));
  inline.always(putTurned(to + 4 * run, sub(evenRe, oddIm), add(evenIm, oddRe), table + 4 * turn));

  evenRe = add(v128.load(from), inline.always(blend(beRe, COS144, cdRe, COS72)));
  evenIm = add(v128.load(from, 16), inline.always(blend(beIm, COS144, cdIm, COS72)));
  oddRe = inline.always(blend(outerRe, SIN144, innerRe, -SIN72));
  oddIm = inline.always(blend(outerIm, SIN144, innerIm, -SIN72));
  inline.always(putTurned(to + 2 * run, add(evenRe, oddIm), sub(evenIm, oddRe), table + 2 * turn));
  inline.always(putTurned(to + 3 * run, sub(evenRe, oddIm), add(evenIm, oddRe), table + 3 * turn));
}

/**
 * One pass over a strip of `bytes` bytes, of which earlier passes have made interleaved runs of `run` bytes. The loops
 * here and below test at their end, because V8 then lifts what is constant out of them.
 */
function pass(radix: usize, source: usize, target: usize, bytes: usize, run: usize, table: usize): void {
  const gap = bytes / radix;
  let start: usize = 0;
  do {
    // A twiddle takes half the bytes of an element.
    const turn = start >> 1;
    let from = source + start;
    let to = target + start * radix;
    start += run;
    do {
      if (radix === 4) inline.always(butterfly4(from, gap, to, run, table, turn));
      else if (radix === 2) inline.always(butterfly2(from, gap, to, run, table, turn));
      else if (radix === 3) inline.always(butterfly3(from, gap, to, run, table, turn));
      else inline.always(butterfly5(from, gap, to, run, table, turn));
      from += ELEMENT;
      to += ELEMENT;
    } while (from < source + start);
  } while (start < gap);
}

/** A last pass of radix 4 has no twiddles, and works in place. */
function lastPass(strip: usize, run: usize): void {
  let at = strip;
  do {
    inline.always(butterfly4(at, run, at, run, 0, 0));
    at += ELEMENT;
  } while (at < strip + run);
}

/** Transforms the strip at `strip`, and returns where the result lies: there or at `scratch`. */
function transformStrip(strip: usize, scratch: usize, length: usize, table: usize): usize {
  const bytes = length * ELEMENT;
  let source = strip;
  let target = scratch;
  for (let left = length, run = ELEMENT; left > 1; ) {
    if (left === 4) {
      lastPass(source, run);
      break;
    }
    const radix: usize = left % 5 === 0 ? 5 : left % 3 === 0 ? 3 : ctz(left) % 2 === 1 ? 2 : 4;
    // Each radix gets its own copy of the loops.
    if (radix === 4) inline.always(pass(4, source, target, bytes, run, table));
    else if (radix === 2) inline.always(pass(2, source, target, bytes, run, table));
    else if (radix === 3) inline.always(pass(3, source, target, bytes, run, table));
    else inline.always(pass(5, source, target, bytes, run, table));
    const result = target;
    target = source;
    source = result;
    left /= radix;
    run *= radix;
  }
  return source;
}

/** Writes the first lanes of `a` and `b` at `at`, and their second lanes a row further on. */
function putTransposed(at: usize, row: usize, a: v128, b: v128): void {
  v128.store(at, v128.shuffle<f64>(a, b, 0, 2));
  v128.store(at + row, v128.shuffle<f64>(a, b, 1, 3));
}

// By the symmetry of real data, an element and its mirror give four Hartley coefficients: two in the sum of `ownPart`
// and `mirrorPart`, and two in their difference.

function ownPart(own: usize, mirror: usize): v128 {
  return add(v128.load(own), v128.load(mirror, 16));
}

function mirrorPart(own: usize, mirror: usize): v128 {
  return sub(v128.load(mirror), v128.load(own, 16));
}

/** Writes the first `kept` coefficients of `lines` of a strip's four transforms as rows. */
function writeRows(strip: usize, length: usize, target: usize, kept: usize, lines: usize): void {
  const end = strip + length * ELEMENT;
  // A copy of the first element after the last is its mirror.
  put(end, v128.load(strip), v128.load(strip, 16));
  const half = splat(0.5 / Math.sqrt(f64(length)));
  const row = kept * 8;
  let own = strip;
  let mirror = end;
  let at = target;
  if (lines > 3 && kept > 1) {
    do {
      const p = ownPart(own, mirror);
      const q = mirrorPart(own, mirror);
      const nextP = ownPart(own + ELEMENT, mirror - ELEMENT);
      const nextQ = mirrorPart(own + ELEMENT, mirror - ELEMENT);
      inline.always(putTransposed(at, row, mul(half, add(p, q)), mul(half, add(nextP, nextQ))));
      inline.always(putTransposed(at + 2 * row, row, mul(half, sub(p, q)), mul(half, sub(nextP, nextQ))));
      own += 2 * ELEMENT;
      mirror -= 2 * ELEMENT;
      at += 16;
    } while (at < target + row - 8);
  }
  for (; at < target + row; at += 8, own += ELEMENT, mirror -= ELEMENT) {
    const first = mul(half, add(ownPart(own, mirror), mirrorPart(own, mirror)));
    const second = mul(half, sub(ownPart(own, mirror), mirrorPart(own, mirror)));
    v128.store64_lane(at, first, 0);
    if (lines > 1) v128.store64_lane(at + row, first, 1);
    if (lines > 2) v128.store64_lane(at + 2 * row, second, 0);
    if (lines > 3) v128.store64_lane(at + 3 * row, second, 1);
  }
}

/**
 * Pads each column of `source` (`rows` × `columns`, followed by 15 zeros) with zeros to `length`, and writes
 * the first `kept` values of its orthonormal Hartley transform as a row of `target`. `table` holds exp(−2πik/length).
 * Four strips are gathered at once, so that whole cache lines are used; `strips` has room for five of `length` + 2.
 */
export function transformColumns(
  source: usize,
  rows: usize,
  columns: usize,
  length: usize,
  target: usize,
  kept: usize,
  table: usize,
  strips: usize,
): void {
  // The gap keeps strips of a power-of-two length from competing for the same cache sets.
  const pitch = (length + 2) * ELEMENT;
  for (let first: usize = 0; first < columns; first += 16) {
    let from = source + first * 8;
    for (let to = strips; to < strips + rows * ELEMENT; to += ELEMENT, from += columns * 8) {
      put(to, v128.load(from), v128.load(from, 16));
      put(to + pitch, v128.load(from, 32), v128.load(from, 48));
      put(to + 2 * pitch, v128.load(from, 64), v128.load(from, 80));
      put(to + 3 * pitch, v128.load(from, 96), v128.load(from, 112));
    }
    for (let column = first, strip = strips; column < min(columns, first + 16); column += 4, strip += pitch) {
      for (let to = strip + rows * ELEMENT; to < strip + length * ELEMENT; to += ELEMENT) put(to, splat(0), splat(0));
      const result = transformStrip(strip, strips + 4 * pitch, length, table);
      writeRows(result, length, target + column * kept * 8, kept, columns - column);
    }
  }
}
