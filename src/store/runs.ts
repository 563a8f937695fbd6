// The output folder: `runs/<id>` appears whole or not at all, and `latest` moves to it in one rename.
import { mkdir, open, readdir, readFile, stat, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { lock } from 'proper-lockfile';
import { FORMAT_VERSION, type Manifest } from '../contract/manifest.js';
import { createAtomically, nullIfAbsent } from './files.js';

interface Latest {
  format_version: number;
  run_id: string;
  /** The run's folder, relative to the output folder. */
  path: string;
  started_at: string;
}

export function runFolder(output: string, runId: string): string {
  return join(output, 'runs', runId);
}

async function readJson<Value>(path: string): Promise<Value | null> {
  const text = await readFile(path, 'utf8').catch(nullIfAbsent);
  return text === null ? null : JSON.parse(text);
}

export function readManifest(output: string, runId: string): Promise<Manifest | null> {
  return readJson(join(runFolder(output, runId), 'manifest.json'));
}

/** Has `fill` write a run's files into a private folder, and moves that into place once they are on disk. */
export async function writeRun(output: string, runId: string, fill: (folder: string) => Promise<void>): Promise<void> {
  await createAtomically(runFolder(output, runId), async (draft) => {
    await mkdir(draft);
    await fill(draft);
    const paths = await readdir(draft, { recursive: true });
    await Promise.all(paths.map((path) => flush(join(draft, path))));
  });
}

/** Points `latest.json` and the `latest` link at a run, unless one that started later is already published. */
export async function markLatest(output: string, { run_id, started_at }: Manifest): Promise<void> {
  const pointer = join(output, 'latest.json');
  const release = await lock(pointer, { realpath: false, retries: { retries: 30, minTimeout: 50, maxTimeout: 1000 } });
  try {
    const current = await readJson<Latest>(pointer);
    if (current && current.started_at > started_at) return;
    const latest: Latest = { format_version: FORMAT_VERSION, run_id, path: `runs/${run_id}`, started_at };
    await createAtomically(pointer, async (draft) => {
      await writeFile(draft, `${JSON.stringify(latest, null, 2)}\n`);
      await flush(draft);
    });
    await createAtomically(join(output, 'latest'), (draft) => symlink(latest.path, draft, 'dir')).catch((error) => {
      // Some file systems have no symbolic links. `latest.json` is the pointer that always exists.
      if (!['EPERM', 'ENOTSUP'].includes(error.code)) throw error;
    });
  } finally {
    await release();
  }
}

async function flush(path: string): Promise<void> {
  if (!(await stat(path)).isFile()) return;
  const file = await open(path, 'r+');
  await file.sync().finally(() => file.close());
}
