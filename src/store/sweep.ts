// Mark and sweep over the store. The roots are the marks of the runs that remain, whichever pipeline they belong to.
import { inParallel, isDraft, isHash } from './files.js';
import { type Entry, readEntry, writeEntry } from './ledger.js';
import { openStorage, type StoredObject } from './storage.js';
import { readUses } from './uses.js';

/** File times come from another clock, and a bucket's are whole seconds. */
const CLOCK_SLACK_MS = 60_000;

interface Sweep {
  /** Runs whose marks no longer count. */
  removed: Set<string>;
  live: Set<string>;
  /** What was written since then may belong to a task that has no entry yet. */
  before: number;
  dryRun: boolean;
}

/** A `segment` task's result: `task` is the checkpoint that it reached. */
type Segment = Entry<{ task: string; done: number; total: number }>;

/** Returns what was removed. */
export async function sweep(store: string, { removed, live, before, dryRun }: Sweep): Promise<StoredObject[]> {
  const storage = openStorage(store);
  // Listed before the marks are read, so that whatever is written meanwhile is not even considered.
  const files = [
    ...(await storage.list('ledger', { drafts: true })),
    ...(await storage.list('artifacts', { drafts: true })),
  ];
  const uses = [...(await readUses(store))].filter(([id]) => !removed.has(id));
  const marked = new Set(uses.flatMap(([, { hashes }]) => hashes));
  const inUse = new Set(uses.flatMap(([id, { hashes }]) => (live.has(id) ? hashes : [])));

  const entries = new Map<string, Entry>();
  const keys = files.filter(({ key }) => key.startsWith('ledger/')).map(hashOf);
  await inParallel(
    keys.filter((key) => marked.has(key)),
    async (key) => {
      const entry = await readEntry(store, key);
      if (entry) entries.set(key, entry);
    },
  );
  for (const [key, entry] of joinSegments(entries, inUse)) if (!dryRun) await writeEntry(store, key, entry);

  const needed = new Set([...entries].flatMap(([key, { artifacts }]) => [key, ...artifacts]));
  const isNeeded = (file: StoredObject): boolean =>
    needed.has(hashOf(file)) || (file.key.startsWith('ledger/') ? inUse : marked).has(hashOf(file));
  const cutoff = live.size > 0 ? before - CLOCK_SLACK_MS : before;
  const garbage = files.filter((file) => {
    const isOurs = isHash(hashOf(file)) || isDraft(nameOf(file));
    return isOurs && file.modified.getTime() < cutoff && !isNeeded(file);
  });
  if (!dryRun) await inParallel(garbage, ({ key }) => storage.remove(key));
  return garbage;
}

function nameOf({ key }: StoredObject): string {
  return key.slice(key.lastIndexOf('/') + 1);
}

/** A seal goes with its artifact. */
function hashOf(file: StoredObject): string {
  return nameOf(file).replace(/\.seal$/, '');
}

/**
 * Makes the first of a chain's consecutive segments lead straight to the last checkpoint, which frees those between.
 * A rerun still finds the whole chain. Changes `entries`, and returns the entries to write.
 */
function joinSegments(entries: Map<string, Entry>, inUse: Set<string>): [string, Entry][] {
  const segments = [...entries].filter(([, { origin }]) => origin?.[0] === 'segment') as [string, Segment][];
  const byStart = new Map(segments.map(([key, entry]) => [`${entry.origin?.at(-1)} ${entry.value.total}`, key]));
  const successor = ({ value }: Segment): string | undefined =>
    value.done < value.total ? byStart.get(`${value.task} ${value.total}`) : undefined;
  const successors = new Set(segments.map(([, entry]) => successor(entry)));
  const original = new Map(segments);

  const joined: [string, Entry][] = [];
  for (const [first, entry] of segments.filter(([key]) => !successors.has(key))) {
    const later = new Set<string>();
    let whole = entry;
    for (let key = successor(whole); key && !later.has(key); key = successor(whole)) {
      const { value, seconds, artifacts } = original.get(key) as Segment;
      const draws = whole.artifacts.filter((ref) => ref !== whole.value.task);
      whole = { ...whole, value, seconds: whole.seconds + seconds, artifacts: [...draws, ...artifacts] };
      later.add(key);
    }
    if (later.size === 0 || [first, ...later].some((key) => inUse.has(key))) continue;
    for (const key of later) entries.delete(key);
    entries.set(first, whole);
    joined.push([first, whole]);
  }
  return joined;
}
