// The processes that an analysis fits, and what is done alike to the observed pattern and to each simulated one.
import { sum } from 'd3-array';
import type { Points } from '../../../../contract/geometry.js';
import type { Random } from '../../../../numerics/random.js';
import { unitCorrelation } from '../../../../spatial/correlation-shape.js';
import { type PairCorrelation, targetOf } from './contrast.js';
import { covarianceNames, crossCorrelation, fitTypes, pairPrefix, pairsOf, termsOf } from './multitype.js';
import type { Settings } from './options.js';
import { type Fit, familyOf, fitFamily, type Values } from './processes.js';
import type { Group, Study } from './study.js';
import { distancesFor, type Statistic, type Summariser, someOf, weigh } from './summaries.js';
import { expectedCases, fitTrend } from './trend.js';

export interface Candidate {
  process: Settings['rivals'][number] | 'multitype';
  groups: Group[];
  /** The statistics of each group. Pairs of different types have only L and the pair correlation. */
  statistics: Statistic[];
}

export interface Curve {
  name: string;
  statistic: Statistic;
  /** Indices of groups. */
  pair: [number, number];
  distances: Float64Array;
  values: Float64Array;
}

export interface Examined extends Fit {
  curves: Curve[];
}

/** The cases of one group. A simulation may draw only a share of them. */
export interface Sample extends Points {
  share: number;
}

/** A simulated group with fewer cases has no triplets. */
const FEWEST = 3;

/** The process that the analysis is about comes first. */
export function candidatesOf({ settings: { process, rivals }, all, types }: Study): Candidate[] {
  const checks: Statistic[] = ['L', 'pair_correlation', 'F', 'G', 'third_order'];
  const others = [...new Set(rivals)].filter((rival) => rival !== process);
  return [
    { process, groups: [all], statistics: ['K', ...checks] },
    ...others.map((rival): Candidate => {
      return {
        process: rival,
        groups: [{ ...all, prefix: `${rival}.` }],
        statistics: rival === 'poisson' ? ['L'] : checks,
      };
    }),
    ...(types.length > 0 ? [{ process: 'multitype' as const, groups: types, statistics: checks.slice(0, 4) }] : []),
  ];
}

export function trendNames({ design }: Study, { prefix }: Group): string[] {
  return ['intercept', ...design.columns].map((name) => prefix + name);
}

/** The parameters that state the process, and that `fixed` may name. */
export function parameterNames(study: Study, { process, groups }: Candidate): string[] {
  const trend = groups.flatMap((group) => trendNames(study, group));
  if (process === 'poisson') return trend;
  if (process === 'multitype') return [...trend, ...covarianceNames(study)];
  return [...trend, ...familyOf(process, study).names.map((name) => groups[0].prefix + name)];
}

export function pairCorrelationOf(
  study: Study,
  candidate: Candidate,
  values: Values,
  [i, j]: number[],
): PairCorrelation {
  const { process, groups } = candidate;
  if (process === 'poisson') return () => 1;
  if (process === 'multitype')
    return crossCorrelation(termsOf(study, values, i, j), unitCorrelation(study.correlation));
  const { names, pairCorrelation } = familyOf(process, study);
  return pairCorrelation(values[groups[0].prefix + names[0]], values[groups[0].prefix + names[1]]);
}

/** A field of mean zero raises the mean intensity by exp(variance/2), and log g(0) is that variance (eqs 3 and 4). */
export function logLift(study: Study, candidate: Candidate, values: Values, group: number): number {
  if (candidate.process !== 'lgcp' && candidate.process !== 'multitype') return 0;
  return Math.log(pairCorrelationOf(study, candidate, values, [group, group])(0)) / 2;
}

/**
 * Fits the candidate to a sample of each group, and summarises them at the distances of `like`. Null if the trend has no
 * estimate.
 */
export function examine(
  study: Study,
  summariser: Summariser,
  candidate: Candidate,
  samples: Sample[],
  random: Random,
  like?: Curve[],
): Examined | null {
  const { lattice, design, settings, fixed } = study;
  const { process, groups, statistics } = candidate;
  const trends = samples.map((sample, k) => {
    const held = trendNames(study, groups[k]).map((name) => fixed[name]);
    return sample.x.length < FEWEST ? null : fitTrend(lattice, design, sample, held.slice(1));
  });
  if (!trends.every((trend) => trend !== null)) return null;
  const expected = trends.map((trend) => expectedCases(lattice, trend));
  const patterns = samples.map((sample, k) =>
    weigh(study, like ? sample : someOf(sample, settings.max_cases, random), expected[k]),
  );
  const pairs = process === 'multitype' ? pairsOf(study) : [[0, 0] as [number, number]];
  const sources = pairs.map(([i, j]) => ({
    pattern: patterns[i],
    pairs: summariser.pairs(patterns[i], patterns[j]),
    bandwidth: Math.sqrt(groups[i].bandwidth * groups[j].bandwidth),
  }));

  const targets = sources.map((source) => targetOf(source.pairs, study.fitted, source.bandwidth, settings));
  let fit: Fit;
  if (process === 'multitype') fit = fitTypes(study, targets);
  else if (process !== 'poisson') fit = fitFamily(study, familyOf(process, study), targets[0], groups[0].prefix);
  else {
    const { observed, modelled } = targets[0];
    const contrast =
      sum(
        modelled(() => 1),
        (value, k) => (observed[k] - value) ** 2,
      ) / observed.length;
    fit = { values: {}, contrast, atLimit: [], settled: true };
  }

  const values: Values = {};
  for (const [k, [intercept, ...effects]] of trends.entries()) {
    const own = [intercept - Math.log(samples[k].share) - logLift(study, candidate, fit.values, k), ...effects];
    for (const [at, name] of trendNames(study, groups[k]).entries()) values[name] = fixed[name] ?? own[at];
  }
  Object.assign(values, fit.values);
  if (process === 'thomas' || process === 'matern-cluster') {
    const { prefix } = groups[0];
    const cases = sum(
      expectedCases(
        lattice,
        trendNames(study, groups[0]).map((name) => values[name]),
      ),
    );
    values[`${prefix}cluster_size`] = cases / (study.plane.area * values[`${prefix}kappa`]);
  }

  const curves: Curve[] = [];
  for (const [k, [i, j]] of pairs.entries()) {
    for (const statistic of i === j ? statistics : statistics.slice(0, 2)) {
      const name = (i === j ? groups[i].prefix : pairPrefix(study, i, j)) + statistic;
      const distances = like?.[curves.length].distances ?? distancesFor(study, statistic, patterns[i]);
      curves.push({
        name,
        statistic,
        pair: [i, j],
        distances,
        values: summariser.curve(statistic, distances, sources[k], random),
      });
    }
  }
  return { ...fit, values, curves };
}
