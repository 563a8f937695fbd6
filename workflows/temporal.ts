// The entry of the workflow bundle: hosts the orchestration on Temporal. Each export is a workflow type.
import {
  continueAsNew,
  defineQuery,
  executeChild,
  proxyActivities,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';
import type { Run } from '../activities/messages.js';
import type { Manifest } from '../src/contract/manifest.js';
import { analysisLoop } from './analysis.js';
import { chainLoop } from './chain.js';
import type { Engine, Loop, Progress } from './engine.js';
import { NOT_RETRIED } from './failures.js';
import { runPipeline } from './pipeline.js';
import { PROGRESS_QUERY, type ProgressAnswer } from './queries.js';

/** Well under the server's suggestion of 4,096, so that a new worker replays little. */
const MAX_HISTORY_EVENTS = 1000;

const activities = proxyActivities<Activities>({
  startToCloseTimeout: '12 hours',
  heartbeatTimeout: '15 seconds',
  retry: { maximumAttempts: 4, initialInterval: '500 ms', backoffCoefficient: 3, nonRetryableErrorTypes: NOT_RETRIED },
});

function temporalEngine(): Engine {
  const progress = new Map<string | null, Progress>();
  const children = new Set<string>();
  setHandler(defineQuery<ProgressAnswer>(PROGRESS_QUERY), () => ({
    progress: [...progress.values()],
    children: [...children],
  }));
  return {
    activities,
    report: (update) => progress.set(update.analysis, update),
    child(loop, id, state) {
      const workflowId = `${workflowInfo().workflowId}/${id}`;
      children.add(workflowId);
      return executeChild(loop.name, { workflowId, args: [state] }).finally(() => children.delete(workflowId));
    },
  };
}

function workflowOf<State, Result>(loop: Loop<State, Result>): (state: State) => Promise<Result> {
  return async (state) => {
    const engine = temporalEngine();
    for (;;) {
      const turn = await loop.turn(engine, state);
      if ('done' in turn) return turn.done;
      state = turn.next;
      const { historyLength, continueAsNewSuggested } = workflowInfo();
      if (continueAsNewSuggested || historyLength > MAX_HISTORY_EVENTS) return continueAsNew(state);
    }
  };
}

export function pipeline(run: Run): Promise<Manifest['status']> {
  return runPipeline(temporalEngine(), run);
}

export const analysis = workflowOf(analysisLoop);
export const chain = workflowOf(chainLoop);
