import { normalAbove } from '../../../inference/samplers/conditionals.js';
import type { Random } from '../../../numerics/random.js';
import type { State } from './process.js';
import type { Workspace } from './workspace.js';

const ROUNDS = 2;

/** Draws each missing or censored value of a time given all the others. Needs `pull`, and keeps it current. */
export function impute(work: Workspace, { value, weight }: State, t: number, random: Random): void {
  const { sites, cell, censored, hidden, target } = work;
  const { pull, precision } = work.dense.arrays;
  for (let round = 0; round < ROUNDS; round++) {
    for (let site = 0, k = t * sites; site < sites; site++, k++) {
      if (!hidden[k]) continue;
      const own = precision[site * (sites + 1)];
      const centre = -pull[k] / own;
      const sd = 1 / Math.sqrt(own);
      const room = ((target.censor ?? 0) - value[k]) * weight[cell[k]];
      const change = centre - sd * (censored[k] ? normalAbove((centre - room) / sd, random) : random.normal());
      value[k] += change / weight[cell[k]];
      work.shiftField(t, site, change);
    }
  }
}
