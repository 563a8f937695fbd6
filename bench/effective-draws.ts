// Compares samplers by effective draws per CPU second, with one estimator of effective size for ours and the peer's.
import { range } from 'd3-array';
import { summariseDraws } from '../src/inference/diagnostics/summarise.js';
import { type Answers, type Rival, sameValues } from './peer.js';

/**
 * `answers.draws` holds one chain of each quantity in turn. `pick` takes the least or the median of their effective
 * sizes. Posterior means agree if they lie within `tolerance` posterior standard deviations of ours.
 */
export function rivalSampler(
  answers: Answers | null,
  means: ArrayLike<number>,
  pick: (sizes: number[]) => number | undefined,
  tolerance = 0.25,
): Rival | null {
  if (!answers) return null;
  const { draws, seconds } = answers;
  const length = draws.length / means.length;
  const summaries = range(means.length).map((k) => summariseDraws([draws.subarray(k * length, (k + 1) * length)]));
  const [theirs, sds, sizes] = (['mean', 'sd', 'essBulk'] as const).map((key) => summaries.map((one) => one[key]));
  return { figure: (pick(sizes) ?? 0) / seconds[0], ...sameValues('posterior means', [means, theirs, sds], tolerance) };
}
