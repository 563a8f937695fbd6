import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { type Activity, createActivities } from '../../activities/index.js';
import { ATTEMPTS } from '../../activities/lifecycle.js';
import type { Engine } from '../../workflows/engine.js';
import { BACKOFF, NOT_RETRIED } from '../../workflows/failures.js';
import { ProgressBoard } from '../../workflows/progress.js';
import { attempt } from './attempt.js';
import type { Host } from './host.js';
import { withShareRead } from './progress.js';

/** Runs the same orchestration as Temporal does, with the same retries, in this process. */
export async function withDirectEngine<Result>(host: Host, use: (engine: Engine) => Promise<Result>): Promise<Result> {
  const finished = new AbortController();
  const signal = AbortSignal.any([host.signal, finished.signal]);
  setMaxListeners(0, signal);
  const slot = pLimit(host.pool.threads);
  const underWay = new Set<Promise<unknown>>();
  const board = new ProgressBoard();
  const onReading = (share: number): void => host.onProgress(withShareRead(board.all(), share));

  const withRetries = async (activity: Activity): Promise<unknown> => {
    for (let number = 1; ; number++) {
      try {
        return await slot(() => {
          signal.throwIfAborted();
          return attempt(host, activity, number, host.pool.context(signal, onReading));
        });
      } catch (error) {
        if (number === ATTEMPTS.local || NOT_RETRIED.includes((error as Error).name)) throw error;
        await sleep(BACKOFF.initialInterval * BACKOFF.backoffCoefficient ** (number - 1), null, { signal });
      }
    }
  };

  const engine: Engine = {
    activities: createActivities((activity) => {
      const result = withRetries(activity);
      underWay.add(result);
      return result.finally(() => underWay.delete(result));
    }),
    report(progress) {
      board.post(progress);
      host.onProgress(board.all());
    },
    async child(loop, _, state) {
      let turn = await loop.turn(engine, state);
      while ('next' in turn) turn = await loop.turn(engine, turn.next);
      return turn.done;
    },
    // Only schedules set a time limit, and only Temporal cancels.
    within: (_, work) => work(),
    shielded: (work) => work(),
  };
  try {
    return await use(engine);
  } finally {
    finished.abort();
    await Promise.allSettled(underWay);
  }
}
