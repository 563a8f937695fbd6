// Extremal coefficients from the data alone, by the F-madogram (Cooley, Naveau and Poncet 2006).
import type { Pairs } from './pairs.js';

/** A pair that shares fewer blocks gets no estimate. */
const MIN_SHARED = 3;

/** Among the first `n`. This is several times as fast as d3's `bisectLeft`, which compares through a function. */
function countBelow(sorted: Float64Array, n: number, value: number): number {
  let low = 0;
  for (let high = n; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Each site's values as rank/(n + 1), with ties at their average rank. */
export function uniformScores(values: Float64Array, width: number): Float64Array {
  const scores = values.slice();
  const sorted = new Float64Array(width);
  for (let from = 0; from < values.length; from += width) {
    // Missing values sort last.
    sorted.set(values.subarray(from, from + width));
    const n = 1 + sorted.sort().findLastIndex((value) => !Number.isNaN(value));
    for (let cell = from; cell < from + width; cell++) {
      if (Number.isNaN(values[cell])) continue;
      const below = countBelow(sorted, n, values[cell]);
      let upTo = below + 1;
      while (upTo < n && sorted[upTo] === values[cell]) upTo++;
      scores[cell] = (below + upTo + 1) / (2 * n + 2);
    }
  }
  return scores;
}

/** One for each pair, not clipped to the range from 1 to 2. `values` has a row of `width` blocks for each site. */
export function empiricalCoefficients(values: Float64Array, width: number, { first, second }: Pairs): Float64Array {
  const scores = uniformScores(values, width);
  return new Float64Array(first.length).map((_, pair) => {
    const one = first[pair] * width;
    const two = second[pair] * width;
    let total = 0;
    let shared = 0;
    for (let block = 0; block < width; block++) {
      const gap = Math.abs(scores[one + block] - scores[two + block]);
      if (Number.isNaN(gap)) continue;
      total += gap;
      shared++;
    }
    return shared < MIN_SHARED ? Number.NaN : (shared + total) / (shared - total);
  });
}
