// The memory of assembly/pairs.kernel.ts. A "row" has a number for each block, and a "plane" a row for each site.
import { STUDENT_SERIES_LENGTH } from '../../../numerics/student-t.js';
import { allocate, instantiateKernel } from '../../../numerics/wasm.js';
import { NORMAL } from './pair-law.js';

interface Exports {
  setSizes(blocks: number, sites: number, coefficients: number): void;
  setInputs(records: number, slopes: number, series: number, pair: number): void;
  setOutputs(sides: number, terms: number, blockSums: number, siteSums: number, partnerSums: number): void;
  addPair(first: number, second: number, dof: number): void;
  dot(a: number, b: number, length: number): number;
}

export interface PairKernel {
  /** In: see `siteRecords`. */
  records: Float64Array;
  /** In: a plane of ∂u/∂coefficient for each coefficient of the margins. */
  slopes: Float64Array;
  /** In: `studentSeries` of dof + 1. */
  series: Float64Array;
  /** In: a and its three derivatives. Out, after those: the pair's first and second derivatives in a. */
  pair: Float64Array;
  /** Sums: a row of logarithms, a row of scores for each of three dependence parameters, and a row of products. */
  blockSums: Float64Array;
  /** Sums: planes of derivatives in the cell's u, in u twice, and in u and each dependence parameter. */
  siteSums: Float64Array;
  /** Sums: for each coefficient, a row of ∂²/∂u₁∂u₂ times the second site's slope. */
  partnerSums: Float64Array;
  addPair: Exports['addPair'];
  /** Like that of src/numerics/dot.ts, for the arrays above. */
  dot(a: Float64Array, b: Float64Array, length: number, aFrom: number, bFrom: number): number;
  clearSums(): void;
  /** The pair terms of each block, summed. */
  blockValues(): Float64Array;
}

/** The numbers that a block has in the views of assembly/: a `Site`, two of `Side`, and a `Term`. */
const [SITE, SIDES, TERM] = [5, 24, 18];
let latest: { sizes: string; kernel: PairKernel } | undefined;

/** The instance is kept for the next caller, who must write every input and clear the sums. `width` is even. */
export function pairKernel(width: number, sites: number, coefficients: number): PairKernel {
  const sizes = [width, sites, coefficients].join();
  if (latest?.sizes === sizes) return latest.kernel;
  const { memory, setSizes, setInputs, setOutputs, addPair, dot } = instantiateKernel<Exports>('pairs');
  const plane = sites * width;
  const arrays = allocate(memory, {
    records: SITE * plane,
    slopes: coefficients * plane,
    series: STUDENT_SERIES_LENGTH,
    pair: 6,
    sides: SIDES * width,
    terms: TERM * width,
    blockSums: 5 * width,
    siteSums: coefficients > 0 ? 5 * plane : 0,
    partnerSums: coefficients * width,
  });
  const at = (name: keyof typeof arrays): number => arrays[name].byteOffset;
  setSizes(width, sites, coefficients);
  setInputs(at('records'), at('slopes'), at('series'), at('pair'));
  setOutputs(at('sides'), at('terms'), at('blockSums'), at('siteSums'), at('partnerSums'));
  const products = arrays.blockSums.subarray(4 * width);
  const kernel: PairKernel = {
    ...arrays,
    addPair,
    dot: (a, b, length, aFrom, bFrom) => dot(a.byteOffset + 8 * aFrom, b.byteOffset + 8 * bFrom, length),
    clearSums() {
      for (const sums of [arrays.blockSums, arrays.siteSums, arrays.partnerSums]) sums.fill(0);
      products.fill(1);
    },
    blockValues: () => products.map((product, block) => arrays.blockSums[block] + Math.log(product)),
  };
  latest = { sizes, kernel };
  return kernel;
}

/** For each two cells: log z, z, 1/z, whether it is observed, and z^(1/dof). A missing value stands in as z = 1. */
export function siteRecords(logZ: Float64Array, dof: number): Float64Array {
  const records = new Float64Array(SITE * logZ.length);
  for (let cell = 0; cell < logZ.length; cell++) {
    const at = SITE * cell - (SITE - 1) * (cell % 2);
    const observed = !Number.isNaN(logZ[cell]);
    const u = observed ? logZ[cell] : 0;
    const z = Math.exp(u);
    records[at] = u;
    records[at + 2] = z;
    records[at + 4] = 1 / z;
    records[at + 6] = observed ? 1 : 0;
    records[at + 8] = dof === NORMAL || dof === 1 ? z : Math.exp(u / dof);
  }
  return records;
}
