// Runs stages on the calling thread, with the same arithmetic as their sharded forms.
import { sampleInMemory } from '../inference/sampling/posterior.js';
import { Random } from '../numerics/random.js';
import type { OptimiseStage, Plan, SimulateStage, Simulation, Stage } from './plan.js';

/** Adds the answers of pieces in the order given, which is what makes sharding invisible. */
export function sumPieces(answers: Iterable<Float64Array>): Float64Array {
  let total: Float64Array | undefined;
  for (const answer of answers) {
    total ??= new Float64Array(answer.length);
    for (let k = 0; k < answer.length; k++) total[k] += answer[k];
  }
  return total ?? new Float64Array(0);
}

export function optimiseInMemory<Problem, Request, Optimum>(
  stage: Pick<OptimiseStage<never, unknown, Problem, Request, Optimum>, 'search' | 'evaluator'>,
  problem: Problem,
  pieces: number,
): Optimum {
  const search = stage.search(problem);
  let turn = search.next();
  while (!turn.done) {
    const evaluate = stage.evaluator(problem, turn.value);
    turn = search.next(sumPieces(Array.from({ length: pieces }, (_, piece) => evaluate(piece))));
  }
  return turn.value;
}

/** Runs some batches of a round, counted from 0, each on its own stream. */
export function runBatches<Shared, Result, Batch extends number | string>(
  stage: Pick<SimulateStage<never, unknown, Shared, Result, Batch>, 'simulator'>,
  { shared, stream, batches }: Omit<Simulation<Shared, Batch>, 'secondsPerBatch'>,
  round: number,
): Result[] {
  if (batches.length === 0) return [];
  const simulate = stage.simulator(shared);
  const later = round > 0 ? ['round', round] : [];
  return batches.map((batch) => simulate(Random.keyed(...stream, ...later, batch), batch));
}

export function simulateInMemory<State, Next, Shared, Result, Batch extends number | string>(
  stage: SimulateStage<State, Next, Shared, Result, Batch>,
  state: State,
): Next {
  let simulation = stage.pose(state);
  for (let round = 0; ; round++) {
    const turn = stage.reduce(state, runBatches(stage, simulation, round), simulation.shared);
    if ('state' in turn) return turn.state;
    simulation = turn.again;
  }
}

function runStage(stage: Stage, state: unknown): unknown {
  switch (stage.shape) {
    case 'step':
      return stage.run(state);
    case 'map': {
      const { shared, parts } = stage.split(state);
      const results = parts.map((part) => stage.run(part, shared));
      return stage.combine(state, results);
    }
    case 'optimise': {
      const { problem, pieces } = stage.pose(state);
      return stage.conclude(state, optimiseInMemory(stage, problem, pieces));
    }
    case 'sample': {
      const { target, settings, stream } = stage.pose(state);
      return stage.conclude(state, sampleInMemory(stage.sampler(target), settings, stream));
    }
    case 'simulate':
      return simulateInMemory(stage, state);
  }
}

export function runInMemory<Input, Output>(plan: Plan<Input, Output>, input: Input): Output {
  return plan.stages.reduce<unknown>((state, stage) => runStage(stage, state), input) as Output;
}
