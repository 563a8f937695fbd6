import { expect, test } from 'vitest';
import { connectTo, localService } from '../../src/runtime/service.js';

test('a server that is still starting is waited for, but one that refuses is not', async () => {
  const failing = (messages: string[]) => async () => {
    if (messages.length > 0) throw new Error(messages.shift());
    return 'connected';
  };
  const starting = 'The service is currently unavailable, message: "Frontend is not healthy yet"';
  expect(await connectTo(localService(1), failing([starting, starting]))).toBe('connected');
  await expect(connectTo(localService(1), failing(['Connection refused']))).rejects.toThrow(/Cannot reach.*refused/);
});
