import { Random } from '../../numerics/random.js';
import { addDraw, type FieldTally, newTally } from './field-tally.js';
import type { Sampler } from './sampler.js';

/** The last warm-up iterations show where each field's histogram should lie. */
const PILOT_ITERATIONS = 60;

/** All that a chain is. It is plain data, so a copy continues exactly as the original would. */
export interface Chain<Position = unknown, Snapshot = unknown> {
  /** Iterations done, warm-up included. */
  iteration: number;
  random: Int32Array;
  position: Position;
  /** After warm-up. */
  divergences: number;
  tallies: Record<string, FieldTally>;
  snapshots: Snapshot[];
  snapshotStride: number;
}

export function startChain<Position, Snapshot>(
  sampler: Sampler<Position, Snapshot>,
  stream: [seed: number, ...keys: (string | number)[]],
): Chain<Position, Snapshot> {
  const random = Random.keyed(...stream);
  const position = sampler.init(random);
  const tallies = Object.fromEntries(Object.entries(sampler.fields).map(([name, spec]) => [name, newTally(spec)]));
  return { iteration: 0, random: random.state, position, divergences: 0, tallies, snapshots: [], snapshotStride: 1 };
}

/**
 * Advances a chain in place until it has `draws` draws after warm-up, or `shouldPause` says so after an iteration.
 * Returns the scalars of the new draws, draw by draw. Where it pauses has no effect on what the chain becomes.
 */
export function advanceChain<Position, Snapshot>(
  sampler: Sampler<Position, Snapshot>,
  chain: Chain<Position, Snapshot>,
  draws: number,
  shouldPause: () => boolean = () => false,
): Float64Array {
  const random = new Random(chain.random);
  const fields = Object.entries(sampler.fields);
  const width = sampler.parameters.length + sampler.probes.length;
  const scalars: number[] = [];

  while (chain.iteration < sampler.warmup + draws) {
    const draw = chain.iteration - sampler.warmup;
    const diverged = sampler.step(chain.position, random, chain.iteration++);
    if (draw >= -PILOT_ITERATIONS) {
      const observation = sampler.observe(chain.position, random);
      for (const [name, spec] of fields) {
        if (draw === 0) chain.tallies[name] = newTally(spec, chain.tallies[name]);
        addDraw(chain.tallies[name], spec, observation.fields[name]);
      }
      if (draw >= 0) for (let k = 0; k < width; k++) scalars.push(observation.scalars[k]);
    }
    if (draw >= 0) {
      chain.divergences += Number(diverged);
      keepSnapshot(sampler, chain, draw);
    }
    if (shouldPause()) break;
  }
  return Float64Array.from(scalars);
}

function keepSnapshot<Position, Snapshot>(
  { snapshots }: Sampler<Position, Snapshot>,
  chain: Chain<Position, Snapshot>,
  draw: number,
): void {
  if (!snapshots || draw % chain.snapshotStride !== 0) return;
  chain.snapshots.push(snapshots.take(chain.position));
  if (chain.snapshots.length > snapshots.count) {
    chain.snapshots = chain.snapshots.filter((_, k) => k % 2 === 0);
    chain.snapshotStride *= 2;
  }
}
