import { optimiseInMemory, sumPieces } from '../../src/models/in-memory.js';
import type { Ref } from '../../src/store/artifacts.js';
import { evenRuns, type Shape, type StageOf, type Turn } from './shape.js';

/** A round trip through Temporal costs about 0.1 s, so cheaper rounds all run inside the task that poses them. */
const SHARD_ABOVE_SECONDS = 0.4;
const SECONDS_PER_SHARD = 1;
const MAX_SHARDS = 64;

interface Notes {
  problem: Ref;
  shards: [number, number][];
  /** The sum of each round so far: replaying the search through them is its checkpoint. */
  sums: Ref[];
}

interface Task {
  problem: Ref;
  request: unknown;
  pieces: [number, number];
}

function shardCount(secondsPerRound: number): number {
  if (secondsPerRound < SHARD_ABOVE_SECONDS) return 1;
  return Math.min(MAX_SHARDS, 2 * Math.ceil(secondsPerRound / SECONDS_PER_SHARD / 2));
}

function roundFor(request: unknown, notes: Notes): Turn<Notes, Task> {
  return { notes, tasks: notes.shards.map((pieces) => ({ problem: notes.problem, request, pieces })) };
}

export const optimiseShape: Shape<StageOf<'optimise'>, Notes, Task, Float64Array[]> = {
  async open(stage, state, { artifacts, shards }) {
    const { problem, pieces, secondsPerRound } = stage.pose(state);
    const count = shards ?? shardCount(secondsPerRound);
    if (pieces === 0 || (count === 1 && secondsPerRound < SHARD_ABOVE_SECONDS)) {
      return { state: stage.conclude(state, optimiseInMemory(stage, problem, pieces)) };
    }
    const notes = { problem: await artifacts.put(problem), shards: evenRuns(pieces, count), sums: [] };
    const turn = stage.search(problem).next();
    return turn.done ? { state: stage.conclude(state, turn.value) } : roundFor(turn.value, notes);
  },

  async work(stage, { problem, request, pieces: [from, to] }, artifacts) {
    const evaluate = stage.evaluator(await artifacts.get(problem), request);
    return Array.from({ length: to - from }, (_, k) => evaluate(from + k));
  },

  async resume(stage, { state, notes, results }, { artifacts }) {
    const sums = [...notes.sums, await artifacts.put(sumPieces(results.flat()))];
    const search = stage.search(await artifacts.get(notes.problem));
    let turn = search.next();
    for (const sum of sums) turn = search.next(await artifacts.get(sum));
    if (turn.done) return { state: stage.conclude(await artifacts.get(state), turn.value) };
    return roundFor(turn.value, { ...notes, sums });
  },
};
