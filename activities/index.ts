import { type Context, locateIn } from './context.js';
import { ingest, prepare } from './ingest.js';
import { closeRun, notify, openScheduledRun } from './lifecycle.js';
import type { Job, Run } from './messages.js';
import { publish } from './publish.js';
import type { ThreadWork } from './thread-work.js';

type Request<Name extends keyof ThreadWork> = Parameters<ThreadWork[Name]>[0];

function onThread<Name extends 'check' | 'advance' | 'work' | 'segment'>(name: Name) {
  return (request: Request<Name>, { compute }: Context) =>
    compute(name, request).catch(locateIn(request.job)) as ReturnType<ThreadWork[Name]>;
}

/** Every activity is safe to repeat, even while an earlier attempt is still running. */
export const ACTIVITIES = {
  ingest,
  prepare,
  check: onThread('check'),
  advance: onThread('advance'),
  work: onThread('work'),
  segment: onThread('segment'),
  publish,
  openScheduledRun,
  notify,
  closeRun,
};

type Definitions = typeof ACTIVITIES;

/** The activities as workflows call them. */
export type Activities = {
  [Name in keyof Definitions]: (request: Parameters<Definitions[Name]>[0]) => ReturnType<Definitions[Name]>;
};

/** One call of an activity, ready for an engine to lend it a context. */
export interface Activity {
  name: keyof Definitions;
  /** The parts of its request that say whose work it is. */
  request: { run?: Run; job?: Job; analysis?: Job['analysis']; task?: string };
  run(context: Context): Promise<unknown>;
}

export function createActivities(call: (activity: Activity) => Promise<unknown>): Activities {
  const bound = Object.entries(ACTIVITIES).map(([name, activity]) => [
    name,
    (request: never) =>
      call({ name: name as keyof Definitions, request, run: (context) => activity(request, context) }),
  ]);
  return Object.fromEntries(bound);
}
