// Starts, follows and asks about runs on a Temporal service.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, defaultPayloadConverter, ServiceError } from '@temporalio/client';
import { workflowIdOf } from '../../activities/lifecycle.js';
import type { Outcome, Run } from '../../activities/messages.js';
import { PROGRESS_QUERY, type Progress, type ProgressAnswer, READING } from '../../workflows/progress.js';
import type { Host } from './host.js';
import { withShareRead } from './progress.js';
import type { Service } from './service.js';

const PROGRESS_INTERVAL_MS = 1000;
const QUERY_TIMEOUT_MS = 5000;
const MAX_OUTAGE_MS = 120_000;
/** A live worker polls at least once a minute; the server lists a dead one for five. */
const POLL_SILENCE_MS = 75_000;
const WORKFLOW_TASKS = 1;

export async function startRun(client: Client, { taskQueue }: Service, run: Run): Promise<void> {
  const { name, store } = run.pipeline;
  await client.workflow.start('pipeline', {
    taskQueue,
    workflowId: workflowIdOf(run.id),
    args: [run],
    memo: { name, store },
  });
}

/** A warning if no worker has lately asked for tasks; otherwise null. */
export async function idleQueueWarning(
  client: Client,
  { namespace, taskQueue, options }: Service,
): Promise<string | null> {
  const request = { namespace, taskQueue: { name: taskQueue }, taskQueueType: WORKFLOW_TASKS };
  const { pollers } = await client.workflowService.describeTaskQueue(request);
  if (pollers.some(({ lastAccessTime }) => Date.now() - 1000 * Number(lastAccessTime?.seconds) < POLL_SILENCE_MS))
    return null;
  return `No worker is serving the task queue "${taskQueue}" at ${options.address}, so runs wait. Start one with "tailwatch worker".`;
}

/** The reports of a run and of all its open children. It takes a worker to answer. */
export function queryProgress(client: Client, runId: string): Promise<Progress[]> {
  const ask = async (workflowId: string): Promise<Progress[]> => {
    const { progress, children } = await client.workflow.getHandle(workflowId).query<ProgressAnswer>(PROGRESS_QUERY);
    // A child may not have started yet.
    const below = await Promise.all(children.map((child) => ask(child).catch(() => [])));
    return [...progress, ...below.flat()];
  };
  return client.withDeadline(Date.now() + QUERY_TIMEOUT_MS, async () => {
    const reports = await ask(workflowIdOf(runId));
    const isReading = reports.some(({ stage }) => stage === READING);
    return isReading ? withShareRead(reports, await shareRead(client, runId)) : reports;
  });
}

/** That of the slowest dataset, from the heartbeats of the tasks that read them. */
async function shareRead(client: Client, runId: string): Promise<number> {
  const { raw } = await client.workflow.getHandle(workflowIdOf(runId)).describe();
  const shares = (raw.pendingActivities ?? []).map(({ heartbeatDetails }) => {
    const payload = heartbeatDetails?.payloads?.[0];
    return (payload && defaultPayloadConverter.fromPayload<number | undefined>(payload)) ?? 0;
  });
  return shares.length > 0 ? Math.min(...shares) : 0;
}

/** Waits for a run to end, showing its progress. */
export async function followRun(client: Client, runId: string, host: Host): Promise<Outcome> {
  const finished = new AbortController();
  const watching = watchProgress(client, runId, host, finished.signal);
  try {
    return await client.withAbortSignal(host.signal, () => resultThroughOutages(client, runId, host.signal));
  } finally {
    finished.abort();
    await watching;
  }
}

async function resultThroughOutages(client: Client, runId: string, signal: AbortSignal): Promise<Outcome> {
  const handle = client.workflow.getHandle(workflowIdOf(runId));
  for (let lostAt: number | null = null; ; await sleep(1000, null, { signal })) {
    try {
      if (lostAt !== null) await handle.describe();
      lostAt = null;
      return await handle.result();
    } catch (error) {
      if (!(error instanceof ServiceError) || signal.aborted) throw error;
      lostAt ??= Date.now();
      if (Date.now() - lostAt > MAX_OUTAGE_MS) {
        throw new Error(
          `Lost contact with Temporal. The run goes on when it is back: see "tailwatch status ${runId}".`,
        );
      }
    }
  }
}

async function watchProgress(client: Client, runId: string, host: Host, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    // Progress is a courtesy: a query that meets a closing workflow or a restarting server must not end the run.
    await client.withAbortSignal(signal, () => queryProgress(client, runId)).then(host.onProgress, () => null);
    await sleep(PROGRESS_INTERVAL_MS, null, { signal }).catch(() => null);
  }
}
