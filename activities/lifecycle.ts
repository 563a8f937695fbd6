// The beginning and end of a run: its record, and the webhook that is told of it.
import { randomBytes } from 'node:crypto';
import { withCurrentDefaults } from '../src/config/load.js';
import type { Pipeline } from '../src/config/pipeline.js';
import { InputError } from '../src/contract/errors.js';
import { dateIn } from '../src/contract/time.js';
import { type RunRecord, writeRunRecord } from '../src/store/run-records.js';
import { readManifest, runFolder } from '../src/store/runs.js';
import type { Context } from './context.js';
import type { Outcome, Run, ScheduledRun } from './messages.js';

const WEBHOOK_TIMEOUT_MS = 10_000;

/** About 7 seconds of retries where someone waits at a terminal, and 5 minutes on a service. */
export const ATTEMPTS = { local: 4, service: 10 };

export function workflowIdOf(runId: string): string {
  return `tailwatch-${runId}`;
}

export function newRun(pipeline: Pipeline, engine: Run['engine'], settings: Partial<Run> = {}): Run {
  const startedAt = new Date().toISOString();
  const id = `${startedAt.replace(/[-:.]/g, '')}-${randomBytes(3).toString('hex')}`;
  const workflowId = engine === 'temporal' ? workflowIdOf(id) : null;
  const defaults = { fresh: false, asOf: null, lastDay: null, attempts: ATTEMPTS.local, timeoutSeconds: null };
  return { id, startedAt, pipeline, engine, workflowId, ...defaults, ...settings };
}

function recordOf({ id, startedAt, pipeline }: Run, outcome: Pick<RunRecord, 'status' | 'reason'>): RunRecord {
  return { id, name: pipeline.name, output: pipeline.output, started_at: startedAt, ...outcome };
}

/** Workers take the record as proof that they see the same store. */
export async function openRun(run: Run): Promise<Run> {
  await writeRunRecord(run.pipeline.store, recordOf(run, { status: 'running', reason: null }));
  return run;
}

export function openScheduledRun({
  pipeline,
  timezone,
  timeoutSeconds,
  asOf,
}: ScheduledRun & { asOf: string }): Promise<Run> {
  const lastDay = dateIn(timezone, new Date(asOf));
  const settings = { asOf, lastDay, timeoutSeconds, attempts: ATTEMPTS.service };
  return openRun(newRun(withCurrentDefaults(pipeline), 'temporal', settings));
}

export function closeRun({ run, outcome }: { run: Run; outcome: Outcome }): Promise<void> {
  return writeRunRecord(run.pipeline.store, recordOf(run, outcome));
}

function webhookUrl({ webhook }: Pipeline): URL {
  const url = typeof webhook === 'string' ? webhook : process.env[webhook?.url_env ?? ''];
  if (url && URL.canParse(url)) return new URL(url);
  throw new InputError('The variable that "webhook.url_env" names holds no URL.', 'Set it where the workers run.');
}

/** Posts one event. The URL may be a secret, so messages show only its host. */
export async function notify(
  { run, outcome, event }: { run: Run; outcome: Outcome; event: 'published' | 'failed' | 'alert' },
  { signal }: Context,
): Promise<void> {
  const { name, output } = run.pipeline;
  // A failure must be told even when the storage is what failed.
  const manifest = await readManifest(output, run.id).catch((error) => {
    if (event === 'failed') return null;
    throw error;
  });
  const raised = manifest?.changes?.alerts.filter((alert) => alert.raised > 0) ?? [];
  if (event === 'alert' && raised.length === 0) return;

  const text = {
    published: `published run ${run.id}.`,
    failed: `run ${run.id} was not published (${outcome.status}). ${outcome.reason}`,
    alert: raised.map((alert) => alert.sentence).join(' '),
  }[event];
  const url = webhookUrl(run.pipeline);
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'idempotency-key': `${run.id}/${event}` },
    body: JSON.stringify({
      event,
      text: `${name}: ${text}`,
      name,
      run_id: run.id,
      as_of: run.asOf ?? run.startedAt,
      ...outcome,
      location: manifest && runFolder(output, run.id),
      changes: manifest?.changes ?? null,
    }),
    redirect: 'manual',
    signal: AbortSignal.any([signal, AbortSignal.timeout(WEBHOOK_TIMEOUT_MS)]),
  }).catch(() => {
    throw new Error(`The webhook at ${url.host} could not be reached.`);
  });
  await response.body?.cancel();
  if (response.ok) return;
  const answer = `The webhook at ${url.host} answered ${response.status}.`;
  const mayPass = response.status >= 500 || [408, 429].includes(response.status);
  throw mayPass ? new Error(answer) : new InputError(answer, 'Check its URL.');
}
