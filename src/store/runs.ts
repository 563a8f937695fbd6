// The output: a run counts once its manifest is there, which is when all of it is, and `latest` moves to it in one step.
import { mkdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { FORMAT_VERSION, type Manifest } from '../contract/manifest.js';
import { createAtomically, flush, inParallel, withScratchFolder } from './files.js';
import { isS3, joinLocation, openStorage, parseJson } from './storage.js';
import { explainFolder } from './storage-error.js';

const MANIFEST = 'manifest.json';
const POINTER = 'latest.json';

/** What places a run among the others. */
export type Dated = Pick<Manifest, 'run_id' | 'started_at'> & { as_of?: string };

interface Latest extends Dated {
  format_version: number;
  /** The run's folder, relative to the output folder. */
  path: string;
}

/** Oldest first: by the date that a run stands for, then by when it started. */
export function byDate(a: Dated, b: Dated): number {
  return (
    Date.parse(a.as_of ?? a.started_at) - Date.parse(b.as_of ?? b.started_at) ||
    Date.parse(a.started_at) - Date.parse(b.started_at) ||
    a.run_id.localeCompare(b.run_id)
  );
}

export function runFolder(output: string, runId: string): string {
  return joinLocation(output, 'runs', runId);
}

export async function readManifest(output: string, runId: string): Promise<Manifest | null> {
  return parseJson(await openStorage(output).read(`runs/${runId}/${MANIFEST}`));
}

export async function readLatest(output: string): Promise<Latest | null> {
  return parseJson(await openStorage(output).read(POINTER));
}

/** Every whole run, oldest first. A damaged manifest is passed over, so that an old run cannot stop new ones. */
export async function listManifests(output: string): Promise<Manifest[]> {
  const manifests = await inParallel(await openStorage(output).folders('runs'), async (id) => {
    const manifest = await readManifest(output, id).catch((error) => {
      if (error instanceof SyntaxError) return null;
      throw error;
    });
    return manifest?.run_id === id ? [manifest] : [];
  });
  return manifests.flat().sort(byDate);
}

/** The last published run before this one's date. */
export async function previousRun(output: string, run: Dated): Promise<Manifest | null> {
  return (await listPublished(output)).findLast((other) => byDate(other, run) < 0) ?? null;
}

async function listPublished(output: string): Promise<Manifest[]> {
  return (await listManifests(output)).filter(({ status }) => status === 'published');
}

/** Has `fill` write a run's files into a private folder, then renames that into place, or uploads it manifest last. */
export async function writeRun(output: string, runId: string, fill: (folder: string) => Promise<void>): Promise<void> {
  if (isS3(output)) {
    return withScratchFolder(async (folder) => {
      await fill(folder);
      const upload = (key: string): Promise<void> =>
        openStorage(output).upload(`runs/${runId}/${key}`, join(folder, key));
      const files = (await openStorage(folder).list('')).map(({ key }) => key).filter((key) => key !== MANIFEST);
      await inParallel(files, upload);
      await upload(MANIFEST);
    });
  }
  await createAtomically(runFolder(output, runId), async (draft) => {
    await mkdir(draft);
    await fill(draft);
    await inParallel(await openStorage(draft).list(''), ({ key }) => flush(join(draft, key)));
  }).catch(explainFolder(output));
}

/** The manifest goes first, so that a run that is partly removed never counts as whole. */
export async function removeRun(output: string, runId: string): Promise<void> {
  await openStorage(output).remove(`runs/${runId}/${MANIFEST}`);
  await openStorage(output).removeFolder(`runs/${runId}`);
}

/** Points `latest.json` and the `latest` link at a run, unless one of a later date is already published. */
export async function markLatest(output: string, run: Dated): Promise<void> {
  await pointAt(output, run);
  if (!isS3(output)) return linkLatest(output);
  // A server that ignores conditional writes may have let this write bury a later run's. Whoever wrote last mends that.
  for (let written = run; ; ) {
    const newest = (await listPublished(output)).at(-1);
    if (!newest || byDate(newest, written) <= 0) return;
    await pointAt(output, newest);
    written = newest;
  }
}

function pointAt(output: string, run: Dated): Promise<void> {
  const { run_id, started_at, as_of = started_at } = run;
  const latest: Latest = { format_version: FORMAT_VERSION, run_id, path: `runs/${run_id}`, started_at, as_of };
  return openStorage(output).update(POINTER, async (bytes) => {
    const current = parseJson<Latest>(bytes);
    return current && byDate(current, run) >= 0 ? null : `${JSON.stringify(latest, null, 2)}\n`;
  });
}

/** Under the pointer's lock, so that the link ends up where the pointer does. */
function linkLatest(output: string): Promise<void> {
  return openStorage(output).update(POINTER, async (bytes) => {
    const { path } = parseJson<Latest>(bytes) as Latest;
    await createAtomically(join(output, 'latest'), (draft) => symlink(path, draft, 'dir')).catch((error) => {
      // Some file systems have no symbolic links. `latest.json` is the pointer that always exists.
      if (!['EPERM', 'ENOTSUP'].includes(error.code)) explainFolder(output)(error);
    });
    return null;
  });
}
