// The entry of the workflow bundle: hosts the orchestration on Temporal. Each export is a workflow type.
// Open workflows replay through this code after an upgrade: guard any change in the order of commands with `patched`.
import { defineSearchAttributeKey } from '@temporalio/common';
import {
  ApplicationFailure,
  CancellationScope,
  continueAsNew,
  defineQuery,
  executeChild,
  isCancellation,
  proxyActivities,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';
import type { Job, Outcome, Run, ScheduledRun } from '../activities/messages.js';
import { analysisLoop } from './analysis.js';
import { chainLoop } from './chain.js';
import type { Engine, Loop } from './engine.js';
import { BACKOFF, NOT_RETRIED } from './failures.js';
import { PROGRESS_QUERY, type ProgressAnswer, ProgressBoard } from './progress.js';
import { superviseRun } from './supervise.js';

/** Well under the server's suggestion of 4,096, so that a new worker replays little. */
const MAX_HISTORY_EVENTS = 1000;
const OPENING_ATTEMPTS = 10;
const SCHEDULED_TIME = defineSearchAttributeKey('TemporalScheduledStartTime', 'DATETIME');

function activitiesWith(maximumAttempts: number): Activities {
  return proxyActivities<Activities>({
    startToCloseTimeout: '12 hours',
    heartbeatTimeout: '15 seconds',
    retry: { maximumAttempts, ...BACKOFF, nonRetryableErrorTypes: NOT_RETRIED },
  });
}

function temporalEngine(attempts: number): Engine {
  const board = new ProgressBoard();
  const children = new Set<string>();
  setHandler(defineQuery<ProgressAnswer>(PROGRESS_QUERY), () => ({ progress: board.all(), children: [...children] }));
  return {
    activities: activitiesWith(attempts),
    report: (update) => board.post(update),
    child(loop, id, state) {
      const workflowId = `${workflowInfo().workflowId}/${id}`;
      children.add(workflowId);
      return executeChild(loop.name, { workflowId, args: [state] }).finally(() => children.delete(workflowId));
    },
    shielded: (work) => CancellationScope.nonCancellable(work),
    async within(seconds, work) {
      if (seconds === null) return work();
      const outer = CancellationScope.current();
      return CancellationScope.withTimeout(1000 * seconds, work).catch((error) => {
        if (!isCancellation(error) || outer.consideredCancelled) throw error;
        throw ApplicationFailure.nonRetryable(`The run was stopped at its time limit of ${seconds} s.`, 'TimeLimit');
      });
    },
  };
}

function workflowOf<State extends { job: Job }, Result>(loop: Loop<State, Result>): (state: State) => Promise<Result> {
  return async (state) => {
    const engine = temporalEngine(state.job.attempts);
    for (;;) {
      const turn = await loop.turn(engine, state);
      if ('done' in turn) return turn.done;
      state = turn.next;
      const { historyLength, continueAsNewSuggested } = workflowInfo();
      if (continueAsNewSuggested || historyLength > MAX_HISTORY_EVENTS) return continueAsNew(state);
    }
  };
}

export function pipeline(run: Run): Promise<Outcome> {
  return superviseRun(temporalEngine(run.attempts), run);
}

/** What a schedule starts. The run itself is a child, so that it is found by its id like any other. */
export async function scheduledRun(schedule: ScheduledRun): Promise<Outcome> {
  const { typedSearchAttributes, startTime } = workflowInfo();
  const asOf = (typedSearchAttributes.get(SCHEDULED_TIME) ?? startTime).toISOString();
  const run = await activitiesWith(OPENING_ATTEMPTS).openScheduledRun({ ...schedule, asOf });
  const { name, store } = run.pipeline;
  return executeChild(pipeline, { workflowId: run.workflowId ?? run.id, args: [run], memo: { name, store } });
}

export const analysis = workflowOf(analysisLoop);
export const chain = workflowOf(chainLoop);
