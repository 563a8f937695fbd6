import { modelNamed } from '../src/models/registry.js';
import { render } from './render.js';
import { advance, check, segment, work } from './stages.js';

async function warmUp({ models }: { models: string[] }): Promise<void> {
  for (const name of models) await modelNamed(name).load();
  await import('../src/report/index.js');
}

/** The functions that run on compute threads. Each takes one plain request. */
export const THREAD_WORK = { advance, check, render, segment, warmUp, work };

export type ThreadWork = typeof THREAD_WORK;
