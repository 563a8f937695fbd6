// Chooses among settings by how well each predicts exceedances at sites that it has not seen: the Brier score,
// relative to that of a Gaussian process (Morris et al. 2017, §5.2).
import { leastIndex, mean, quantile, range, shuffler, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import { type Table, TableBuilder } from '../../../contract/tables.js';
import { advanceChain, startChain } from '../../../inference/sampling/chain.js';
import { Random } from '../../../numerics/random.js';
import { rounded } from '../../shared/rounded.js';
import type { SkewTOptions } from './model.js';
import { type Network, subnetwork } from './network.js';
import { exceedanceTables } from './predict.js';
import { skewTSampler } from './sampler.js';
import { type Setting, targetOf } from './target.js';

export const GAUSSIAN: Setting = { family: 'gaussian', knots: 1, censor: null };
/** A score averages over thousands of predictions, so one short chain serves. */
const CHAIN = { warmup: 300, draws: 300 };
const SCORED_QUANTILES = [0.9, 0.95, 0.98, 0.99];
const FEWEST_TRAINING_SITES = 5;

const SCORES = {
  site: 'text',
  family: 'text',
  knots: 'integer',
  censor: 'number',
  threshold: 'number',
  n: 'integer',
  brier_score: 'number',
  relative_brier_score: 'number',
} as const;

export interface Contest {
  network: Network;
  options: SkewTOptions;
  thresholds: number[];
  stream: [seed: number, name: string];
}

export interface Trial {
  setting: Setting;
  heldOut: number[];
}

export interface Choice {
  setting: Setting;
  /** The mean over thresholds of the winner's score relative to the Gaussian's. */
  score: number;
  table: Table;
  finding: string;
}

export function describeSetting({ family, knots, censor }: Setting): string {
  const process =
    family === 'gaussian' ? 'a Gaussian process' : `a ${family} process with ${knots} knot${knots > 1 ? 's' : ''}`;
  return censor === null ? process : `${process}, censored at ${rounded(censor, 4)}`;
}

/** The user's thresholds, or else high quantiles of all the values. */
export function scoredThresholds({ value }: Network, { thresholds }: SkewTOptions): number[] {
  return thresholds.length > 0 ? thresholds : SCORED_QUANTILES.map((level) => quantile(value, level) as number);
}

/** The Gaussian process and then each setting, on every fold. None if there is nothing to choose. */
export function trialsOf({ network, options, stream }: Contest, settings: Setting[]): Trial[] {
  if (!Array.isArray(options.knots) && !Array.isArray(options.censor)) return [];
  const [n, folds] = [network.ids.length, options.folds];
  if (folds > n || n - Math.ceil(n / folds) < FEWEST_TRAINING_SITES) {
    throw new InputError(
      `${n} sites are too few for cross-validation in ${folds} folds.`,
      'Give "knots" and "censor" one value each, or change "folds".',
    );
  }
  const random = Random.keyed(...stream, 'folds');
  const order = shuffler(() => random.uniform())(range(n));
  return [GAUSSIAN, ...settings].flatMap((setting) =>
    range(folds).map((fold) => ({ setting, heldOut: order.filter((_, k) => k % folds === fold) })),
  );
}

/** For each threshold, each held-out site's sum of squared errors. */
export function runTrial(
  { setting, heldOut }: Trial,
  { network, options, thresholds, stream }: Contest,
  length = CHAIN,
): number[][] {
  const kept = range(network.ids.length).filter((site) => !heldOut.includes(site));
  const target = targetOf(subnetwork(network, kept), setting, options);
  const sampler = skewTSampler(target, length.warmup);
  const chain = startChain(sampler, [...stream, describeSetting(setting), heldOut[0]]);
  advanceChain(sampler, chain, length.draws);
  const unseen = subnetwork(network, heldOut);
  return exceedanceTables(target, chain.snapshots, unseen, thresholds).map((chances, level) => {
    const errors = heldOut.map(() => 0);
    for (const [k, value] of unseen.value.entries()) {
      if (!Number.isNaN(value)) errors[k % heldOut.length] += (Number(value > thresholds[level]) - chances[k]) ** 2;
    }
    return errors;
  });
}

export function choose({ network, options, thresholds }: Contest, trials: Trial[], results: number[][][]): Choice {
  const n = network.ids.length;
  const counts = network.ids.map(() => 0);
  for (const [k, value] of network.value.entries()) counts[k % n] += Number(!Number.isNaN(value));
  const entrants = range(0, trials.length, options.folds).map((first) => {
    const errors = thresholds.map(() => new Float64Array(n));
    for (let trial = first; trial < first + options.folds; trial++) {
      for (const [level, own] of errors.entries()) {
        for (const [k, site] of trials[trial].heldOut.entries()) own[site] = results[trial][level][k];
      }
    }
    return { setting: trials[first].setting, errors };
  });

  const table = new TableBuilder(SCORES);
  const scores = entrants.map(({ setting, errors }) => {
    const relatives = thresholds.map((threshold, level) => {
      const add = (site: string | null, members: number[]): number => {
        const [own, gaussian, count] = [errors[level], entrants[0].errors[level], counts].map((values) =>
          sum(members, (member) => values[member]),
        );
        const relative = gaussian > 0 ? own / gaussian : Number.NaN;
        table.add({ site, ...setting, threshold, n: count, brier_score: own / count, relative_brier_score: relative });
        return relative;
      };
      const overall = add(null, range(n));
      for (const [site, id] of network.ids.entries()) add(id, [site]);
      return overall;
    });
    return mean(relatives) ?? 1;
  });
  const best = 1 + (leastIndex(scores.slice(1)) as number);
  const [{ setting }, score] = [entrants[best], scores[best]];
  const finding =
    `Cross-validation in ${options.folds} folds chose ${describeSetting(setting)} among ${entrants.length - 1} ` +
    `settings. Its Brier score is ${score.toFixed(3)} times a Gaussian process's.`;
  return { setting, score, table: table.build(), finding };
}
