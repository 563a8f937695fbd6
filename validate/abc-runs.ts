// The design of Erhardt's (2012) simulation studies.

import { simulate } from './max-stable-runs.js';
import type { Station } from './site-views.js';

const MODEL = { family: 'schlather', correlation: 'matern' };
const UNIFORM = { family: 'uniform', lower: 0, upper: 10 };

/** Its margins are known to be unit Fréchet. */
export const PAPER_KEYS = {
  ...MODEL,
  method: 'abc',
  fixed: { location: 1, scale: 1, shape: 1 },
  priors: { range: UNIFORM, smooth: UNIFORM },
  abc: { groups: 100, clustering: 'ward' },
};

export function paperData(sites: Station[], truth: { range: number; smooth: number }, seed: number): Station[] {
  return simulate(sites, { ...MODEL, fixed: truth }, 100, seed);
}
