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
}

export async function remember<Value>(
  run: RunStore,
  dependencies: unknown[],
  compute: (artifacts: Artifacts) => Promise<Value>,
): Promise<Receipt<Value>> {
  const { store, runId, fresh } = run;
  const key = sha256(JSON.stringify([FORMAT_VERSION, ...dependencies]));
  const artifacts = new Artifacts(store, (ref) => markUse(run, ref));

  await markUse(run, key);
  let entry = await readEntry<Value>(store, key);
  if (!entry || (fresh && entry.runId !== runId) || !(await areIntact(artifacts, entry.artifacts))) {
    const started = performance.now();
    const value = await compute(artifacts).finally(() => artifacts.release());
    const seconds = (performance.now() - started) / 1000;
    const origin = dependencies.filter((part, k) => k === 0 || (typeof part === 'string' && isHash(part))).map(String);
    entry = { value, seconds, worker: WORKER_ID, runId, artifacts: [...artifacts.written], origin };
    await writeEntry(store, key, entry);
  }
  return { value: entry.value, reused: entry.runId !== runId, seconds: entry.seconds, worker: entry.worker };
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
