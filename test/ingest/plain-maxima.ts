// Block maxima of daily or monthly records by walking the calendar, to check the SQL against.
import type { Block, BlockMaxima } from '../../src/models/data.js';

const DAY = 86_400_000;

export interface Observation {
  site: string;
  time: number;
  value: number;
}

/** The start of a time's block, or null if it is in none. `months` must be listed from the first. */
function startOf(time: number, block: Block): number | null {
  const date = new Date(time);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  if (block === 'week') return time - ((date.getUTCDay() + 6) % 7) * DAY;
  if (block === 'month') return Date.UTC(year, month);
  if (block === 'season') return Date.UTC(year, [-1, -1, 2, 2, 2, 5, 5, 5, 8, 8, 8, 11][month]);
  if (block === 'year') return Date.UTC(year, 0);
  if ('months' in block && !block.months.includes(month + 1)) return null;
  const first = ('months' in block ? block.months[0] : block.start_month) - 1;
  return Date.UTC(month < first ? year - 1 : year, first);
}

/** "site start value" for each block kept, sorted. */
export function plainMaxima(rows: Observation[], block: Block, minCoverage: number, monthly = false): string[] {
  const months = new Set(rows.map(({ time }) => new Date(time).getUTCMonth()));
  const times = rows.map(({ time }) => time).sort((a, b) => a - b);
  const expected = new Map<number | null, number>();
  for (let time = times[0] - 400 * DAY; time < times[times.length - 1] + 400 * DAY; time += DAY) {
    if (!months.has(new Date(time).getUTCMonth()) || (monthly && new Date(time).getUTCDate() > 1)) continue;
    expected.set(startOf(time, block), (expected.get(startOf(time, block)) ?? 0) + 1);
  }
  const groups = new Map<string, { start: number; values: number[] }>();
  for (const { site, time, value } of rows) {
    const start = startOf(time, block);
    if (start === null) continue;
    const group = groups.get(`${site} ${start}`) ?? { start, values: [] };
    groups.set(`${site} ${start}`, group);
    group.values.push(value);
  }
  return [...groups]
    .filter(([, { start, values }]) => values.length / (expected.get(start) ?? 1) >= minCoverage)
    .map(([key, { values }]) => `${key} ${Math.max(...values)}`)
    .sort();
}

export function listMaxima({ sites, offsets, blocks, block, value }: BlockMaxima): string[] {
  const rowsOf = (s: number) => Array.from({ length: offsets[s + 1] - offsets[s] }, (_, k) => offsets[s] + k);
  return sites.id.flatMap((id, s) => rowsOf(s).map((row) => `${id} ${blocks.start[block[row]]} ${value[row]}`)).sort();
}
