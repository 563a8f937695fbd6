import { render } from './render.js';
import { advance, check, segment, work } from './stages.js';

/** The functions that run on compute threads. Each takes one plain request. */
export const THREAD_WORK = { advance, check, render, segment, work };

export type ThreadWork = typeof THREAD_WORK;
