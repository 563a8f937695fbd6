import { expect, test, vi } from 'vitest';
import { openStorage } from '../../src/store/storage.js';
import { bucketBehaviours } from '../support/bucket-behaviours.js';

const server = bucketBehaviours('rclone');

test('wrong keys are refused in a sentence that does not repeat them', async () => {
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'mistyped');
  const { message } = await openStorage(server().url)
    .write('a', 'b')
    .catch((error) => error);
  expect(message).toContain('access is denied');
  expect(message).not.toMatch(/mistyped|dummy/);
});

test('a server that hangs or is down fails the request, and serves again once it is back', async () => {
  const storage = openStorage(server().url);
  await storage.write('kept', 'safe');
  vi.stubEnv('TAILWATCH_S3_TIMEOUT', '0.2');
  server().freeze();
  await expect(storage.read('kept')).rejects.toThrow('does not answer');
  await server().stop();
  await expect(storage.write('a', 'b')).rejects.toThrow('does not answer');
  vi.stubEnv('TAILWATCH_S3_TIMEOUT', '20');
  await server().restart();
  expect(String(await storage.read('kept'))).toBe('safe');
});
