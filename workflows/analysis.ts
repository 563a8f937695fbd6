import type { Concluded, Effort, Job, Position, Round } from '../activities/messages.js';
import type { Ref } from '../src/store/artifacts.js';
import { chainLoop, isPast } from './chain.js';
import { effortOf, NO_EFFORT, totalEffort } from './effort.js';
import type { Engine, Loop } from './engine.js';
import { fanOut } from './fan-out.js';

export interface AnalysisState {
  job: Job;
  position: Position;
  effort: Effort;
  /** When the `max_time` of the sampling under way ends, in epoch milliseconds. */
  deadline?: number | null;
}

/** Each turn asks what comes next, then runs that round: a map's batches, an optimiser's shards, or chains. */
export const analysisLoop: Loop<AnalysisState, Concluded> = {
  name: 'analysis',

  async turn(engine, state) {
    const { job } = state;
    const advanced = await engine.activities.advance({ job, from: state.position });
    const before = totalEffort([state.effort, effortOf(advanced)]);
    if ('status' in advanced.value) return { done: { ...advanced.value, effort: before } };

    const round = advanced.value;
    const seconds = round.chains?.maxSeconds;
    const deadline = seconds ? (state.deadline ?? Date.now() + 1000 * seconds) : null;
    const finished = await runRound(engine, job, round, {
      deadline,
      earlierTasks: before.tasks.computed + before.tasks.reused,
    });
    const position = { cursor: round.cursor, results: finished.map(({ task }) => task), outOfTime: isPast(deadline) };
    return {
      next: { job, position, effort: totalEffort([before, ...finished.map(({ effort }) => effort)]), deadline },
    };
  },
};

function runRound(
  engine: Engine,
  job: Job,
  { stage, tasks, chains }: Round,
  { deadline, earlierTasks }: { deadline: number | null; earlierTasks: number },
): Promise<{ task: Ref; effort: Effort }[]> {
  const sampling = chains && { draws: chains.draws, rhat: chains.rhat, ess: chains.ess };
  const progress = {
    analysis: job.analysis.name,
    stage,
    total: tasks.length,
    since: Date.now(),
    earlierTasks,
    ...sampling,
  };
  let done = 0;
  engine.report({ ...progress, done });

  const run = async (task: Ref, number: number): Promise<{ task: Ref; effort: Effort }> => {
    if (chains) {
      const state = { job, chain: number, task, draws: chains.draws, deadline, effort: NO_EFFORT };
      return engine.child(chainLoop, `chain-${number}`, state);
    }
    const receipt = await engine.activities.work({ job, task });
    return { task: receipt.value, effort: effortOf(receipt) };
  };
  return fanOut([...tasks.entries()], async ([k, task]) => {
    const finished = await run(task, k + 1);
    engine.report({ ...progress, done: ++done });
    return finished;
  });
}
