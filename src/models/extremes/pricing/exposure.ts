// How much area a year's extreme reaches each threshold in (Erhardt 2012, §6.2).
import { range, sum } from 'd3-array';
import type { Row } from '../../../contract/tables.js';
import { rounded } from '../../shared/rounded.js';
import { chanceAbove } from './contract.js';
import { countFrom } from './histogram.js';
import { jackknife } from './jackknife.js';
import type { Curves } from './record-checks.js';
import { band } from './risk.js';
import type { Simulated } from './simulation.js';

export const EXPOSED_AREA = {
  threshold: 'number',
  total_area: 'number',
  expected_area: 'number',
  probability_any: 'number',
  probability_any_mc_error: 'number',
  probability_all: 'number',
  probability_all_mc_error: 'number',
} as const;

export interface Exposure {
  row: Row<typeof EXPOSED_AREA>;
  curves: Curves;
  finding: string;
}

export function exposuresOf({ book, edges, tallies, years }: Simulated): Exposure[] {
  const { places, contracts, sign, unit, options } = book;
  const measure = options.exposed_area?.column ?? 'places';
  const whole = sum(places, ({ area }) => area);
  return book.thresholds.map((level, which) => {
    const series = contracts.length + 1 + which;
    // The chance of any area at all, and then of at least each edge.
    const chances = jackknife(
      tallies.map(({ histograms }) => histograms[series]),
      (histogram, share) =>
        range(edges[series].length).map((edge) => countFrom(histogram, Math.max(1, 2 * edge)) / (share * years)),
    );
    const [any, all] = [chances[0], chances[chances.length - 1]];
    const expected = sum(places, ({ area, yearly }) => area * chanceAbove(level, yearly));
    const [threshold, curve] = [sign * level, `exposed_area.${sign * level}`];
    const event = `${`${threshold} ${unit ?? ''}`.trim()} or ${sign > 0 ? 'more' : 'less'}`;
    const label = { title: `Area exposed to ${event}`, x: `Area (${measure})`, y: 'Yearly chance of at least that' };
    return {
      row: {
        ...{ threshold, total_area: whole, expected_area: expected },
        ...{ probability_any: any.estimate, probability_any_mc_error: any.error },
        ...{ probability_all: all.estimate, probability_all_mc_error: all.error },
      },
      curves: {
        rows: chances.map((chance, edge) => ({ curve, x: edges[series][edge], ...band(chance, 1) })),
        labels: { [curve]: label },
      },
      finding: `On average ${rounded(expected)} of ${rounded(whole, 6)} (${measure}) see ${event} in a year. Some do in ${rounded(100 * any.estimate)}% of the simulated years, and all in ${rounded(100 * all.estimate)}%.`,
    };
  });
}
