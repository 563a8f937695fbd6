import { advanceChain, type Chain, startChain } from '../../src/inference/sampling/chain.js';
import { type Convergence, firstDraws } from '../../src/inference/sampling/convergence.js';
import { assess, MIN_DRAWS } from '../../src/inference/sampling/posterior.js';
import type { McmcSettings } from '../../src/inference/sampling/sampler.js';
import type { Artifacts, Ref } from '../../src/store/artifacts.js';
import type { ChainOrder, ChainProgress } from '../messages.js';
import type { Shape, StageOf } from './shape.js';

/** What a crash can cost a chain. A segment is also long beside its set-up, which for a large field is slow. */
const SEGMENT_MS = 3000;
const SEGMENT_TO_SETUP = 15;

interface Notes {
  target: Ref;
  settings: McmcSettings;
}

/** A chain between segments. Its draws so far are stored apart, so that no segment writes them again. */
export interface Checkpoint {
  target: Ref;
  stream: Parameters<typeof startChain>[1];
  chain: Chain | null;
  scalars: Ref[];
}

function orderOf(draws: number, { max_time }: McmcSettings, last?: Convergence): ChainOrder {
  const known = (value = Number.NaN): number | null => (Number.isFinite(value) ? value : null);
  return { draws, maxSeconds: max_time ?? null, rhat: known(last?.worstRhat), ess: known(last?.leastEss) };
}

export const sampleShape: Shape<StageOf<'sample'>, Notes, Checkpoint, Checkpoint> = {
  async open(stage, state, { artifacts }) {
    const { target, settings, stream } = stage.pose(state);
    const notes = { target: await artifacts.put(target), settings };
    const tasks = Array.from({ length: settings.chains }, (_, c): Checkpoint => {
      return { target: notes.target, stream: [...stream, c], chain: null, scalars: [] };
    });
    return { notes, tasks, chains: orderOf(firstDraws(settings), settings) };
  },

  async resume(stage, { state, notes, results, outOfTime }, { artifacts }) {
    const sampler = stage.sampler(await artifacts.get(notes.target));
    const records = [];
    for (const { chain, scalars } of results) {
      if (!chain || chain.iteration < sampler.warmup + MIN_DRAWS) {
        return { unconverged: 'The time ran out during warm-up, so there are no draws. Raise mcmc.max_time.' };
      }
      records.push({ chain, scalars: await Promise.all(scalars.map((ref) => artifacts.get<Float64Array>(ref))) });
    }
    const assessment = assess(sampler, records, notes.settings, outOfTime);
    if ('posterior' in assessment) return { state: stage.conclude(await artifacts.get(state), assessment.posterior) };
    return { notes, tasks: results, chains: orderOf(assessment.extendTo, notes.settings, assessment.convergence) };
  },
};

/** Advances a chain for a few seconds. Where a segment ends has no effect on the draws, so the clock may decide it. */
export async function runSegment(
  stage: StageOf<'sample'>,
  checkpoint: Checkpoint,
  { draws, deadline, started }: { draws: number; deadline: number | null; started: number },
  artifacts: Artifacts,
): Promise<{ checkpoint: Checkpoint } & Omit<ChainProgress, 'task'>> {
  const sampler = stage.sampler(await artifacts.get(checkpoint.target));
  const length = Math.max(SEGMENT_MS, SEGMENT_TO_SETUP * (Date.now() - started));
  const end = Math.min(started + Math.min(length, 20 * SEGMENT_MS), deadline ?? Infinity);
  const chain = checkpoint.chain ?? startChain(sampler, checkpoint.stream);
  const from = chain.iteration;
  const scalars = await artifacts.put(advanceChain(sampler, chain, draws, () => Date.now() >= end));
  return {
    checkpoint: { ...checkpoint, chain, scalars: [...checkpoint.scalars, scalars] },
    from,
    done: chain.iteration,
    total: sampler.warmup + draws,
  };
}
