// Simulation over a day or over many blocks. By max-stability, the maximum over n blocks, or over the share n of one,
// is n times the field of one block on the unit Fréchet scale (Shang, Yan and Zhang 2015, §4 and §5).
import { range } from 'd3-array';
import { type Table, TableBuilder } from '../../../../contract/tables.js';
import { DAY_MS, firstMonth } from '../../../../contract/time.js';
import { Random } from '../../../../numerics/random.js';
import type { Block } from '../../../data.js';
import { fromUnitFrechet, type Gev } from '../../shared/gev-distribution.js';
import { blockTimes, monthsLater } from '../calendar.js';
import { DEFAULT_BLOCKS, draw, type Process } from '../process.js';
import { Storms } from '../storms.js';
import type { TwoStepKeys } from './options.js';

export type Span = TwoStepKeys['simulate'];
type Request = Parameters<typeof draw>[1];

function maximumOf(blocks: number, gev: Gev): Gev {
  return { location: fromUnitFrechet(blocks, gev), scale: gev.scale * blocks ** gev.shape, shape: gev.shape };
}

/** `time` is as `blockTimes` gives it: the block's start, or the year in which a yearly block ends. */
function daysOf(block: Block, time: number): number[] {
  if (block === 'week') return range(time, time + 7 * DAY_MS, DAY_MS);
  if (block === 'month' || block === 'season') return range(time, monthsLater(time, block === 'month' ? 1 : 3), DAY_MS);
  const months = block !== 'year' && 'months' in block ? block.months : range(1, 13);
  const first = block === 'year' ? 1 : 'months' in block ? firstMonth(months) : block.start_month;
  const start = new Date(0).setUTCFullYear(months.some((month) => month < first) ? time - 1 : time, first - 1);
  return range(start, monthsLater(start, 12), DAY_MS).filter((day) => months.includes(new Date(day).getUTCMonth() + 1));
}

/** Independent days, whose maxima over each block follow the process. */
function drawDays(process: Process, { seed, replicate, blocks }: Request): Table {
  const { name, dependence, point, layout, calendar, margins, sign } = process;
  const storms = new Storms(dependence, point, layout, Random.keyed(seed, name, 'days', replicate));
  const days = blockTimes(calendar, blocks ?? (calendar.year.length || DEFAULT_BLOCKS)).times.flatMap((start, block) =>
    daysOf(calendar.block, start).map((time, _, { length }) => ({ time, block, length, field: storms.field() })),
  );
  const table = new TableBuilder({ site: 'text', time: 'time', value: 'number' } as const);
  process.sites.forEach((site, k) => {
    for (const { time, block, length, field } of days) {
      const gev = margins[k][Math.min(block, margins[k].length - 1)];
      table.add({ site, time, value: sign * fromUnitFrechet(field[k] / length, gev) });
    }
  });
  return table.build();
}

export function drawSpan(process: Process, span: Span, request: Request): Table {
  if (span === 'days') return drawDays(process, request);
  if (typeof span !== 'object') return draw(process, request);
  const margins = process.margins.map((each) => each.slice(-1).map((gev) => maximumOf(span.maximum_of, gev)));
  return draw({ ...process, margins }, request);
}
