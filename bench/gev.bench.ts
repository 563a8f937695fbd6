import { median, range } from 'd3-array';
import { concatDoubles } from '../src/contract/tables.js';
import { fitGev, isFitted } from '../src/models/extremes/gev/fit.js';
import { Random } from '../src/numerics/random.js';
import { drawMaxima, drawPeaks, runGev, runGpd } from '../validate/site-views.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';
import { askPeer, compare, type Peer } from './peer.js';

const GEVMLE = { name: 'SpatialExtremes', script: 'gev.R', recorded: 630e-6 };
const FGEV = { name: 'evd', script: 'gev.R', recorded: 890e-6 };

async function againstPeer(peer: Peer, series: Float64Array[], ours: number, factor?: number): Promise<Finding> {
  const answers = await askPeer(peer, { maxima: concatDoubles(series) });
  const gaps = series
    .map(fitGev)
    .map((fit, k) => (isFitted(fit) ? fit.shape : 0) - (answers?.estimates[3 * k + 2] ?? 0));
  const gap = median(gaps, Math.abs) ?? Infinity;
  const evidence = `shapes differ by a median of ${gap.toPrecision(2)}`;
  const rival = answers && { figure: answers.seconds[0] / series.length, agrees: gap < 0.001, evidence };
  return compare('GEV fit of 50 maxima with standard errors', { ours, unit: 'µs', factor }, peer, rival);
}

export async function run(): Promise<Finding[]> {
  const random = Random.keyed(1);
  const truth = { location: 30, scale: 10, shape: 0.1 };
  const stations = range(2000).map(() => ({ values: drawMaxima(50, truth, random) }));
  const series = stations.map(({ values }) => new Float64Array(values));
  const days = range(50).map(() => ({ values: drawPeaks(10957, truth, random) }));
  const perSite = (count: number, work: () => unknown): number => (1e6 * cpuSeconds(work, 3)) / count;
  const timed = (what: string, count: number, work: () => unknown): Finding => ({
    what,
    measured: `${perSite(count, work).toFixed(0)} µs a site`,
  });
  const fit = perSite(5 * series.length, () => range(5).map(() => series.map(fitGev).length));
  return [
    await againstPeer(GEVMLE, series, fit / 1e6, 20),
    await againstPeer(FGEV, series, fit / 1e6),
    timed('gev with tests, curves and delta intervals', stations.length, () =>
      runGev(stations, { intervals: 'delta' }),
    ),
    timed('gev with tests, curves and two profile intervals', stations.length, () => runGev(stations)),
    timed('gpd of 30 years of days, with profiles and stability curves', days.length, () => runGpd(days)),
  ];
}
