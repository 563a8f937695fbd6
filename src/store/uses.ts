// Each run leaves an empty mark, `uses/<run>/<hash>`, for every ledger entry and older artifact that it relies on.
// Pruning keeps what is marked, and takes a fresh mark as a sign of life.
import { inParallel } from './files.js';
import { openStorage, parseJson } from './storage.js';

const OWNER = 'owner.json';

interface Marker {
  store: string;
  runId: string;
}

/** The pipeline that a run belongs to. */
export interface Owner {
  name: string;
  output: string;
}

export interface Uses {
  owner: Owner | null;
  hashes: string[];
  /** The times of the first and last mark, in epoch milliseconds. */
  first: number;
  last: number;
}

export function markUse({ store, runId }: Marker, hash: string): Promise<void> {
  return openStorage(store).write(`uses/${runId}/${hash}`, '');
}

export function markOwner({ store, runId }: Marker, { name, output }: Owner): Promise<void> {
  return openStorage(store).write(`uses/${runId}/${OWNER}`, JSON.stringify({ name, output }));
}

/** By run id. */
export async function readUses(store: string): Promise<Map<string, Uses>> {
  const storage = openStorage(store);
  const runs = new Map<string, Uses>();
  for (const { key, modified } of await storage.list('uses')) {
    const [, runId, name] = key.split('/');
    const uses = runs.get(runId) ?? { owner: null, hashes: [], first: Infinity, last: 0 };
    runs.set(runId, uses);
    if (name !== OWNER) uses.hashes.push(name);
    uses.first = Math.min(uses.first, modified.getTime());
    uses.last = Math.max(uses.last, modified.getTime());
  }
  await inParallel([...runs], async ([runId, uses]) => {
    uses.owner = parseJson(await storage.read(`uses/${runId}/${OWNER}`));
  });
  return runs;
}
