// The log density of a pair in each block, with its first and second derivatives in u₁ = log z₁, u₂ = log z₂ and the
// pair's dependence a. The density is e^(−V)T/(z₁z₂)², where T = F(w)F(v) + C and C = z₂ ∂F(w)/∂d = −z₁ ∂F(v)/∂d.
// Those two forms of C give the derivatives of log f(v) from those of log f(w).
import { add, div, mul, mulAdd, splat, sub, where } from '../../../../numerics/assembly/vector-math';
import { sideAt, siteAt } from './sides';

/** A view of two blocks. The names say what the log density is differentiated by. */
class Term {
  /** The log density is log(total) + rest. */
  total!: v128;
  rest!: v128;
  byA!: v128;
  byAA!: v128;
  by1!: v128;
  by11!: v128;
  by1A!: v128;
  by2!: v128;
  by22!: v128;
  by2A!: v128;
  by12!: v128;
  /** All ones where both sites have the block, and else zeros. */
  both!: v128;
  /** Over T: f(w)F(v), F(w)f(v), f(w)f(v) and C. */
  wShare!: v128;
  vShare!: v128;
  crossShare!: v128;
  share!: v128;
  /** 1 − share, with its digits kept where sites are so close that C is nearly all of T. */
  apartShare!: v128;
  /** ∂(log C − log T)/∂a. */
  gapA!: v128;
}

/** Where each site's three derivatives begin in a `Term`. */
export const FIRST_SITE = offsetof<Term>('by1');
export const SECOND_SITE = offsetof<Term>('by2');

export function termAt(terms: usize, at: usize): Term {
  return changetype<Term>(terms + at * (offsetof<Term>() / 16));
}

/** Here and below, blocks that either site lacks add nothing to the likelihood or its derivatives. */
export function fillValues(terms: usize, sides: usize, one: usize, two: usize, row: usize): void {
  let at: usize = 0;
  do {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const first = siteAt(one, at);
    const second = siteAt(two, at);
    const term = termAt(terms, at);
    const both = f64x2.eq(mul(first.observed, second.observed), splat(1));
    const logs = add(first.logZ, second.logZ);
    term.both = both;
    term.rest = v128.and(both, sub(add(w.logFactor, v.logFactor), add(add(w.half, v.half), add(logs, logs))));

    // Only the lower side can have lost a factor, so C is taken from that one.
    const joint = where(f64x2.lt(w.x, v.x), mul(mul(w.pdf, w.rate), second.z), mul(mul(v.pdf, v.rate), first.z));
    const apart = mul(w.cdf, v.cdf);
    const total = add(apart, joint);
    const inverse = div(splat(1), total);
    term.total = where(both, total, splat(1));
    term.share = mul(joint, inverse);
    term.apartShare = mul(apart, inverse);
    term.wShare = mul(mul(w.pdf, v.cdf), inverse);
    term.vShare = mul(mul(w.cdf, v.pdf), inverse);
    term.crossShare = mul(mul(w.pdf, v.pdf), inverse);
    at += 16;
  } while (at < row);
}

/**
 * `rateA` and `rateAA` are the derivatives in a of log(∂w/∂d), which are constant over a pair. In every family they
 * also give ∂x/∂a = 1 + rateA·x on both sides.
 */
export function fillDependenceTerms(terms: usize, sides: usize, row: usize, rateA: f64, rateAA: f64): void {
  const la = splat(rateA);
  const laa = splat(rateAA);
  let at: usize = 0;
  do {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const term = termAt(terms, at);
    const wA = mulAdd(la, w.x, splat(1));
    const vA = mulAdd(la, v.x, splat(1));
    // The derivatives of log C. On each side, ∂²F/∂a² = f·(jointA·∂x/∂a + rateAA·x).
    const jointA = mulAdd(w.slope, wA, la);
    const jointAA = mulAdd(w.bend, mul(wA, wA), mulAdd(w.slope, mulAdd(la, wA, mul(laa, w.x)), laa));
    const apartA = mulAdd(term.wShare, wA, mul(term.vShare, vA));
    const totalA = mulAdd(term.share, jointA, apartA);
    const halvesA = mulAdd(w.weight, wA, mul(v.weight, vA));
    const gapA = sub(mul(term.apartShare, jointA), apartA);
    term.gapA = gapA;
    term.byA = v128.and(term.both, sub(totalA, halvesA));

    const alongX = mulAdd(sub(term.wShare, w.weight), w.x, mul(sub(term.vShare, v.weight), v.x));
    const cross = mul(term.crossShare, mul(wA, vA));
    const curved = mulAdd(term.share, jointAA, mulAdd(laa, alongX, add(cross, cross)));
    term.byAA = v128.and(term.both, add(sub(mul(totalA, gapA), mul(halvesA, jointA)), curved));
    at += 16;
  } while (at < row);
}

/** The same through d = u₂ − u₁, in which `rateD` is the derivative of log(∂w/∂d). C also holds the factor z₂. */
export function fillMarginTerms(terms: usize, sides: usize, row: usize, rateD: f64, rateA: f64): void {
  const ld = splat(rateD);
  const la = splat(rateA);
  let at: usize = 0;
  do {
    const w = sideAt(sides, at, 0);
    const v = sideAt(sides, at, 1);
    const term = termAt(terms, at);
    const both = term.both;
    const share = term.share;
    const wRate = w.rate;
    const vRate = v.rate;
    const jointD = mulAdd(w.slope, wRate, ld);
    const vPull = mul(term.vShare, vRate);
    const apartD = sub(mul(term.wShare, wRate), vPull);
    const totalD = mulAdd(share, jointD, apartD);
    term.by1 = v128.and(both, sub(sub(w.half, totalD), splat(2)));
    term.by2 = v128.and(both, sub(add(add(v.half, totalD), share), splat(2)));

    const gapD = sub(mul(term.apartShare, jointD), apartD);
    const jointDD = mul(wRate, mulAdd(w.bend, wRate, mul(w.slope, ld)));
    const cross = mul(term.crossShare, mul(wRate, vRate));
    const totalDD = sub(mulAdd(totalD, gapD, mul(share, jointDD)), add(vPull, add(cross, cross)));
    const common = sub(totalDD, mul(w.weight, wRate));
    const shareD = mul(share, gapD);
    const mixed = add(common, shareD);
    term.by11 = v128.and(both, sub(common, w.half));
    term.by12 = v128.and(both, f64x2.neg(mixed));
    term.by22 = v128.and(both, sub(mulAdd(share, term.apartShare, add(mixed, shareD)), v.half));

    const wA = mulAdd(la, w.x, splat(1));
    const vA = mulAdd(la, v.x, splat(1));
    const jointDA = mul(wRate, mulAdd(w.bend, wA, mul(w.slope, la)));
    const crossA = mul(term.crossShare, sub(mul(wRate, vA), mul(vRate, wA)));
    const totalDA = mulAdd(totalD, term.gapA, mulAdd(share, jointDA, crossA));
    term.by1A = v128.and(both, sub(mul(w.weight, wA), totalDA));
    term.by2A = v128.and(both, mulAdd(v.weight, vA, mulAdd(share, term.gapA, totalDA)));
    at += 16;
  } while (at < row);
}
