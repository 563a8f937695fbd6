// Recovery of simulated truth by minimum contrast, and the coverage of its intervals.
import { mean, median, range } from 'd3-array';
import { rounded } from '../src/models/shared/rounded.js';
import { columnFor, runContrast, statedPatterns } from './contrast-runs.js';
import { eventsIn, rectangle } from './lgcp-runs.js';
import type { Finding } from './studies.js';

const UNIT_SQUARE = eventsIn(rectangle(1, 1), { x: Float64Array.of(0.5), y: Float64Array.of(0.5) });

/** Figure 7 of Møller et al. (1998), which does not state its intensity or settings. These are its first example's. */
function paperRecovery(): Finding[] {
  const draw = statedPatterns(UNIT_SQUARE, { fixed: { intercept: 4, sigma: Math.SQRT2, range: 0.05 } });
  const patterns = range(200).map(draw);
  return [{ statistic: 'pair-correlation', max_distance: 0.1 }, { statistic: 'K' }].map((settings) => {
    const fits = patterns.map(
      (cases) => runContrast(cases, { contrast: { ...settings, simulations: 0, rivals: [] } }).fitted.values,
    );
    const [variance, length] = [fits.map(({ sigma }) => sigma ** 2), fits.map((fit) => fit.range)].map(
      (values) => `mean ${rounded(mean(values) as number)}, median ${rounded(median(values) as number)}`,
    );
    return {
      what: `${settings.statistic}, ${patterns.length} patterns`,
      measured: `variance ${variance}; range ${length}`,
      target: "truth 2 and 0.05; the paper's means of 20 are 2.08 and 0.0513",
    };
  });
}

function coverage(replicates: number): Finding[] {
  const fixed = { intercept: 4.3, x: 1, sigma: 1, range: 0.06 };
  const keys = { formula: 'x', grid: { nx: 16, ny: 16 } };
  const draw = statedPatterns(UNIT_SQUARE, { ...keys, fixed });
  const fits = range(replicates).map(
    (k) => runContrast(draw(k), { ...keys, contrast: { simulations: 79, rivals: [] } }, k).tables,
  );
  return Object.entries(fixed).map(([name, truth]) => {
    const share = (holds: (lower: number, upper: number) => boolean): number =>
      mean(fits, ({ parameters }) =>
        Number(holds(columnFor(parameters, name, 'lower')[0], columnFor(parameters, name, 'upper')[0])),
      ) as number;
    const covered = share((lower, upper) => lower <= truth && truth <= upper);
    return {
      what: `coverage of ${name}, ${replicates} patterns`,
      measured: `${rounded(covered, 2)}, with ${rounded(
        share((_, upper) => upper < truth),
        2,
      )} too low`,
      target: '0.95 within two standard errors',
      holds: Math.abs(covered - 0.95) <= 2 * Math.sqrt((0.95 * 0.05) / replicates),
    };
  });
}

export async function run(): Promise<Finding[]> {
  return [...paperRecovery(), ...coverage(80)];
}
