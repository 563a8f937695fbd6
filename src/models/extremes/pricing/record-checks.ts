// The record at each contract's site against what its price assumes (Erhardt 2012, figures 5.1 and 5.2).
import { mean, range, sum } from 'd3-array';
import type { CurveLabel } from '../../../contract/manifest.js';
import type { Row, SCHEMAS } from '../../../contract/tables.js';
import { Z_95 } from '../../../numerics/normal.js';
import type { BlockMaxima } from '../../data.js';
import { type Gev, gevCdf, gevLogDensity, gevQuantile } from '../shared/gev-distribution.js';
import { withUnit } from '../shared/site-tables.js';

type Point = Row<typeof SCHEMAS.curves>;

export interface Curves {
  rows: Point[];
  labels: Record<string, CurveLabel>;
}

const MAX_LAG = 10;
const MAX_POINTS = 100;
const BINS = 24;

/** Lags count the network's blocks, so a gap in a record is not closed up. The band is that of white noise. */
function autocorrelation(values: Float64Array, blocks: Int32Array): Point[] {
  const centre = mean(values) ?? 0;
  const departures = new Map(Array.from(blocks, (block, row) => [block, values[row] - centre]));
  const product = (lag: number): number => sum(departures, ([block, own]) => own * (departures.get(block + lag) ?? 0));
  const reach = Z_95 / Math.sqrt(values.length);
  return range(1, Math.min(MAX_LAG, values.length / 4)).map((lag) => {
    return {
      curve: 'autocorrelation',
      x: lag,
      observed: product(lag) / product(0),
      fitted: 0,
      lower: -reach,
      upper: reach,
    };
  });
}

function probabilityPlot(values: Float64Array, gev: Gev, sign: number): Point[] {
  const chances = values.map((value) => (sign > 0 ? gevCdf(value, gev) : 1 - gevCdf(value, gev))).sort();
  return range(0, chances.length, Math.ceil(chances.length / MAX_POINTS) || 1).map((k) => {
    return { curve: 'pp', x: chances[k], observed: (k + 1) / (chances.length + 1), fitted: chances[k] };
  });
}

function density(values: Float64Array, gev: Gev, sign: number): Point[] {
  const low = gevQuantile(0.002, gev);
  const width = (gevQuantile(0.995, gev) - low) / BINS;
  const points = range(BINS).map((bin) => {
    const middle = low + (bin + 0.5) * width;
    const count = values.filter((value) => Math.floor((value - low) / width) === bin).length;
    const [observed, fitted] = [count / (values.length * width), Math.exp(gevLogDensity(middle, gev))];
    return { curve: 'density', x: sign * middle, observed, fitted };
  });
  return sign > 0 ? points : points.reverse();
}

/** Only a `steady` margin describes the earlier blocks too, and can be held against their values. */
export function recordChecks(
  data: BlockMaxima,
  sites: { row: number; margin: Gev }[],
  { sign, steady }: { sign: number; steady: boolean },
): Curves {
  const rows = sites.flatMap(({ row, margin }) => {
    const span = [data.offsets[row], data.offsets[row + 1]];
    const values = data.value.slice(...span).map((value) => sign * value);
    const comparable = steady ? values : new Float64Array(0);
    return [
      ...autocorrelation(values, data.block.subarray(...span)),
      ...probabilityPlot(comparable, margin, sign),
      ...density(comparable, margin, sign),
    ].map((point) => ({ site: data.sites.id[row], ...point }));
  });
  const labels = {
    autocorrelation: { title: 'Autocorrelation of the extremes', x: 'Lag (blocks)', y: 'Correlation' },
    pp: { title: 'Observed against fitted probabilities', x: 'Fitted', y: 'Observed' },
    density: { title: "Density of a block's extreme", x: withUnit('Level', data.unit), y: 'Density' },
  };
  return { rows, labels };
}
