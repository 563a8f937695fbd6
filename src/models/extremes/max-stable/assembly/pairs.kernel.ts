// Adds the terms of one pair of sites to running sums. ../pair-kernel.ts lays out the memory and says what each sum is.
import { add, mul, mulAdd, splat, sub, sumLanes } from '../../../../numerics/assembly/vector-math';
import { normalSides, siteAt } from './sides';
import { schlatherSides, studentSides } from './student-sides';
import { FIRST_SITE, fillDependenceTerms, fillMarginTerms, fillValues, SECOND_SITE, termAt } from './terms';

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
  let at: usize = 0;
  do {
    const product = mul(v128.load(products + at), termAt(terms, at).total);
    const biased = i64x2.shr_u(product, 52);
    v128.store(products + at, i64x2.sub(i64x2.add(product, splat(1)), i64x2.shl(biased, 52)));
    const power = sub(v128.or(biased, splat(INTEGER_SHIFT)), splat(INTEGER_SHIFT + 1023));
    // The difference is NaN unless the product is finite.
    accumulate(values + at, mulAdd(power, splat(Math.LN2), add(termAt(terms, at).rest, sub(product, product))));
    at += 16;
  } while (at < row);
}

function addScores(terms: usize, row: usize): void {
  const scores = layout.blockSums + row;
  const first = splat(slopeOfA(0));
  const second = splat(slopeOfA(1));
  const third = splat(slopeOfA(2));
  let sumA = splat(0);
  let sumAA = sumA;
  let at: usize = 0;
  do {
    const byA = termAt(terms, at).byA;
    sumA = add(sumA, byA);
    sumAA = add(sumAA, termAt(terms, at).byAA);
    accumulate(scores + at, mul(byA, first));
    accumulate(scores + row + at, mul(byA, second));
    accumulate(scores + 2 * row + at, mul(byA, third));
    at += 16;
  } while (at < row);
  store<f64>(layout.pair + 32, sumLanes(sumA));
  store<f64>(layout.pair + 40, sumLanes(sumAA));
}

/** `terms` begins at the site's own three derivatives in a `Term`: in u, in u twice, and in u and a. */
function addToSite(site: usize, terms: usize, row: usize): void {
  const plane = layout.sites * row;
  const sums = layout.siteSums + site * row;
  const first = splat(slopeOfA(0));
  const second = splat(slopeOfA(1));
  const third = slopeOfA(2);
  let at: usize = 0;
  do {
    const own = changetype<usize>(termAt(terms, at));
    const byUA = v128.load(own, 32);
    accumulate(sums + at, v128.load(own));
    accumulate(sums + plane + at, v128.load(own, 16));
    accumulate(sums + 2 * plane + at, mul(byUA, first));
    accumulate(sums + 3 * plane + at, mul(byUA, second));
    if (third !== 0) accumulate(sums + 4 * plane + at, mul(byUA, splat(third)));
    at += 16;
  } while (at < row);
}

function addToPartners(terms: usize, row: usize, second: usize): void {
  const plane = layout.sites * row;
  const sums = layout.partnerSums;
  const end = sums + layout.coefficients * row;
  const slopes = layout.slopes + second * row;
  let at: usize = 0;
  do {
    const by12 = termAt(terms, at).by12;
    for (let sum = sums + at, slope = slopes + at; sum < end; sum += row, slope += plane) {
      accumulate(sum, mul(by12, v128.load(slope)));
    }
    at += 16;
  } while (at < row);
}

/** `dof` is 0 for the families built on the normal distribution. */
export function addPair(first: usize, second: usize, dof: f64): void {
  const row = layout.row;
  const sides = layout.sides;
  const terms = layout.terms;
  const one = changetype<usize>(siteAt(layout.records, first * row));
  const two = changetype<usize>(siteAt(layout.records, second * row));
  const a = load<f64>(layout.pair);
  const cosine = dof === 0 ? 0 : Math.cos(a);
  const inverseSine = dof === 0 ? 0 : 1 / Math.sin(a);
  if (dof === 0) normalSides(sides, one, two, row, a);
  else if (dof === 1) schlatherSides(sides, one, two, row, cosine, inverseSine);
  else studentSides(sides, one, two, row, cosine, inverseSine, dof, layout.series);
  const rateA = dof === 0 ? -1 / a : -cosine * inverseSine;
  fillValues(terms, sides, one, two, row);
  fillDependenceTerms(terms, sides, row, rateA, rateA * rateA + (dof === 0 ? 0 : 1));
  addValues(terms, row);
  addScores(terms, row);
  if (layout.coefficients === 0) return;
  fillMarginTerms(terms, sides, row, dof === 0 ? 0 : 1 / dof, rateA);
  addToSite(first, terms + FIRST_SITE, row);
  addToSite(second, terms + SECOND_SITE, row);
  addToPartners(terms, row, second);
}
