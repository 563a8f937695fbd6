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
    // One thread starts now, and loads its modules while the server starts and the data are read.
    this.pool = new Piscina({
      filename,
      minThreads: Math.min(threads, 1),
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

  /** Has a thread load what a run of these models will need. If that fails, so will the task that needs it. */
  warmUp(models: string[]): void {
    this.pool.run({ name: 'warmUp', request: { models } }).catch(() => {});
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
