import { runBatches } from '../../src/models/in-memory.js';
import type { Simulation } from '../../src/models/plan.js';
import type { Ref } from '../../src/store/artifacts.js';
import { batchCount } from './map.js';
import { evenRuns, type Shape, type StageOf, type Turn, type Workbench } from './shape.js';

type Round = Simulation<unknown, number | string>;

interface Notes {
  round: number;
  shared: Ref;
}

type Task = Notes & Pick<Round, 'stream' | 'batches'>;

async function openRound(
  { shared, stream, batches, secondsPerBatch }: Round,
  round: number,
  { artifacts, shards }: Workbench,
): Promise<Turn<Notes, Task>> {
  const notes = { round, shared: await artifacts.put(shared) };
  const groups = evenRuns(batches.length, shards ?? batchCount(batches.length, batches.length * secondsPerBatch));
  return { notes, tasks: groups.map(([from, to]) => ({ ...notes, stream, batches: batches.slice(from, to) })) };
}

/** A round without batches is reduced at once. */
async function proceed(
  stage: StageOf<'simulate'>,
  state: unknown,
  turn: ReturnType<StageOf<'simulate'>['reduce']>,
  round: number,
  bench: Workbench,
): Promise<Turn<Notes, Task>> {
  if ('state' in turn) return turn;
  if (turn.again.batches.length > 0) return openRound(turn.again, round, bench);
  return proceed(stage, state, stage.reduce(state, [], turn.again.shared), round + 1, bench);
}

export const simulateShape: Shape<StageOf<'simulate'>, Notes, Task, unknown[]> = {
  open: (stage, state, bench) => proceed(stage, state, { again: stage.pose(state) }, 0, bench),

  async work(stage, { shared, stream, batches, round }, artifacts) {
    return runBatches(stage, { shared: await artifacts.get(shared), stream, batches }, round);
  },

  async resume(stage, { state: ref, notes, results }, bench) {
    const [state, shared] = await Promise.all([bench.artifacts.get(ref), bench.artifacts.get(notes.shared)]);
    return proceed(stage, state, stage.reduce(state, results.flat(), shared), notes.round + 1, bench);
  },
};
