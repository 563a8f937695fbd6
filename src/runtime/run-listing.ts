// What is known of runs: Temporal knows which are open, and the stores' records know how the others ended.
import { type Client, type WorkflowExecutionInfo, WorkflowNotFoundError } from '@temporalio/client';
import { workflowIdOf } from '../../activities/lifecycle.js';
import { listRunRecords, type RunRecord, readRunRecord } from '../store/run-records.js';

export type RunEntry = Omit<RunRecord, 'output' | 'status'> & {
  output: string | null;
  status: RunRecord['status'] | 'unfinished';
};

export type Workflow = Omit<WorkflowExecutionInfo, 'raw'>;

const PREFIX = workflowIdOf('');
const MAX_LISTED = 200;

/** A record that says `running` is believed only while a workflow is open: a killed run never closes its own. */
function reconcile(id: string, record: RunRecord | null, workflow: Workflow | null): RunEntry {
  const name = String(workflow?.memo?.name);
  const known = record ?? {
    id,
    name,
    output: null,
    status: 'running',
    started_at: workflow?.startTime.toISOString() ?? '',
    reason: null,
  };
  if (known.status !== 'running' || workflow?.status.name === 'RUNNING') return known as RunEntry;
  if (workflow?.status.name === 'CANCELLED') return { ...known, status: 'cancelled' };
  const reason = workflow
    ? `Its workflow is ${workflow.status.name.toLowerCase()}, but no outcome can be read from its store.`
    : 'It was killed, or is running on the direct engine or on another service.';
  return { ...known, status: 'unfinished', reason };
}

function storeOf(workflow: Workflow | null): string[] {
  return typeof workflow?.memo?.store === 'string' ? [workflow.memo.store] : [];
}

export async function recentWorkflows(client: Client): Promise<Workflow[]> {
  const workflows: Workflow[] = [];
  for await (const workflow of client.workflow.list({ query: "WorkflowType = 'pipeline'" })) {
    if (workflow.workflowId.startsWith(PREFIX) && workflows.push(workflow) === MAX_LISTED) break;
  }
  return workflows;
}

export function workflowOfRun(client: Client, id: string): Promise<Workflow | null> {
  const described = client.workflow.getHandle(workflowIdOf(id)).describe();
  return described.catch((error) => (error instanceof WorkflowNotFoundError ? null : Promise.reject(error)));
}

/** Newest first. With `only`, the runs of those stores alone. A store that cannot be read is passed to `warn`. */
export async function listRuns(
  workflows: Workflow[],
  { stores, only }: { stores: string[]; only: boolean },
  warn: (error: Error) => void,
): Promise<RunEntry[]> {
  const wanted = workflows.filter((workflow) => !only || stores.includes(storeOf(workflow)[0]));
  const open = new Map(wanted.map((workflow) => [workflow.workflowId.slice(PREFIX.length), workflow]));
  const records = new Map<string, RunRecord>();
  for (const store of new Set([...stores, ...wanted.flatMap(storeOf)])) {
    for (const record of (await listRunRecords(store).catch(warn)) ?? []) records.set(record.id, record);
  }
  const ids = [...new Set([...records.keys(), ...open.keys()])].sort().reverse();
  return ids.map((id) => reconcile(id, records.get(id) ?? null, open.get(id) ?? null));
}

export async function findRun(id: string, workflow: Workflow | null, stores: string[]): Promise<RunEntry | null> {
  for (const store of [...storeOf(workflow), ...stores]) {
    const record = await readRunRecord(store, id).catch(() => null);
    if (record) return reconcile(id, record, workflow);
  }
  return workflow && reconcile(id, null, workflow);
}

/** A run's id, from itself or from its workflow's. */
export function runIdOf(given: string): string {
  return given.startsWith(PREFIX) ? given.slice(PREFIX.length) : given;
}
