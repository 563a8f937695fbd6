// Adds the terms of one pair of sites to running sums. ../pair-kernel.ts lays out the memory and says what each sum is.
import { addProducts, addScaled, sum } from '../../../../numerics/assembly/vector-math';
import { normalSides, SITE_ROWS, studentSides } from './sides';
import { BY_1, BY_1A, BY_2, BY_2A, BY_12, BY_A, BY_AA, fillTerms, VALUE } from './terms';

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

function addToSite(site: usize, byU: usize, byUA: usize): void {
  const row = layout.row;
  const plane = layout.sites * row;
  const target = layout.siteSums + site * row;
  addScaled(target, layout.terms + byU * row, 1, row);
  addScaled(target + plane, layout.terms + (byU + 1) * row, 1, row);
  for (let k: usize = 0; k < 3; k++) {
    if (slopeOfA(k) !== 0) addScaled(target + (2 + k) * plane, layout.terms + byUA * row, slopeOfA(k), row);
  }
}

/** `dof` is 0 for the families built on the normal distribution. */
export function addPair(first: usize, second: usize, dof: f64): void {
  const row = layout.row;
  const terms = layout.terms;
  const one = layout.records + first * SITE_ROWS * row;
  const two = layout.records + second * SITE_ROWS * row;
  const a = load<f64>(layout.pair);
  if (dof === 0) normalSides(layout.sides, one, two, row, a);
  else studentSides(layout.sides, one, two, row, a, dof, layout.series);
  const rateA = dof === 0 ? -1 / a : -1 / Math.tan(a);
  const rateAA = rateA * rateA + (dof === 0 ? 0 : 1);
  fillTerms(terms, layout.sides, one, two, row, dof === 0 ? 0 : 1 / dof, rateA, rateAA, layout.coefficients > 0);

  addScaled(layout.blockSums, terms + VALUE * row, 1, row);
  for (let k: usize = 0; k < 3; k++) {
    if (slopeOfA(k) !== 0) addScaled(layout.blockSums + (1 + k) * row, terms + BY_A * row, slopeOfA(k), row);
  }
  store<f64>(layout.pair + 32, sum(terms + BY_A * row, row));
  store<f64>(layout.pair + 40, sum(terms + BY_AA * row, row));
  if (layout.coefficients === 0) return;

  addToSite(first, BY_1, BY_1A);
  addToSite(second, BY_2, BY_2A);
  for (let k: usize = 0; k < layout.coefficients; k++) {
    const slopes = layout.slopes + (k * layout.sites + second) * row;
    addProducts(layout.partnerSums + k * row, terms + BY_12 * row, slopes, row);
  }
}
