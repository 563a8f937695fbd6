import { concatDoubles } from '../../contract/tables.js';
import { type DrawSummary, summariseDraws } from '../diagnostics/summarise.js';
import { advanceChain, type Chain, startChain } from './chain.js';
import { type Convergence, firstDraws, judge, nextDraws } from './convergence.js';
import { type FieldSummary, summariseField } from './field-summary.js';
import type { McmcSettings, Sampler } from './sampler.js';

/** The fewest draws a chain from which the diagnostics can be computed. */
export const MIN_DRAWS = 8;

export interface Posterior<Snapshot = never> {
  /** `draws` has an array for each chain. */
  parameters: Record<string, DrawSummary & { draws: Float64Array[] }>;
  probes: Record<string, DrawSummary>;
  fields: Record<string, FieldSummary>;
  snapshots: Snapshot[];
  convergence: Convergence;
}

/** A chain with the scalars of all its draws, as `advanceChain` returned them. */
export interface ChainRecord<Snapshot> {
  chain: Chain<unknown, Snapshot>;
  scalars: Float64Array[];
}

export type Assessment<Snapshot> = { posterior: Posterior<Snapshot> } | { extendTo: number; convergence: Convergence };

/** Checks the chains. Chains that a time limit left unequal are compared over the length of the shortest. */
export function assess<Position, Snapshot>(
  sampler: Sampler<Position, Snapshot>,
  records: ChainRecord<Snapshot>[],
  settings: McmcSettings,
  outOfTime = false,
): Assessment<Snapshot> {
  const names = [...sampler.parameters, ...sampler.probes];
  const chains = records.map(({ chain }) => chain);
  const lengths = chains.map(({ iteration }) => iteration - sampler.warmup);
  const draws = Math.min(...lengths);
  const byDraw = records.map(({ scalars }) => concatDoubles(scalars));
  const drawsOf = (k: number): Float64Array[] =>
    byDraw.map((scalars) => new Float64Array(draws).map((_, draw) => scalars[draw * names.length + k]));
  const summaries = names.map((_, k) => summariseDraws(drawsOf(k)));

  const divergences = chains.reduce((sum, chain) => sum + chain.divergences, 0);
  const totalDraws = lengths.reduce((sum, length) => sum + length);
  const convergence = judge(names, summaries, { draws, divergences, totalDraws }, settings);
  const extendTo = outOfTime ? null : nextDraws(summaries, draws, settings);
  if (extendTo !== null) return { extendTo, convergence };

  const summarise = (name: string): FieldSummary =>
    summariseField(
      sampler.fields[name],
      chains.map(({ tallies }) => tallies[name]),
    );
  const posterior = {
    parameters: Object.fromEntries(sampler.parameters.map((name, k) => [name, { ...summaries[k], draws: drawsOf(k) }])),
    probes: Object.fromEntries(sampler.probes.map((name, k) => [name, summaries[sampler.parameters.length + k]])),
    fields: Object.fromEntries(Object.keys(sampler.fields).map((name) => [name, summarise(name)])),
    snapshots: chains.flatMap((chain) => chain.snapshots),
    convergence,
  };
  return { posterior };
}

/** Runs the chains on this thread until they pass the check or reach `max_draws`. Chain c draws from `[...stream, c]`. */
export function sampleInMemory<Position, Snapshot>(
  sampler: Sampler<Position, Snapshot>,
  settings: McmcSettings,
  stream: Parameters<typeof startChain>[1],
): Posterior<Snapshot> {
  const records = Array.from({ length: settings.chains }, (_, c) => ({
    chain: startChain(sampler, [...stream, c]),
    scalars: [] as Float64Array[],
  }));
  for (let draws = firstDraws(settings); ; ) {
    for (const { chain, scalars } of records) scalars.push(advanceChain(sampler, chain, draws));
    const assessment = assess(sampler, records, settings);
    if ('posterior' in assessment) return assessment.posterior;
    draws = assessment.extendTo;
  }
}
