// The commands that look at runs: `runs`, `status` and `cancel`.
import type { Client } from '@temporalio/client';
import { workflowIdOf } from '../../activities/lifecycle.js';
import { loadPipeline } from '../config/load.js';
import { InputError } from '../contract/errors.js';
import { idleQueueWarning, queryProgress } from '../runtime/client.js';
import { knownStores } from '../runtime/local-state.js';
import { type Stand, standsOf } from '../runtime/progress.js';
import {
  findRun,
  listRuns,
  type RunEntry,
  recentWorkflows,
  runIdOf,
  type Workflow,
  workflowOfRun,
} from '../runtime/run-listing.js';
import { everyService, type Service, withClient } from '../runtime/service.js';
import { joinLocation, resolveLocation } from '../store/location.js';
import { readManifest, runFolder } from '../store/runs.js';
import { describeStand } from './progress.js';
import { columns, runSummary } from './summary.js';

interface Options {
  out?: string;
  json?: boolean;
}

const storeUnder = (out: string): string => joinLocation(resolveLocation('.', out), 'store');

async function storesFor({ out }: Options): Promise<string[]> {
  return out ? [storeUnder(out)] : [storeUnder('out'), ...(await knownStores())];
}

export async function runs(path: string | undefined, options: Options & { limit: number }): Promise<void> {
  const stores = path ? [(await loadPipeline(path, options.out)).store] : await storesFor(options);
  const workflows: Workflow[] = [];
  for (const service of await everyService()) workflows.push(...(await withClient(service, recentWorkflows)));
  const warn = (error: Error): void => console.error(`tailwatch: ${error.message}`);
  const entries = (await listRuns(workflows, { stores, only: Boolean(path ?? options.out) }, warn)).slice(
    0,
    options.limit,
  );
  if (options.json) return console.log(JSON.stringify(entries.map(asJson), null, 2));
  const rows = entries.map(({ id, name, status, output }) => [id, name, status, output ?? '']);
  console.log(rows.length > 0 ? columns([['run', 'pipeline', 'status', 'output'], ...rows]).join('\n') : 'No runs.');
}

function asJson({ id, ...entry }: RunEntry): object {
  return { run_id: id, ...entry };
}

/** Calls `whileOpen` if the run's workflow is open on some service. */
async function locate<Result>(
  given: string,
  options: Options,
  whileOpen: (client: Client, service: Service, id: string) => Promise<Result>,
): Promise<{ entry: RunEntry; result?: Result }> {
  const id = runIdOf(given);
  let found: { workflow: Workflow | null; result?: Result } = { workflow: null };
  for (const service of await everyService()) {
    found = await withClient(service, async (client) => {
      const workflow = await workflowOfRun(client, id);
      return {
        workflow,
        result: workflow?.status.name === 'RUNNING' ? await whileOpen(client, service, id) : undefined,
      };
    });
    if (found.workflow) break;
  }
  const entry = await findRun(id, found.workflow, await storesFor(options));
  if (!entry)
    throw new InputError(`No run "${given}" is known.`, 'See "tailwatch runs", or give its folder with --out.');
  return { entry, result: found.result };
}

export async function status(given: string, options: Options): Promise<void> {
  const { entry, result } = await locate(given, options, async (client, service, id) => {
    const idle = await idleQueueWarning(client, service);
    const reports = idle ? null : await queryProgress(client, id).catch(() => null);
    const silent = 'No worker answered the query for progress. Check that "tailwatch worker" is running.';
    return { stages: standsOf(reports ?? []), warning: idle ?? (reports ? null : silent) };
  });
  const { stages, warning }: { stages: Stand[]; warning: string | null } = result ?? { stages: [], warning: null };
  if (options.json) return console.log(JSON.stringify({ ...asJson(entry), stages, warning }, null, 2));

  const manifest = entry.output && !result ? await readManifest(entry.output, entry.id) : null;
  const lines = [
    `Run ${entry.id} of ${entry.name}, started ${entry.started_at}: ${entry.status}`,
    entry.reason ?? warning,
    ...stages.map((stand) => `  ${describeStand(stand)}`),
    manifest && entry.output && `\n${runSummary(manifest, runFolder(entry.output, entry.id))}`,
  ];
  console.log(lines.filter(Boolean).join('\n'));
}

export async function cancel(given: string, options: Options): Promise<void> {
  const { entry, result } = await locate(given, options, (client, _, id) =>
    client.workflow.getHandle(workflowIdOf(id)).cancel(),
  );
  console.log(
    result
      ? `Cancelling ${entry.id}. Its finished tasks are kept for the next run.`
      : `Run ${entry.id} is not open on Temporal (${entry.status}), so there is nothing to cancel.`,
  );
}
