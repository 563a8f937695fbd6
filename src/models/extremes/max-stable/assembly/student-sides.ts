// The sides (see sides.ts) of the families whose F is Student's: extremal-t and Schlather.
import { add, div, exp, log, mul, mulAdd, splat, sub, where } from '../../../../numerics/assembly/vector-math';
// biome-ignore lint/style/useImportType: AssemblyScript has no type-only imports.
import { fillTails, ratioAt, Side, Site, sideAt, siteAt } from './sides';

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
export function studentSides(
  sides: usize,
  one: usize,
  two: usize,
  row: usize,
  correlation: f64,
  inverseSine: f64,
  dof: f64,
  series: usize,
): void {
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
export function schlatherSides(
  sides: usize,
  one: usize,
  two: usize,
  row: usize,
  correlation: f64,
  inverseSine: f64,
): void {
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
