import { type Client, ScheduleAlreadyRunning, type ScheduleHandle, ScheduleNotFoundError } from '@temporalio/client';
import type { ScheduledRun } from '../../activities/messages.js';
import { InputError } from '../contract/errors.js';
import { suggest } from '../contract/suggest.js';
import { dateIn } from '../contract/time.js';
import type { Service } from './service.js';

const WORKFLOW_TYPE = 'scheduledRun';
const INVALID_ARGUMENT = 3;
/** After an outage, older nights are left for `backfill` so that they do not all start at once. */
const CATCH_UP = '6 hours';

export interface ScheduleSummary {
  name: string;
  cron: string | null;
  timezone: string;
  paused: boolean;
  next: string | null;
  last: string | null;
}

/** Creates the schedule, or replaces the one of that name, keeping it paused if it was. */
export async function putSchedule(
  client: Client,
  service: Service,
  name: string,
  cron: string,
  run: ScheduledRun,
): Promise<ScheduleSummary> {
  const definition = {
    // The server keeps only a parsed calendar and its comment, so the comment carries the expression as typed.
    spec: { cronExpressions: [`${cron} # ${cron}`], timezone: run.timezone },
    // Runs may overlap safely, so a stuck night blocks no later one; its time limit then ends it.
    policies: { overlap: 'ALLOW_ALL' as const, catchupWindow: CATCH_UP } as const,
    action: {
      type: 'startWorkflow' as const,
      workflowType: WORKFLOW_TYPE,
      workflowId: name,
      taskQueue: service.taskQueue,
      args: [run],
      // A backstop for when no worker is there to enforce the limit.
      workflowExecutionTimeout: 1000 * (run.timeoutSeconds + 3600),
    },
  };
  const handle = client.schedule.getHandle(name);
  try {
    await client.schedule.create({ scheduleId: name, ...definition }).catch(async (error) => {
      if (!(error instanceof ScheduleAlreadyRunning)) throw error;
      await handle.update(({ state, action }) => {
        if (action.workflowType === WORKFLOW_TYPE) return { ...definition, state };
        throw new InputError(`Another application has a schedule named "${name}".`, 'Give this one another --name.');
      });
    });
  } catch (error) {
    const cause = (error as Error).cause as { code?: number; details?: string } | undefined;
    const refusal = cause?.code === INVALID_ARGUMENT ? cause.details : error instanceof TypeError && error.message;
    if (!refusal) throw error;
    throw new InputError(`The schedule was refused: ${refusal}.`, 'Give --cron five fields, such as "30 2 * * *".');
  }
  return summaryOf(handle);
}

async function summaryOf(handle: ScheduleHandle): Promise<ScheduleSummary> {
  const { spec, state, info } = await handle.describe();
  return {
    name: handle.scheduleId,
    cron: spec.calendars?.[0]?.comment?.trim() ?? null,
    timezone: spec.timezone ?? 'UTC',
    paused: state.paused,
    next: state.paused ? null : (info.nextActionTimes[0]?.toISOString() ?? null),
    last: info.recentActions.at(-1)?.scheduledAt.toISOString() ?? null,
  };
}

export async function listSchedules(client: Client): Promise<ScheduleSummary[]> {
  const summaries: ScheduleSummary[] = [];
  for await (const { scheduleId, action } of client.schedule.list()) {
    if (action && action.workflowType !== WORKFLOW_TYPE) continue;
    // The listing lags, and may name one that was just deleted.
    await summaryOf(client.schedule.getHandle(scheduleId)).then(
      (summary) => summaries.push(summary),
      (error) => error instanceof ScheduleNotFoundError || Promise.reject(error),
    );
  }
  return summaries.sort((a, b) => a.name.localeCompare(b.name));
}

/** One of Tailwatch's own schedules, and its time zone. */
export async function scheduleNamed(
  client: Client,
  name: string,
): Promise<{ handle: ScheduleHandle; timezone: string }> {
  const handle = client.schedule.getHandle(name);
  const found = await handle
    .describe()
    .catch((error) => (error instanceof ScheduleNotFoundError ? null : Promise.reject(error)));
  if (found?.action.workflowType === WORKFLOW_TYPE) return { handle, timezone: found.spec.timezone ?? 'UTC' };
  const names = (await listSchedules(client)).map((schedule) => schedule.name);
  throw new InputError(`There is no schedule "${name}".`, names.length > 0 ? suggest(name, names) : 'Create it first.');
}

/** The first instant whose date in the zone is `day` or later. Bisection needs no rule for daylight saving. */
export function startOfDay(day: string, timeZone: string): Date {
  const [second, hours] = [1000, 3_600_000];
  let [before, after] = [Date.parse(day) - 15 * hours, Date.parse(day) + 13 * hours];
  while (after - before > second) {
    const middle = before + Math.floor((after - before) / 2 / second) * second;
    if (dateIn(timeZone, new Date(middle)) < day) before = middle;
    else after = middle;
  }
  return new Date(after);
}
