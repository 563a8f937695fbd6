import { createRequire } from 'node:module';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { NativeConnection, Runtime, type Logger as SdkLogger, Worker } from '@temporalio/worker';
import type { Logger } from 'pino';
import { type Activity, createActivities } from '../../activities/index.js';
import { NOT_RETRIED } from '../../workflows/failures.js';
import { WORKER_ID } from '../store/ledger.js';
import { readRunRecord } from '../store/run-records.js';
import { attempt } from './attempt.js';
import type { Host } from './host.js';
import { connectTo, type Service } from './service.js';

const HEARTBEAT_MS = 1000;

export interface WorkerSettings {
  /** How long tasks under way may go on once the worker is asked to stop. */
  drainSeconds?: number;
  /** `host:port` to serve Prometheus metrics on. */
  metricsAddress?: string;
}

/** Lends a worker that is connected but not yet polling. A process can do this only once. */
export async function withWorker<Result>(
  host: Host,
  service: Service,
  { drainSeconds = 0, metricsAddress }: WorkerSettings,
  use: (worker: Worker, connection: NativeConnection) => Promise<Result>,
): Promise<Result> {
  Runtime.install({
    shutdownSignals: [],
    logger: sdkLogger(host.log),
    telemetryOptions: {
      logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} },
      ...(metricsAddress && { metrics: { prometheus: { bindAddress: metricsAddress } } }),
    },
  });
  const connection = await connectTo(service, (options) => NativeConnection.connect(options));
  try {
    const worker = await Worker.create({
      connection,
      namespace: service.namespace,
      taskQueue: service.taskQueue,
      identity: WORKER_ID,
      activities: createActivities(temporalCaller(host)),
      workflowBundle: { codePath: createRequire(import.meta.url).resolve('#dist/workflow-bundle.js') },
      maxConcurrentActivityTaskExecutions: host.pool.threads,
      shutdownGraceTime: 1000 * drainSeconds,
      // Cancellation reaches an activity only in answer to a heartbeat.
      maxHeartbeatThrottleInterval: HEARTBEAT_MS,
      // After a worker dies, its workflows wait this long before another takes them.
      stickyQueueScheduleToStartTimeout: '1s',
    });
    return await use(worker, connection);
  } finally {
    await connection.close();
  }
}

/** The SDK reports routine steps as info and every failed attempt as a warning; activities log their own. */
function sdkLogger(log: Logger): SdkLogger {
  const quiet = (message: string, meta?: object): void => log.debug({ sdk: meta }, message);
  const error = (message: string, meta?: object): void => log.error({ sdk: meta }, message);
  const byLevel: SdkLogger['log'] = (level, message, meta) => (level === 'ERROR' ? error : quiet)(message, meta);
  return { log: byLevel, trace: quiet, debug: quiet, info: quiet, warn: quiet, error };
}

function temporalCaller(host: Host): (activity: Activity) => Promise<unknown> {
  const checkStore = storeChecker(host.log);
  return async (activity) => {
    const context = Context.current();
    const signal = AbortSignal.any([context.cancellationSignal, host.signal]);
    let share: number | undefined;
    const onProgress = (done: number): void => {
      share = done;
    };
    const heartbeat = setInterval(() => context.heartbeat(share), HEARTBEAT_MS);
    try {
      await checkStore(activity);
      return await attempt(host, activity, context.info.attempt, host.pool.context(signal, onProgress));
    } catch (error) {
      context.cancellationSignal.throwIfAborted();
      const { name: type, message } = error as Error;
      throw NOT_RETRIED.includes(type) ? ApplicationFailure.nonRetryable(message, type) : error;
    } finally {
      clearInterval(heartbeat);
    }
  };
}

/**
 * A worker that lacks the shared folder would quietly work in a new one of its own. So it takes a run's tasks only
 * if it finds the run's record, and otherwise fails them for another worker to retry, logging that once a store.
 */
function storeChecker(log: Logger): (activity: Activity) => Promise<void> {
  let seenRuns: string[] = [];
  const unseenStores = new Set<string>();
  return async ({ name, request: { run, job } }) => {
    const [store, id] = [run?.pipeline.store ?? job?.store, run?.id ?? job?.runId];
    if (!store || !id || name === 'notify' || seenRuns.includes(id)) return;
    const problem = await readRunRecord(store, id).then(
      (record) => (record ? null : 'Mount it at the same path on every worker, or keep it on S3.'),
      (error: Error) => error.message,
    );
    if (problem === null) {
      seenRuns = [...seenRuns.slice(-100), id];
      unseenStores.delete(store);
      return;
    }
    const message = `Worker ${WORKER_ID} cannot see the store ${store}. ${problem}`;
    if (!unseenStores.has(store)) log.error({ store }, message);
    unseenStores.add(store);
    throw new Error(message);
  };
}
