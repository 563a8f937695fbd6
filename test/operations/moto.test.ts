import { expect, test } from 'vitest';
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
