import { expect, test } from 'vitest';
import { inParallel } from '../../src/store/files.js';
import { openStorage } from '../../src/store/storage.js';
import { bucketBehaviours } from '../support/bucket-behaviours.js';

const server = bucketBehaviours('moto');

test('where conditional writes are honoured, an update that was overtaken starts again', async () => {
  const storage = openStorage(server().url);
  await storage.write('word', 'a');
  await storage.update('word', async (bytes) => {
    if (String(bytes) === 'a') await storage.write('word', 'ab');
    return `${bytes}c`;
  });
  expect(String(await storage.read('word'))).toBe('abc');
});

test('a listing goes on past a thousand keys, and stays within its folder', async () => {
  const storage = openStorage(`${server().url}/many`);
  const keys = Array.from({ length: 1003 }, (_, k) => `a/${1000 + k}`);
  await inParallel([...keys, 'ab/1'], (key) => storage.write(key, ''));
  expect((await storage.list('a')).map(({ key }) => key)).toEqual(keys);
  expect(await storage.folders('')).toEqual(['a', 'ab']);
  expect(await storage.read('a/none')).toBeNull();
});
