// Every run leaves a small record in its store, even one that fails before it has a folder. Temporal forgets closed
// workflows after a time, so this is the lasting account.
import type { Manifest } from '../contract/manifest.js';
import { openStorage, parseJson } from './storage.js';

export interface RunRecord {
  id: string;
  name: string;
  output: string;
  /** A run that was killed stays `running`. */
  status: 'running' | 'cancelled' | 'bad-input' | Manifest['status'];
  started_at: string;
  /** Why the run was not published, or else what went wrong after it was. */
  reason: string | null;
}

const RECORD = /^runs\/[^/]+\.json$/;

export function writeRunRecord(store: string, record: RunRecord): Promise<void> {
  return openStorage(store).write(`runs/${record.id}.json`, JSON.stringify(record));
}

export async function readRunRecord(store: string, id: string): Promise<RunRecord | null> {
  return parseJson(await openStorage(store).read(`runs/${id}.json`));
}

export async function listRunRecords(store: string): Promise<RunRecord[]> {
  const keys = (await openStorage(store).list('runs/')).map(({ key }) => key).filter((key) => RECORD.test(key));
  const records = await Promise.all(
    keys.map((key) => readRunRecord(store, key.slice('runs/'.length, -'.json'.length))),
  );
  return records.filter((record) => record !== null);
}
