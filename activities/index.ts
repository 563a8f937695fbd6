import { type Context, locateIn } from './context.js';
import { ingest, prepare } from './ingest.js';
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
};

type Definitions = typeof ACTIVITIES;

/** The activities as workflows call them. */
export type Activities = {
  [Name in keyof Definitions]: (request: Parameters<Definitions[Name]>[0]) => ReturnType<Definitions[Name]>;
};

/** Binds each activity through `call`, which lends it a context. */
export function createActivities(
  call: (name: string, activity: (context: Context) => Promise<unknown>) => Promise<unknown>,
): Activities {
  const bound = Object.entries(ACTIVITIES).map(([name, activity]) => [
    name,
    (request: never) => call(name, (context) => activity(request, context)),
  ]);
  return Object.fromEntries(bound);
}
