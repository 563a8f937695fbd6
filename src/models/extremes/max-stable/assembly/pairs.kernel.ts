// Adds the terms of one pair of sites to running sums. ../pair-kernel.ts lays out the memory and says what each sum is.
import { add, mul, mulAdd, splat, sub, sumLanes } from '../../../../numerics/assembly/vector-math';
import { normalSides, schlatherSides, siteAt, studentSides } from './sides';
import { fillDependenceTerms, fillMarginTerms, fillValues, termAt } from './terms';

export { dot } from '../../../../numerics/assembly/dense.kernel';

/** The addresses of the arrays, and the sizes. */
class Layout {
  /** Bytes in a row of blocks. */
  row: usize = 0;
  sites: usize = 0;
  coefficients: usize = 0;
  records: usize = 0;
  slopes: usize = 0;
  series: usize = 0;
  pair: usize = 0;
  sides: usize = 0;
  terms: usize = 0;
  blockSums: usize = 0;
  siteSums: usize = 0;
  partnerSums: usize = 0;
}

const layout = new Layout();

export function setSizes(blocks: usize, sites: usize, coefficients: usize): void {
  layout.row = 8 * blocks;
  layout.sites = sites;
  layout.coefficients = coefficients;
}

export function setInputs(records: usize, slopes: usize, series: usize, pair: usize): void {
  layout.records = records;
  layout.slopes = slopes;
  layout.series = series;
  layout.pair = pair;
}

export function setOutputs(sides: usize, terms: usize, blockSums: usize, siteSums: usize, partnerSums: usize): void {
  layout.sides = sides;
  layout.terms = terms;
  layout.blockSums = blockSums;
  layout.siteSums = siteSums;
  layout.partnerSums = partnerSums;
}

/** The pair's record is a, then its derivatives in the three dependence parameters, then room for the answer. */
function slopeOfA(parameter: usize): f64 {
  return load<f64>(layout.pair + 8 * (1 + parameter));
}

function accumulate(address: usize, value: v128): void {
  v128.store(address, add(v128.load(address), value));
}

/** 2⁵²: the low bits of this plus a small whole number are that number. */
const INTEGER_SHIFT: f64 = 4503599627370496;

/**
 * A block's totals are multiplied together, which saves a logarithm for each. The product's power of two moves to the
 * sum of logarithms at every step, so it stays between 1 and 2.
 */
function addValues(terms: usize, row: usize): void {
  const values = layout.blockSums;
  const products = values + 4 * row;
  for (let at: usize = 0; at < row; at += 16) {
    const product = mul(v128.load(products + at), termAt(terms, at).total);
    const biased = i64x2.shr_u(product, 52);
    v128.store(products + at, i64x2.sub(i64x2.add(product, splat(1)), i64x2.shl(biased, 52)));
    const power = sub(v128.or(biased, splat(INTEGER_SHIFT)), splat(INTEGER_SHIFT + 1023));
    // The difference is NaN unless the product is finite.
    accumulate(values + at, mulAdd(power, splat(Math.LN2), add(termAt(terms, at).rest, sub(product, product))));
  }
}

function addScores(terms: usize, row: usize): void {
  const scores = layout.blockSums + row;
  const first = splat(slopeOfA(0));
  const second = splat(slopeOfA(1));
  const third = splat(slopeOfA(2));
  let sumA = splat(0);
  let sumAA = sumA;
  for (let at: usize = 0; at < row; at += 16) {
    const byA = termAt(terms, at).byA;
    sumA = add(sumA, byA);
    sumAA = add(sumAA, termAt(terms, at).byAA);
    accumulate(scores + at, mul(byA, first));
    accumulate(scores + row + at, mul(byA, second));
    accumulate(scores + 2 * row + at, mul(byA, third));
  }
  store<f64>(layout.pair + 32, sumLanes(sumA));
  store<f64>(layout.pair + 40, sumLanes(sumAA));
}

function addToSites(terms: usize, row: usize, first: usize, second: usize): void {
  const plane = layout.sites * row;
  const one = layout.siteSums + first * row;
  const two = layout.siteSums + second * row;
  for (let at: usize = 0; at < row; at += 16) {
    const term = termAt(terms, at);
    accumulate(one + at, term.by1);
    accumulate(two + at, term.by2);
    accumulate(one + plane + at, term.by11);
    accumulate(two + plane + at, term.by22);
  }
  for (let k: usize = 0; k < 3; k++) {
    if (slopeOfA(k) === 0) continue;
    const slope = splat(slopeOfA(k));
    for (let at: usize = 0; at < row; at += 16) {
      accumulate(one + (2 + k) * plane + at, mul(termAt(terms, at).by1A, slope));
      accumulate(two + (2 + k) * plane + at, mul(termAt(terms, at).by2A, slope));
    }
  }
  for (let k: usize = 0; k < layout.coefficients; k++) {
    const sums = layout.partnerSums + k * row;
    const slopes = layout.slopes + k * plane + second * row;
    for (let at: usize = 0; at < row; at += 16)
      accumulate(sums + at, mul(termAt(terms, at).by12, v128.load(slopes + at)));
  }
}

/** `dof` is 0 for the families built on the normal distribution. */
export function addPair(first: usize, second: usize, dof: f64): void {
  const row = layout.row;
  const sides = layout.sides;
  const terms = layout.terms;
  const one = changetype<usize>(siteAt(layout.records, first * row));
  const two = changetype<usize>(siteAt(layout.records, second * row));
  const a = load<f64>(layout.pair);
  if (dof === 0) normalSides(sides, one, two, row, a);
  else if (dof === 1) schlatherSides(sides, one, two, row, a);
  else studentSides(sides, one, two, row, a, dof, layout.series);
  const rateA = dof === 0 ? -1 / a : -1 / Math.tan(a);
  fillValues(terms, sides, one, two, row);
  fillDependenceTerms(terms, sides, row, rateA, rateA * rateA + (dof === 0 ? 0 : 1));
  addValues(terms, row);
  addScores(terms, row);
  if (layout.coefficients === 0) return;
  fillMarginTerms(terms, sides, row, dof === 0 ? 0 : 1 / dof, rateA);
  addToSites(terms, row, first, second);
}
