import type { ScheduleHandle } from '@temporalio/client';
import { loadPipeline } from '../config/load.js';
import { InputError } from '../contract/errors.js';
import { daysAfter } from '../contract/time.js';
import { idleQueueWarning } from '../runtime/client.js';
import { noteStore } from '../runtime/local-state.js';
import { listSchedules, putSchedule, type ScheduleSummary, scheduleNamed, startOfDay } from '../runtime/schedules.js';
import { requireService, withClient } from '../runtime/service.js';
import { columns } from './summary.js';

interface CreateOptions {
  cron: string;
  timezone: string;
  timeout: number;
  name?: string;
  out?: string;
  json?: boolean;
}

function show(schedules: ScheduleSummary[]): string {
  const rows = schedules.map(({ name, cron, timezone, paused, next, last }) => [
    name,
    cron ?? '',
    timezone,
    paused ? 'paused' : (next ?? 'never'),
    last ?? 'never',
  ]);
  return rows.length > 0
    ? columns([['schedule', 'cron', 'time zone', 'next', 'last'], ...rows]).join('\n')
    : 'No schedules.';
}

export async function create(path: string, { cron, timezone, timeout, name, out, json }: CreateOptions): Promise<void> {
  const pipeline = await loadPipeline(path, out);
  const service = await requireService('A schedule');
  await withClient(service, async (client) => {
    const run = { pipeline, timezone, timeoutSeconds: timeout };
    const summary = await putSchedule(client, service, name ?? pipeline.name, cron, run);
    await noteStore(pipeline.store);
    console.log(json ? JSON.stringify(summary, null, 2) : show([summary]));
    const idle = await idleQueueWarning(client, service);
    if (idle) console.error(`tailwatch: ${idle}`);
  });
}

export async function list({ json }: { json?: boolean }): Promise<void> {
  const schedules = await withClient(await requireService('A schedule'), listSchedules);
  console.log(json ? JSON.stringify(schedules, null, 2) : show(schedules));
}

async function act(
  name: string,
  done: string,
  action: (handle: ScheduleHandle, timezone: string) => Promise<void>,
): Promise<void> {
  await withClient(await requireService('A schedule'), async (client) => {
    const { handle, timezone } = await scheduleNamed(client, name);
    await action(handle, timezone);
  });
  console.log(`Schedule "${name}": ${done}.`);
}

export const ACTIONS = {
  pause: (name: string) => act(name, 'paused', (handle) => handle.pause()),
  resume: (name: string) => act(name, 'resumed', (handle) => handle.unpause()),
  trigger: (name: string) =>
    act(name, 'a run is starting; see "tailwatch runs"', (handle) => handle.trigger('ALLOW_ALL')),
  delete: (name: string) => act(name, 'deleted; runs under way go on', (handle) => handle.delete()),
};

export function backfill(name: string, { from, to }: { from: string; to: string }): Promise<void> {
  if (from > to) throw new InputError(`--from ${from} is after --to ${to}.`, 'Put the earlier day first.');
  return act(name, `its runs from ${from} to ${to} will start in order; see "tailwatch runs"`, (handle, timezone) => {
    // Servers differ on whether the range includes its start. Half a second before midnight is on no calendar.
    const justBefore = (day: string): number => startOfDay(day, timezone).getTime() - 500;
    const [start, end] = [justBefore(from), Math.min(Date.now(), justBefore(daysAfter(to, 1)))];
    if (start > end) throw new InputError(`--from ${from} is in the future.`, 'Backfill only days that have come.');
    return handle.backfill({ start: new Date(start), end: new Date(end), overlap: 'BUFFER_ALL' });
  });
}
