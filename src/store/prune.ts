// Retention: chooses the runs of one pipeline to remove, then sweeps from the store what no remaining run has marked.
import { DAY_MS } from '../contract/time.js';
import { inParallel, isDraft } from './files.js';
import { listRunRecords } from './run-records.js';
import { byDate, listManifests, readLatest, removeRun } from './runs.js';
import { openStorage, type StoredObject } from './storage.js';
import { sweep } from './sweep.js';
import { type Owner, readUses } from './uses.js';

/** No task may take half as long, so an unfinished run that has been silent for this long is dead. */
const SILENCE_MS = DAY_MS;

export interface Retention {
  /** The newest runs to keep, whatever their age. */
  keep: number;
  /** Runs that started more recently are kept. */
  olderThanSeconds: number;
  dryRun: boolean;
}

export interface Pruned {
  dry_run: boolean;
  removed_runs: string[];
  kept_runs: string[];
  /** Runs of any pipeline that may still be at work in the store. */
  live_runs: string[];
  removed_files: number;
  freed_bytes: number;
}

/** What the output, the run records and the marks know of one run. */
interface KnownRun {
  id: string;
  ours: boolean;
  started: number;
  live: boolean;
}

type Target = Owner & { store: string };

export async function prune(pipeline: Target, retention: Retention, now = Date.now()): Promise<Pruned> {
  const [output, store] = [openStorage(pipeline.output), openStorage(pipeline.store)];
  const { runs, whole, latest, lastPublished } = await survey(pipeline, now);
  const newest = new Set(whole.toReversed().slice(0, retention.keep));
  const isKept = ({ id, live, started }: KnownRun): boolean =>
    live ||
    id === latest ||
    newest.has(id) ||
    now - started < 1000 * retention.olderThanSeconds ||
    // An interrupted run that no published one has superseded holds the work that a rerun continues from.
    (!whole.includes(id) && started > lastPublished);
  const ours = runs.filter((run) => run.ours);
  const removed = new Set(ours.filter((run) => !isKept(run)).map(({ id }) => id));
  const live = runs.filter((run) => run.live);

  const files = await output.list('runs', { drafts: true });
  const drafts = abandonedDrafts(files, runs, now);
  const doomed = files.filter(({ key }) => removed.has(key.split('/')[1]) || drafts.has(key.split('/')[1]));
  if (!retention.dryRun) {
    for (const id of removed) await removeRun(pipeline.output, id);
    for (const name of drafts) await output.removeFolder(`runs/${name}`);
    await inParallel([...removed], (id) =>
      store.remove(`runs/${id}.json`).then(() => store.removeFolder(`uses/${id}`)),
    );
  }
  const swept = await sweep(pipeline.store, {
    removed,
    live: new Set(live.map(({ id }) => id)),
    before: Math.min(now, ...live.map(({ started }) => started)),
    dryRun: retention.dryRun,
  });
  return {
    dry_run: retention.dryRun,
    removed_runs: [...removed],
    kept_runs: ours.map(({ id }) => id).filter((id) => !removed.has(id)),
    live_runs: live.map(({ id }) => id),
    removed_files: doomed.length + swept.length,
    freed_bytes: [...doomed, ...swept].reduce((total, { bytes }) => total + bytes, 0),
  };
}

/** Every run, oldest first, and the ids of this pipeline's runs that have a manifest, in the order of `latest`. */
async function survey(
  { name, output, store }: Target,
  now: number,
): Promise<{ runs: KnownRun[]; whole: string[]; latest?: string; lastPublished: number }> {
  const manifests = new Map((await listManifests(output)).map((manifest) => [manifest.run_id, manifest]));
  const records = new Map((await listRunRecords(store)).map((record) => [record.id, record]));
  const uses = await readUses(store);
  const latest = await readLatest(output);
  const runs = [...new Set([...manifests.keys(), ...records.keys(), ...uses.keys()])].map((id): KnownRun => {
    const [manifest, record, marks] = [manifests.get(id), records.get(id), uses.get(id)];
    const owner = manifest ? { name: manifest.name, output } : (record ?? marks?.owner);
    const startedAt = manifest?.started_at ?? record?.started_at;
    const started = startedAt ? Date.parse(startedAt) : (marks?.first ?? now);
    // A run that has yet to move `latest` to itself is still at work.
    const aboutToBeLatest = manifest?.status === 'published' && (!latest || byDate(manifest, latest) > 0);
    const unfinished = record ? record.status === 'running' : !manifest;
    const live = (unfinished || aboutToBeLatest) && now - Math.max(started, marks?.last ?? 0) < SILENCE_MS;
    return { id, ours: owner?.name === name && owner.output === output, started, live };
  });
  const whole = [...manifests.values()].filter((manifest) => manifest.name === name);
  const published = whole.filter(({ status }) => status === 'published');
  return {
    runs: runs.sort((a, b) => a.started - b.started),
    whole: whole.map(({ run_id }) => run_id),
    latest: latest?.run_id,
    lastPublished: Math.max(0, ...published.map(({ started_at }) => Date.parse(started_at))),
  };
}

/** The names of half-written run folders whose run has ended, or is unknown and long silent. */
function abandonedDrafts(files: StoredObject[], runs: KnownRun[], now: number): Set<string> {
  const names = new Set(files.map(({ key }) => key.split('/')[1]).filter(isDraft));
  for (const { key, modified } of files) {
    const name = key.split('/')[1];
    if (!names.has(name)) continue;
    const run = runs.find(({ id }) => name.startsWith(`.${id}.`));
    if (run ? run.live : now - modified.getTime() < SILENCE_MS) names.delete(name);
  }
  return names;
}
