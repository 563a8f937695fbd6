import { Random } from '#dist/src/numerics/random.js';
import { rectangle } from '#dist/validate/lgcp-runs.js';
import { casesOf, watched } from '#dist/validate/lgcp-time-runs.js';

export const DAY = 86_400_000;
export const LAST_DAY = '2024-06-30';
export const QUICK = { grid: { nx: 5, ny: 4 }, mcmc: { chains: 2, min_ess: 50, max_rhat: 1.1 } };

export const daysAgo = (days) => Date.parse(LAST_DAY) - days * DAY;

/** Rows of x, y and time: a Poisson process that is even over 10 × 8 units, at `rate(time)` cases a day. */
export function background(days, rate = (_time) => 1) {
  const random = Random.keyed(1, 'background');
  const rows = [];
  for (let day = 0; day < days; day++) {
    for (let at = random.exponential(); at < rate(daysAgo(day)); at += random.exponential()) {
      rows.push([10 * random.uniform(), 8 * random.uniform(), daysAgo(day)]);
    }
  }
  return rows;
}

export const eventsOf = (rows, more = {}) => watched(rectangle(10, 8), casesOf(rows), LAST_DAY, more);
