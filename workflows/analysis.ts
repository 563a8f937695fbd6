import type { Concluded, Effort, Job, Position } from '../activities/messages.js';
import { effortOf, totalEffort } from './effort.js';
import type { Loop } from './engine.js';
import { fanOut } from './fan-out.js';

export interface AnalysisState {
  job: Job;
  position: Position;
  effort: Effort;
}

/** Each turn asks what comes next, then runs that round: the batches of a map, or the shards of an optimiser's step. */
export const analysisLoop: Loop<AnalysisState, Concluded> = {
  name: 'analysis',

  async turn(engine, { job, position, effort: before }) {
    const advanced = await engine.activities.advance({ job, from: position });
    const effort = totalEffort([before, effortOf(advanced)]);
    if ('status' in advanced.value) return { done: { ...advanced.value, effort } };

    const { stage, cursor, tasks } = advanced.value;
    let done = 0;
    const report = (): void => engine.report({ analysis: job.analysis.name, stage, done, total: tasks.length });
    report();
    const receipts = await fanOut(tasks, async (task) => {
      const receipt = await engine.activities.work({ job, task });
      done++;
      report();
      return receipt;
    });
    const results = receipts.map((receipt) => receipt.value);
    return { next: { job, position: { cursor, results }, effort: totalEffort([effort, ...receipts.map(effortOf)]) } };
  },
};
