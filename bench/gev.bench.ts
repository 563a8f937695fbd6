import { range } from 'd3-array';
import { fitGev } from '../src/models/extremes/gev/fit.js';
import { Random } from '../src/numerics/random.js';
import { drawMaxima, drawPeaks, runGev, runGpd } from '../validate/site-views.js';
import type { Finding } from '../validate/studies.js';
import { cpuSeconds } from './measure.js';

/** SpatialExtremes 2.1-0 `gevmle` on 50 maxima. */
const PEER_MICROSECONDS = 630;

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
    {
      what: 'GEV fit of 50 maxima with standard errors',
      measured: `${fit.toFixed(1)} µs`,
      target: `a twentieth of the peer's ${PEER_MICROSECONDS} µs`,
      holds: fit <= PEER_MICROSECONDS / 20,
    },
    timed('gev with tests, curves and delta intervals', stations.length, () =>
      runGev(stations, { intervals: 'delta' }),
    ),
    timed('gev with tests, curves and two profile intervals', stations.length, () => runGev(stations)),
    timed('gpd of 30 years of days, with profiles and stability curves', days.length, () => runGpd(days)),
  ];
}
