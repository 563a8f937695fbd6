// The ledger remembers what each task produced, under a hash of everything that the task depends on.
// Retries, resumed runs and incremental reruns are all the same look-up.
import { hostname } from 'node:os';
import { FORMAT_VERSION } from '../contract/manifest.js';
import { Artifacts, type Ref } from './artifacts.js';
import { inParallel, isHash, sha256 } from './files.js';
import { openStorage } from './storage.js';
import { markUse } from './uses.js';

export const WORKER_ID = `${process.pid}@${hostname()}`;

export interface RunStore {
  store: string;
  runId: string;
  /** Reuse nothing from other runs. */
  fresh: boolean;
}

/** A task's small JSON result, and who worked for it. */
export interface Receipt<Value> {
  value: Value;
  /** True when an earlier run computed it. */
  reused: boolean;
  seconds: number;
  worker: string;
}

export interface Entry<Value = unknown> extends Omit<Receipt<Value>, 'reused'> {
  runId: string;
  artifacts: Ref[];
  /** The kind of task, and the artifacts that it started from. */
  origin?: string[];
  /** The keys of the entries of its steps. A run that relies on this entry keeps those too. */
  steps?: string[];
}

/** Remembers a step of a task by itself, for a later task that has the same step among others. */
export type RememberStep = <Value>(
  dependencies: unknown[],
  compute: (artifacts: Artifacts) => Promise<Value>,
) => Promise<Value>;

type Compute<Value> = (artifacts: Artifacts, step: RememberStep) => Promise<Value>;

export async function remember<Value>(
  run: RunStore,
  dependencies: unknown[],
  compute: Compute<Value>,
): Promise<Receipt<Value>> {
  const { value, runId, seconds, worker } = (await lookUp(run, dependencies, compute)).entry;
  return { value, reused: runId !== run.runId, seconds, worker };
}

async function lookUp<Value>(
  run: RunStore,
  dependencies: unknown[],
  compute: Compute<Value>,
): Promise<{ key: string; entry: Entry<Value> }> {
  const { store, runId, fresh } = run;
  const key = sha256(JSON.stringify([FORMAT_VERSION, ...dependencies]));
  const artifacts = new Artifacts(store, (ref) => markUse(run, ref));

  await markUse(run, key);
  const found = await readEntry<Value>(store, key);
  if (found && (!fresh || found.runId === runId) && (await areIntact(artifacts, found.artifacts))) {
    await inParallel(found.steps ?? [], (step) => markUse(run, step));
    return { key, entry: found };
  }

  const steps = new Set<string>();
  const step: RememberStep = async (...request) => {
    const taken = await lookUp(run, ...request);
    steps.add(taken.key);
    for (const ref of taken.entry.artifacts) artifacts.written.add(ref);
    return taken.entry.value;
  };
  const started = performance.now();
  const value = await compute(artifacts, step).finally(() => artifacts.release());
  const seconds = (performance.now() - started) / 1000;
  const origin = dependencies.filter((part, k) => k === 0 || (typeof part === 'string' && isHash(part))).map(String);
  const entry = {
    value,
    seconds,
    worker: WORKER_ID,
    runId,
    artifacts: [...artifacts.written],
    origin,
    steps: [...steps],
  };
  await writeEntry(store, key, entry);
  return { key, entry };
}

function entryKey(key: string): string {
  return `ledger/${key.slice(0, 2)}/${key}`;
}

/** An entry is its checksum, then its JSON. A damaged one counts as absent. */
export async function readEntry<Value>(store: string, key: string): Promise<Entry<Value> | null> {
  const bytes = await openStorage(store).read(entryKey(key));
  const [checksum, json] = bytes ? new TextDecoder().decode(bytes).split('\n') : [];
  return json && sha256(json) === checksum ? JSON.parse(json) : null;
}

export function writeEntry(store: string, key: string, entry: Entry): Promise<void> {
  const json = JSON.stringify(entry);
  return openStorage(store).write(entryKey(key), `${sha256(json)}\n${json}`);
}

async function areIntact(artifacts: Artifacts, refs: Ref[]): Promise<boolean> {
  return (await inParallel(refs, (ref) => artifacts.isIntact(ref))).every(Boolean);
}
