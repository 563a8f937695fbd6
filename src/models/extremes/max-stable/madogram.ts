// Extremal coefficients from the data alone, by the F-madogram (Cooley, Naveau and Poncet 2006).
import { bisectLeft, bisectRight } from 'd3-array';
import type { Pairs } from './pairs.js';

/** A pair that shares fewer blocks gets no estimate. */
const MIN_SHARED = 3;

/** Each site's values as rank/(n + 1), with ties at their average rank. */
export function uniformScores(values: Float64Array, width: number): Float64Array {
  const scores = values.slice();
  for (let from = 0; from < values.length; from += width) {
    const sorted = values
      .slice(from, from + width)
      .filter((value) => !Number.isNaN(value))
      .sort();
    for (let cell = from; cell < from + width; cell++) {
      if (Number.isNaN(values[cell])) continue;
      scores[cell] =
        (bisectLeft(sorted, values[cell]) + bisectRight(sorted, values[cell]) + 1) / (2 * sorted.length + 2);
    }
  }
  return scores;
}

/** One for each pair, not clipped to the range from 1 to 2. `values` has a row of `width` blocks for each site. */
export function empiricalCoefficients(values: Float64Array, width: number, { first, second }: Pairs): Float64Array {
  const scores = uniformScores(values, width);
  return new Float64Array(first.length).map((_, pair) => {
    let total = 0;
    let shared = 0;
    for (let block = 0; block < width; block++) {
      const gap = Math.abs(scores[first[pair] * width + block] - scores[second[pair] * width + block]);
      if (Number.isNaN(gap)) continue;
      total += gap;
      shared++;
    }
    return shared < MIN_SHARED ? Number.NaN : (shared + total) / (shared - total);
  });
}
