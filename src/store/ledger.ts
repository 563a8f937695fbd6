// The ledger remembers what each task produced, under a hash of everything that the task depends on.
// Retries, resumed runs and incremental reruns are all the same look-up.
import { readFile, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { FORMAT_VERSION } from '../contract/manifest.js';
import { Artifacts, type Ref } from './artifacts.js';
import { createAtomically, nullIfAbsent, sha256 } from './files.js';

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

interface Entry<Value> extends Omit<Receipt<Value>, 'reused'> {
  runId: string;
  artifacts: Ref[];
}

export async function remember<Value>(
  { store, runId, fresh }: RunStore,
  dependencies: unknown[],
  compute: (artifacts: Artifacts) => Promise<Value>,
): Promise<Receipt<Value>> {
  const key = sha256(JSON.stringify([FORMAT_VERSION, ...dependencies]));
  const path = join(store, 'ledger', key.slice(0, 2), key);
  const artifacts = new Artifacts(store);

  let entry = await readEntry<Value>(path);
  if (!entry || (fresh && entry.runId !== runId) || !(await areIntact(artifacts, entry.artifacts))) {
    const started = performance.now();
    const value = await compute(artifacts);
    const seconds = (performance.now() - started) / 1000;
    entry = { value, seconds, worker: WORKER_ID, runId, artifacts: [...artifacts.written] };
    const json = JSON.stringify(entry);
    await createAtomically(path, (draft) => writeFile(draft, `${sha256(json)}\n${json}`));
  }
  return { value: entry.value, reused: entry.runId !== runId, seconds: entry.seconds, worker: entry.worker };
}

/** An entry is its checksum, then its JSON. A damaged one counts as absent. */
async function readEntry<Value>(path: string): Promise<Entry<Value> | null> {
  const [checksum, json] = (await readFile(path, 'utf8').catch(nullIfAbsent))?.split('\n') ?? [];
  return json && sha256(json) === checksum ? JSON.parse(json) : null;
}

async function areIntact(artifacts: Artifacts, refs: Ref[]): Promise<boolean> {
  for (const ref of refs) if (!(await artifacts.isIntact(ref))) return false;
  return true;
}
