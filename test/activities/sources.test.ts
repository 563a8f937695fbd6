import { appendFileSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findSources, snapshot, whileSteady } from '../../activities/sources.js';
import { sha256 } from '../../src/store/files.js';
import { ledgerEntries, project } from '../support/cli.js';

/** What ingestion is given when `meddle` gets at the file between its hashing and its copying. */
function ingested(meddle) {
  const folder = project({ 'a.csv': 'one\n' });
  return whileSteady(async () => {
    const sources = await findSources('*.csv', folder, { file: 'pipeline.yaml' });
    meddle(join(folder, 'a.csv'));
    return readFileSync((await snapshot(sources, folder))[0].path, 'utf8');
  });
}

test('rows appended after a file was hashed wait for the next run', async () => {
  expect(await ingested((path) => appendFileSync(path, 'two\n'))).toBe('one\n');
});

test('a file that is replaced after it was hashed is hashed again', async () => {
  expect(await ingested((path) => writeFileSync(path, 'another\n'))).toBe('another\n');
});

test('a file that never holds still is named', async () => {
  let version = 0;
  await expect(ingested((path) => writeFileSync(path, `${version++}`))).rejects.toThrow('"a.csv" keeps changing');
});

test('a large file is hashed once, and again after any write, even one that keeps its size and time', async () => {
  const contents = Buffer.alloc(9 << 20, 'a');
  const folder = project({ 'a.csv': contents });
  const [path, store] = [join(folder, 'a.csv'), join(folder, 'store')];
  const hashIn = async (runId, fresh = false) => {
    const [{ sha256: found }] = await findSources('a.csv', folder, { file: 'pipeline.yaml' }, { store, runId, fresh });
    expect(found).toBe(sha256(contents));
    return (await ledgerEntries(store)).some((entry) => entry.runId === runId);
  };
  utimesSync(path, 1000, 1000);
  expect([await hashIn('first'), await hashIn('second'), await hashIn('third', true)]).toEqual([true, false, true]);
  writeFileSync(path, contents.fill('b', 5, 6));
  utimesSync(path, 1000, 1000);
  expect(await hashIn('fourth')).toBe(true);
}, 30_000);
