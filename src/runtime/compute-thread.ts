// The entry of a compute thread.
import { THREAD_WORK, type ThreadWork } from '../../activities/thread-work.js';

/** Errors lose their class between threads, so they travel as values. */
export type Reply = { value: unknown } | { error: Pick<Error, 'name' | 'message' | 'stack'> };

export default async function compute({ name, request }: { name: keyof ThreadWork; request: never }): Promise<Reply> {
  try {
    return { value: await THREAD_WORK[name](request) };
  } catch (error) {
    const { name, message, stack } = error as Error;
    return { error: { name, message, stack } };
  }
}
