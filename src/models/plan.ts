// An analysis is a chain of stages. Each turns one state into the next, in one of the execution shapes.
// States, parts and results are plain data: objects, arrays, typed arrays, strings, numbers, booleans and null.
import type { Posterior } from '../inference/sampling/posterior.js';
import type { McmcSettings, Sampler } from '../inference/sampling/sampler.js';
import type { Random } from '../numerics/random.js';

/** Independent parts, such as sites or tiles of a map. The workflow groups them into tasks by cost. */
export interface MapStage<State, Next, Shared, Part, Result> {
  /** A task is reused when `shared` and its parts are unchanged, so put in them only what `run` reads. */
  split(state: State): { shared: Shared; parts: Part[] };
  /** Rough CPU seconds. */
  cost(part: Part, shared: Shared): number;
  run(part: Part, shared: Shared): Result;
  combine(state: State, results: Result[]): Next;
}

/** A search over an objective that is a sum of pieces. Each request is one round of shards. */
export interface OptimiseStage<State, Next, Problem, Request, Optimum> {
  /** `pieces` (a few hundred at most) must follow from the data alone: they are summed in order, however sharded. */
  pose(state: State): { problem: Problem; pieces: number; secondsPerRound: number };
  /**
   * Yields a request and receives the sum of the pieces' answers. A resumed search is replayed from its stored sums,
   * so it must be deterministic and cheap beside a round.
   */
  search(problem: Problem): Generator<Request, Optimum, Float64Array>;
  /** Does what all pieces share, and returns the function that answers for one piece with a new array. */
  evaluator(problem: Problem, request: Request): (piece: number) => Float64Array;
  conclude(state: State, optimum: Optimum): Next;
}

/** Chains that advance in parallel by checkpointed segments, and are extended until they pass the check. */
export interface SampleStage<State, Next, Target, Position, Snapshot> {
  /** Costly set-up, such as finding a mode, belongs here. `stream` is the seed and the analysis's name. */
  pose(state: State): { target: Target; settings: McmcSettings; stream: [seed: number, ...keys: string[]] };
  /** Called again for every segment and check. */
  sampler(target: Target): Sampler<Position, Snapshot>;
  /** Also called for a posterior that failed the check, so that its tables can be looked at. */
  conclude(state: State, posterior: Posterior<Snapshot>): Next;
}

/** One round of a simulation. Its batches must follow from the data and the options alone, never from the shards. */
export interface Simulation<Shared, Batch> {
  /** A task is reused when this and its batches are unchanged, so put in it only what `simulator` reads. */
  shared: Shared;
  /** The seed, the analysis's name, and whatever sets this stage apart from the analysis's others. */
  stream: [seed: number, ...keys: string[]];
  /** A different number or name for each batch, which keys its random stream. */
  batches: Batch[];
  /** Rough CPU seconds. */
  secondsPerBatch: number;
}

/** A function, typed as a method so that a stage fits the `Stage` union whatever its batches are. */
type BatchRunner<Batch, Result> = { run(random: Random, batch: Batch): Result }['run'];

/** Rounds of seeded batches. Each round is reduced to the next one, or to the end of the stage. */
export interface SimulateStage<State, Next, Shared, Result, Batch extends number | string = number> {
  pose(state: State): Simulation<Shared, Batch>;
  /** Does what all batches share, once in each task. A batch's result must not depend on the batches before it. */
  simulator(shared: Shared): BatchRunner<Batch, Result>;
  /** `results` are in the order of the round's batches, and `shared` is that round's. Later rounds get new streams. */
  reduce(state: State, results: Result[], shared: Shared): { state: Next } | { again: Simulation<Shared, Batch> };
}

export type Stage = { name: string } & (
  | ({ shape: 'step' } & { run(state: unknown): unknown })
  | ({ shape: 'map' } & MapStage<unknown, unknown, unknown, unknown, unknown>)
  | ({ shape: 'optimise' } & OptimiseStage<unknown, unknown, unknown, unknown, unknown>)
  | ({ shape: 'sample' } & SampleStage<unknown, unknown, unknown, unknown, unknown>)
  | ({ shape: 'simulate' } & SimulateStage<unknown, unknown, unknown, unknown, number | string>)
);

export class Plan<Input, Output> {
  /** Ties the type parameters to the class; never set. */
  declare readonly signature?: { run(input: Input): Output };

  private constructor(readonly stages: readonly Stage[]) {}

  static from<Input>(): Plan<Input, Input> {
    return new Plan([]);
  }

  /** Light work between the shapes, done in the task that closes the stage before it. */
  step<Next>(name: string, run: (state: Output) => Next): Plan<Input, Next> {
    return new Plan([...this.stages, { name, shape: 'step', run }]);
  }

  map<Next, Shared, Part, Result>(
    name: string,
    stage: MapStage<Output, Next, Shared, Part, Result>,
  ): Plan<Input, Next> {
    return new Plan([...this.stages, { name, shape: 'map', ...stage }]);
  }

  optimise<Next, Problem, Request, Optimum>(
    name: string,
    stage: OptimiseStage<Output, Next, Problem, Request, Optimum>,
  ): Plan<Input, Next> {
    return new Plan([...this.stages, { name, shape: 'optimise', ...stage }]);
  }

  sample<Next, Target, Position, Snapshot = never>(
    name: string,
    stage: SampleStage<Output, Next, Target, Position, Snapshot>,
  ): Plan<Input, Next> {
    return new Plan([...this.stages, { name, shape: 'sample', ...stage }]);
  }

  simulate<Next, Shared, Result, Batch extends number | string = number>(
    name: string,
    stage: SimulateStage<Output, Next, Shared, Result, Batch>,
  ): Plan<Input, Next> {
    return new Plan([...this.stages, { name, shape: 'simulate', ...stage }]);
  }
}
