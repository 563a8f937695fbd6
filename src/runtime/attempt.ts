// One attempt at an activity, as either engine makes it.
import type { Context } from '../../activities/context.js';
import type { Activity } from '../../activities/index.js';
import { NOT_RETRIED } from '../../workflows/failures.js';
import type { Host } from './host.js';

/** The ids that a log line carries. Requests hold paths and options too, which stay out of the log. */
function idsOf({ name, request }: Activity): Record<string, string | undefined> {
  const { run, job, analysis, task } = request;
  return {
    activity: name,
    run: run?.id ?? job?.runId,
    analysis: (job?.analysis ?? analysis)?.name,
    task: task?.slice(0, 12),
  };
}

export async function attempt(host: Host, activity: Activity, number: number, context: Context): Promise<unknown> {
  const ids = { ...idsOf(activity), attempt: number };
  const started = Date.now();
  host.log[host.taskLevel](ids, 'task started');
  try {
    const result = await activity.run(context);
    host.log[host.taskLevel]({ ...ids, seconds: (Date.now() - started) / 1000 }, 'task done');
    return result;
  } catch (error) {
    const { name } = error as Error;
    // A complaint about the input may quote the data, so only the run's own record keeps its words.
    if (NOT_RETRIED.includes(name)) host.log[host.taskLevel]({ ...ids, failure: name }, 'task refused');
    else if (!context.signal.aborted) host.log.warn({ ...ids, error: (error as Error).message }, 'attempt failed');
    host.log.debug({ ...ids, err: error }, 'stack');
    throw error;
  }
}
