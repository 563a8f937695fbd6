import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from '@temporalio/client';
import { NativeConnection } from '@temporalio/worker';
import type { Run } from '../../activities/messages.js';
import type { Progress } from '../../workflows/engine.js';
import { PROGRESS_QUERY, type ProgressAnswer } from '../../workflows/queries.js';
import type { Host } from './host.js';
import { createWorker, installRuntime } from './worker.js';

const TASK_QUEUE = 'tailwatch';
const PROGRESS_INTERVAL_MS = 700;

/** Runs a pipeline on the Temporal server at `address`, with a worker in this process. */
export async function runOnTemporal(host: Host, address: string, run: Run): Promise<void> {
  installRuntime(host.log);
  const connection = await NativeConnection.connect({ address });
  const finished = new AbortController();
  try {
    const client = new Client({ connection });
    const worker = await createWorker(host, connection, TASK_QUEUE);
    await worker.runUntil(async () => {
      const workflowId = run.workflowId ?? run.id;
      const handle = await client.workflow.start('pipeline', { taskQueue: TASK_QUEUE, workflowId, args: [run] });
      const watching = watchProgress(client, workflowId, host, finished.signal);
      try {
        await client.withAbortSignal(host.signal, () => handle.result());
      } finally {
        finished.abort();
        await watching;
      }
    });
  } finally {
    await connection.close();
  }
}

async function watchProgress(client: Client, workflowId: string, host: Host, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    // Progress is a courtesy: a query that meets a closing workflow or a restarting server must not end the run.
    const updates = await client.withAbortSignal(signal, () => queryProgress(client, workflowId)).catch(() => []);
    for (const update of updates) host.onProgress(update);
    await sleep(PROGRESS_INTERVAL_MS, null, { signal }).catch(() => null);
  }
}

async function queryProgress(client: Client, workflowId: string): Promise<Progress[]> {
  const { progress, children } = await client.workflow.getHandle(workflowId).query<ProgressAnswer>(PROGRESS_QUERY);
  const below = await Promise.all(children.map((child) => queryProgress(client, child)));
  return [...progress, ...below.flat()];
}
