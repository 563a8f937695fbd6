import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findSources, snapshot, whileSteady } from '../../activities/sources.js';
import { project } from '../support/cli.js';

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
