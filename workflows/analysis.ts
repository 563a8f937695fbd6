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
    const finished = await runRound(engine, job, round, deadline);
    const position = { cursor: round.cursor, results: finished.map(({ task }) => task), outOfTime: isPast(deadline) };
    return {
      next: { job, position, effort: totalEffort([before, ...finished.map(({ effort }) => effort)]), deadline },
    };
  },
};

function runRound(
  engine: Engine,
  job: Job,
  round: Round,
  deadline: number | null,
): Promise<{ task: Ref; effort: Effort }[]> {
  const { tasks, chains } = round;
  const stage = chains ? `${round.stage} to ${chains.draws} draws (${chains.status})` : round.stage;
  let done = 0;
  const report = (): void => engine.report({ analysis: job.analysis.name, stage, done, total: tasks.length });
  report();
  return fanOut([...tasks.entries()], async ([k, task]) => {
    const finished = chains
      ? await engine.child(chainLoop, `chain-${k + 1}`, { job, task, draws: chains.draws, deadline, effort: NO_EFFORT })
      : await engine.activities
          .work({ job, task })
          .then((receipt) => ({ task: receipt.value, effort: effortOf(receipt) }));
    done++;
    report();
    return finished;
  });
}
