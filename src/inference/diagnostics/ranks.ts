import { normalQuantile } from '../../numerics/normal.js';

let cachedScores = new Float64Array(0);

/** Normal scores of the ranks 1, 1.5, 2, … among `count` draws, with Blom's offset (Vehtari et al. 2021, eq. 14). */
function scoresOfHalfRanks(count: number): Float64Array {
  if (cachedScores.length !== 2 * count) {
    cachedScores = Float64Array.from({ length: 2 * count }, (_, k) =>
      normalQuantile((k / 2 + 5 / 8) / (count + 1 / 4)),
    );
  }
  return cachedScores;
}

/** How many of the sorted values are below `value`. */
function countBelow(sorted: Float64Array, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Replaces each draw by the normal score of its rank among all chains. Ties share their average rank. */
export function rankNormalise(chains: Float64Array[], sorted: Float64Array): Float64Array[] {
  const scores = scoresOfHalfRanks(sorted.length);
  const scoreFrom = new Float64Array(sorted.length);
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (sorted[last + 1] === sorted[first]) last++;
    scoreFrom[first] = scores[first + last];
  }
  return chains.map((chain) => chain.map((draw) => scoreFrom[countBelow(sorted, draw)]));
}
