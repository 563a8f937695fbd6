import { normalQuantile } from '../../numerics/normal.js';

/** Finite values in ascending order, and the index that each had. */
export interface Ranking {
  sorted: Float64Array;
  order: Int32Array;
}

/** Up to this many values are sorted fastest by insertion. */
const SHORT_RUN = 24;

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

/** The built-in sorts either lose the indices or call a comparator, and would take most of a check's time. */
export function rank(values: Float64Array): Ranking {
  const ranking = { sorted: values.slice(), order: new Int32Array(values.length) };
  for (let k = 0; k < values.length; k++) ranking.order[k] = k;
  spreadIntoBuckets(ranking);
  const { sorted, order } = ranking;
  for (let k = 1; k < sorted.length; k++) {
    const value = sorted[k];
    const index = order[k];
    let to = k;
    for (; to > 0 && sorted[to - 1] > value; to--) {
      sorted[to] = sorted[to - 1];
      order[to] = order[to - 1];
    }
    sorted[to] = value;
    order[to] = index;
  }
  return ranking;
}

/** Nearly sorts: into as many equal buckets as there are values, and again within any crowded bucket. */
function spreadIntoBuckets({ sorted, order }: Ranking): void {
  const n = sorted.length;
  let least = Infinity;
  let most = -Infinity;
  for (let k = 0; k < n; k++) {
    if (sorted[k] < least) least = sorted[k];
    if (sorted[k] > most) most = sorted[k];
  }
  const width = most - least;
  if (!(width > 0 && width < Infinity)) return;
  const [values, indices, buckets, starts] = [sorted.slice(), order.slice(), new Int32Array(n), new Int32Array(n + 1)];
  for (let k = 0; k < n; k++) {
    buckets[k] = ((values[k] - least) / width) * (n - 1);
    starts[buckets[k]]++;
  }
  for (let bucket = 1; bucket <= n; bucket++) starts[bucket] += starts[bucket - 1];
  for (let k = 0; k < n; k++) {
    const to = --starts[buckets[k]];
    sorted[to] = values[k];
    order[to] = indices[k];
  }
  for (let bucket = 0; bucket < n; bucket++) {
    const from = starts[bucket];
    const to = starts[bucket + 1];
    if (to - from > SHORT_RUN)
      spreadIntoBuckets({ sorted: sorted.subarray(from, to), order: order.subarray(from, to) });
  }
}

/** The ranking of the distances from `centre`. They fall and then rise, so the two ends merge without a sort. */
export function foldAbout({ sorted, order }: Ranking, centre: number): Ranking {
  const folded = { sorted: new Float64Array(sorted.length), order: new Int32Array(sorted.length) };
  for (let to = sorted.length - 1, low = 0, high = to; to >= 0; to--) {
    const from = centre - sorted[low] > sorted[high] - centre ? low++ : high--;
    folded.sorted[to] = Math.abs(sorted[from] - centre);
    folded.order[to] = order[from];
  }
  return folded;
}

/** The normal score of each value's rank, in the values' own order. Ties share their average rank. */
export function normalScores({ sorted, order }: Ranking): Float64Array {
  const byHalfRank = scoresOfHalfRanks(sorted.length);
  const scores = new Float64Array(sorted.length);
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (last + 1 < sorted.length && sorted[last + 1] === sorted[first]) last++;
    for (let k = first; k <= last; k++) scores[order[k]] = byHalfRank[first + last];
  }
  return scores;
}
