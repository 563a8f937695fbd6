import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import { createActivities } from '../../activities/index.js';
import type { Engine } from '../../workflows/engine.js';
import type { Host } from './host.js';

/** Runs the same orchestration as Temporal does, in this process and without retries. */
export async function withDirectEngine<Result>(host: Host, use: (engine: Engine) => Promise<Result>): Promise<Result> {
  const finished = new AbortController();
  const signal = AbortSignal.any([host.signal, finished.signal]);
  setMaxListeners(0, signal);
  const slot = pLimit(host.pool.threads);
  const underWay = new Set<Promise<unknown>>();

  const engine: Engine = {
    activities: createActivities((_, activity) => {
      const result = slot(() => {
        signal.throwIfAborted();
        return activity(host.pool.context(signal));
      });
      underWay.add(result);
      return result.finally(() => underWay.delete(result));
    }),
    report: host.onProgress,
    async child(loop, _, state) {
      let turn = await loop.turn(engine, state);
      while ('next' in turn) turn = await loop.turn(engine, turn.next);
      return turn.done;
    },
  };
  try {
    return await use(engine);
  } finally {
    finished.abort();
    await Promise.allSettled(underWay);
  }
}
