import { createRequire } from 'node:module';
import { Piscina } from 'piscina';
import type { Context } from '../../activities/context.js';
import { InputError } from '../contract/errors.js';
import type { Reply } from './compute-thread.js';

/** The worker threads that statistics run on. Aborting a task ends its thread, which frees the CPU at once. */
export class ComputePool {
  private readonly pool: Piscina;

  constructor(readonly threads: number) {
    const filename = createRequire(import.meta.url).resolve('#dist/bundle/compute-thread.js');
    // Threads start now, and load their modules while the server starts and the data are read.
    this.pool = new Piscina({
      filename,
      minThreads: Math.min(threads, 2),
      maxThreads: Math.max(1, threads),
      idleTimeout: 60_000,
    });
  }

  context(signal: AbortSignal, onProgress: Context['onProgress']): Context {
    const compute = async (name: string, request: unknown): Promise<unknown> => {
      const reply: Reply = await this.pool.run({ name, request }, { signal });
      if ('value' in reply) return reply.value;
      if (reply.error.name === 'InputError') throw new InputError(reply.error.message, '');
      throw Object.assign(new Error(), reply.error);
    };
    return { signal, onProgress, compute: compute as Context['compute'] };
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
