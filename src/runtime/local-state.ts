// What the commands of one user on one machine tell each other: which servers are up, and which stores were used.
import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createAtomically, sha256 } from '../store/files.js';
import { isS3 } from '../store/location.js';
import { isListening } from './ports.js';

export interface LocalServer {
  pid: number;
  port: number;
  /** True for `tailwatch server`, which takes any run; false for one that a single run started for itself. */
  shared: boolean;
}

export async function stateFolder(...parts: string[]): Promise<string> {
  const { TAILWATCH_HOME, XDG_STATE_HOME } = process.env;
  const folder = join(
    TAILWATCH_HOME || join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'tailwatch'),
    ...parts,
  );
  await mkdir(folder, { recursive: true, mode: 0o700 });
  return folder;
}

/** These notes are a convenience, so a home folder that cannot be written never stops a run. */
async function leaveNote(kind: string, name: string, note: unknown): Promise<() => Promise<void>> {
  try {
    const path = join(await stateFolder(kind), `${name}.json`);
    await createAtomically(path, (draft) => writeFile(draft, JSON.stringify(note)));
    return () => rm(path, { force: true });
  } catch {
    return () => Promise.resolve();
  }
}

/** The notes that still hold. The others are removed. */
async function readNotes<Note>(kind: string, holds: (note: Note) => Promise<boolean>): Promise<Note[]> {
  const folder = await stateFolder(kind).catch(() => null);
  const notes: Note[] = [];
  for (const file of folder ? await readdir(folder) : []) {
    if (!file.endsWith('.json')) continue;
    const path = join(folder as string, file);
    const note: Note | null = await readFile(path, 'utf8')
      .then(JSON.parse)
      .catch(() => null);
    if (note && (await holds(note))) notes.push(note);
    else await rm(path, { force: true });
  }
  return notes;
}

/** Returns the function that takes the note back. */
export function announceServer(server: LocalServer): Promise<() => Promise<void>> {
  return leaveNote('servers', String(server.pid), server);
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export async function localServers(): Promise<LocalServer[]> {
  const servers = await readNotes<LocalServer>('servers', async ({ pid }) => isAlive(pid));
  const listening = await Promise.all(servers.map(({ port }) => isListening(port)));
  return servers.filter((_, k) => listening[k]);
}

export async function noteStore(store: string): Promise<void> {
  await leaveNote('stores', sha256(store), store);
}

export function knownStores(): Promise<string[]> {
  const exists = (store: string): Promise<boolean> => readdir(store).then(Boolean, () => false);
  return readNotes<string>('stores', async (store) => isS3(store) || exists(store));
}
