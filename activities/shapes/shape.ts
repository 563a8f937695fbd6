import type { Stage } from '../../src/models/plan.js';
import type { Artifacts, Ref } from '../../src/store/artifacts.js';
import type { ChainOrder } from '../messages.js';

export interface Workbench {
  artifacts: Artifacts;
  /** The analysis's `shards`, or null to size tasks by cost. */
  shards: number | null;
}

/** A stage yields the next state, or asks for a round of tasks and keeps notes until they are done, or gives up. */
export type Turn<Notes, Task> =
  { state: unknown } | { notes: Notes; tasks: Task[]; chains?: ChainOrder } | { unconverged: string };

/** How stages of one execution shape are cut into tasks, and put together again. */
export interface Shape<Kind extends Stage, Notes, Task, Result> {
  open(stage: Kind, state: unknown, bench: Workbench): Promise<Turn<Notes, Task>>;
  /** Absent where the tasks are chains, which advance by segments. */
  work?(stage: Kind, task: Task, artifacts: Artifacts): Promise<Result>;
  /** `state` refers to the state that the stage was opened with. */
  resume(
    stage: Kind,
    round: { state: Ref; notes: Notes; results: Result[]; outOfTime: boolean },
    bench: Workbench,
  ): Promise<Turn<Notes, Task>>;
}

export type StageOf<Name extends Stage['shape']> = Extract<Stage, { shape: Name }>;

/** The bounds of `count` nearly equal runs of `length` items. */
export function evenRuns(length: number, count: number): [number, number][] {
  const runs = Math.min(length, count);
  const edge = (k: number): number => Math.floor((k * length) / runs);
  return Array.from({ length: runs }, (_, k) => [edge(k), edge(k + 1)]);
}
