import { createRequire } from 'node:module';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { type NativeConnection, Runtime, Worker } from '@temporalio/worker';
import type { Logger } from 'pino';
import { createActivities } from '../../activities/index.js';
import { NOT_RETRIED } from '../../workflows/failures.js';
import type { Host } from './host.js';

const HEARTBEAT_MS = 1000;

/** Sends the SDK's logs through pino, and leaves signals to the command. Call it once, before any connection. */
export function installRuntime(log: Logger): void {
  // The SDK reports routine steps as info and every failed attempt as a warning; activities log their own failures.
  const forward = (level: 'debug' | 'error') => (message: string, meta?: object) => log[level]({ sdk: meta }, message);
  const quiet = forward('debug');
  Runtime.install({
    shutdownSignals: [],
    logger: {
      log: (level, message, meta) => (level === 'ERROR' ? forward('error') : quiet)(message, meta),
      trace: quiet,
      debug: quiet,
      info: quiet,
      warn: quiet,
      error: forward('error'),
    },
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
  });
}

export function createWorker(host: Host, connection: NativeConnection, taskQueue: string): Promise<Worker> {
  const activities = createActivities(async (name, activity) => {
    const context = Context.current();
    const signal = AbortSignal.any([context.cancellationSignal, host.signal]);
    const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
    try {
      return await activity(host.pool.context(signal));
    } catch (error) {
      context.cancellationSignal.throwIfAborted();
      const { name: type, message } = error as Error;
      if (NOT_RETRIED.includes(type)) throw ApplicationFailure.nonRetryable(message, type);
      if (!signal.aborted)
        host.log.warn({ activity: name, attempt: context.info.attempt, err: error }, 'attempt failed');
      throw error;
    } finally {
      clearInterval(heartbeat);
    }
  });
  return Worker.create({
    connection,
    taskQueue,
    activities,
    workflowBundle: { codePath: createRequire(import.meta.url).resolve('#dist/workflow-bundle.js') },
    maxConcurrentActivityTaskExecutions: host.pool.threads,
    // Cancellation reaches an activity only in answer to a heartbeat.
    maxHeartbeatThrottleInterval: HEARTBEAT_MS,
    // After a worker dies, its workflows wait this long before another takes them.
    stickyQueueScheduleToStartTimeout: '1s',
    // A plain error in workflow code would otherwise leave the run open for ever.
    workflowFailureErrorTypes: { '*': ['Error'] },
  });
}
