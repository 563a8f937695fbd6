// The log density of a pair in each block, with its first and second derivatives in u₁ = log z₁, u₂ = log z₂ and the
// pair's dependence a. The density is e^(−V)(AB + C)/(z₁z₂)², where A = F(w), B = F(v) and C = z₂ ∂A/∂d.
import { add, div, log, mul, mulAdd, splat, sub, where } from '../../../../numerics/assembly/vector-math';
import { INVERSE_Z, LOG_Z, OBSERVED, sideAt, Z } from './sides';

/** The rows that `fillTerms` writes; the name says what the term is differentiated by. */
export const VALUE: usize = 0;
export const BY_A: usize = 1;
export const BY_AA: usize = 2;
export const BY_1: usize = 3;
export const BY_11: usize = 4;
export const BY_1A: usize = 5;
export const BY_2: usize = 6;
export const BY_22: usize = 7;
export const BY_2A: usize = 8;
export const BY_12: usize = 9;

/** first + share · (second − first). */
function blend(first: v128, second: v128, share: v128): v128 {
  return mulAdd(share, sub(second, first), first);
}

/**
 * `rateD`, `rateA` and `rateAA` are the derivatives of log(∂w/∂d), which are constant over a pair. In every family
 * they also give ∂x/∂a = 1 + rateA·x on both sides. Blocks that either site lacks get zeros.
 */
export function fillTerms(
  terms: usize,
  sides: usize,
  one: usize,
  two: usize,
  row: usize,
  rateD: f64,
  rateA: f64,
  rateAA: f64,
  withMargins: bool,
): void {
  const unit = splat(1);
  const ld = splat(rateD);
  const la = splat(rateA);
  const laa = splat(rateAA);
  for (let at: usize = 0; at < row; at += 16) {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const out = terms + at;
    const both = f64x2.eq(mul(v128.load(one + OBSERVED * row + at), v128.load(two + OBSERVED * row + at)), unit);

    // At most one side is negative. Its density is factored out of AB + C, so that nothing underflows in the far tail.
    const wLow = f64x2.lt(w.x, splat(0));
    const vLow = f64x2.lt(v.x, splat(0));
    const wCdf = where(wLow, w.mills, sub(unit, mul(w.density, w.mills)));
    const vCdf = where(vLow, v.mills, sub(unit, mul(v.density, v.mills)));
    const wPdf = where(wLow, unit, w.density);
    const vPdf = where(vLow, unit, v.density);
    const product = mul(wCdf, vCdf);
    const viaW = mul(mul(wPdf, w.rate), v128.load(two + Z * row + at));
    const viaV = mul(mul(vPdf, v.rate), v128.load(one + Z * row + at));
    const joint = where(f64x2.lt(w.x, v.x), viaW, viaV);
    const total = add(product, joint);
    const share = div(joint, total);
    const spread = mul(share, sub(unit, share));

    // The two halves of V, and their densities.
    const wWeight = mul(v128.load(one + INVERSE_Z * row + at), w.density);
    const vWeight = mul(v128.load(two + INVERSE_Z * row + at), v.density);
    const wHalf = mul(where(wLow, wWeight, v128.load(one + INVERSE_Z * row + at)), wCdf);
    const vHalf = mul(where(vLow, vWeight, v128.load(two + INVERSE_Z * row + at)), vCdf);
    const logs = add(v128.load(one + LOG_Z * row + at), v128.load(two + LOG_Z * row + at));
    const factored = add(v128.and(wLow, w.logDensity), v128.and(vLow, v.logDensity));
    const rest = sub(factored, add(add(wHalf, vHalf), add(logs, logs)));
    v128.store(out + VALUE * row, v128.and(both, add(inline.always(log(total)), rest)));

    // Derivatives in a of log AB (`apart`) and of log C (`joint`), which log(AB + C) mixes by `share`.
    const wA = mulAdd(la, w.x, unit);
    const vA = mulAdd(la, v.x, unit);
    const wAA = mulAdd(la, wA, mul(laa, w.x));
    const vAA = mulAdd(la, vA, mul(laa, v.x));
    const wHazard = div(wPdf, wCdf);
    const vHazard = div(vPdf, vCdf);
    const wBend = mul(wHazard, sub(w.slope, wHazard));
    const vBend = mul(vHazard, sub(v.slope, vHazard));
    const apartA = mulAdd(wHazard, wA, mul(vHazard, vA));
    const apartAA = add(mulAdd(wBend, mul(wA, wA), mul(wHazard, wAA)), mulAdd(vBend, mul(vA, vA), mul(vHazard, vAA)));
    const jointAA = mulAdd(w.bend, mul(wA, wA), mulAdd(w.slope, wAA, laa));
    const gapA = sub(mulAdd(w.slope, wA, la), apartA);
    const wHalfA = mul(wWeight, wA);
    const vHalfA = mul(vWeight, vA);
    const halvesAA = add(
      mulAdd(wHalfA, mul(w.slope, wA), mul(wWeight, wAA)),
      mulAdd(vHalfA, mul(v.slope, vA), mul(vWeight, vAA)),
    );
    const mixedAA = mulAdd(spread, mul(gapA, gapA), blend(apartAA, jointAA, share));
    v128.store(out + BY_A * row, v128.and(both, sub(mulAdd(share, gapA, apartA), add(wHalfA, vHalfA))));
    v128.store(out + BY_AA * row, v128.and(both, sub(mixedAA, halvesAA)));
    if (!withMargins) continue;

    // The same in d = u₂ − u₁. C also holds the factor z₂, hence the 1 in `gap2`.
    const wPull = mul(wHazard, w.rate);
    const vPull = mul(vHazard, v.rate);
    const wTurn = mul(wBend, w.rate);
    const vTurn = mul(vBend, v.rate);
    const apartD = sub(wPull, vPull);
    const apartDD = mulAdd(wTurn, w.rate, mulAdd(vTurn, v.rate, mul(ld, add(wPull, vPull))));
    const apartDA = mulAdd(la, apartD, sub(mul(wTurn, wA), mul(vTurn, vA)));
    const mixedDD = blend(apartDD, mul(w.rate, mulAdd(w.bend, w.rate, mul(w.slope, ld))), share);
    const mixedDA = blend(apartDA, mul(w.rate, mulAdd(w.bend, wA, mul(w.slope, la))), share);
    const gap1 = sub(mulAdd(w.slope, w.rate, ld), apartD);
    const gap2 = add(gap1, unit);
    const mixedD = mulAdd(share, gap1, apartD);
    const common = sub(mixedDD, mul(wWeight, w.rate));
    const spread1 = mul(spread, gap1);
    const spread2 = mul(spread, gap2);
    v128.store(out + BY_1 * row, v128.and(both, sub(sub(wHalf, mixedD), splat(2))));
    v128.store(out + BY_2 * row, v128.and(both, sub(add(add(vHalf, mixedD), share), splat(2))));
    v128.store(out + BY_11 * row, v128.and(both, mulAdd(spread1, gap1, sub(common, wHalf))));
    v128.store(out + BY_22 * row, v128.and(both, mulAdd(spread2, gap2, sub(common, vHalf))));
    v128.store(out + BY_12 * row, v128.and(both, f64x2.neg(mulAdd(spread1, gap2, common))));
    v128.store(out + BY_1A * row, v128.and(both, sub(wHalfA, mulAdd(spread1, gapA, mixedDA))));
    v128.store(out + BY_2A * row, v128.and(both, add(vHalfA, mulAdd(spread2, gapA, mixedDA))));
  }
}
