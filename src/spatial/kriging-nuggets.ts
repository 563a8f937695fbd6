// A site's sampling variance is its nugget, after two corrections that the neighbours make possible.
import { mean, median, sum } from 'd3-array';
import type { NoisyValues } from './kriging.js';
import { nearestFinder } from './nearest.js';

const NEIGHBOURS = 8;
/** Turns a median absolute deviation into a normal standard deviation. */
const MAD_TO_SD = 1.4826;
/** A site is wild when it lies this many standard deviations from its neighbours. */
const WILD = 6;

export function robustSpread(deviations: Float64Array): number {
  return MAD_TO_SD * (median(deviations, Math.abs) ?? 0);
}

/**
 * An estimate that is high by chance also reports a large variance, so weighting by reported variances drags a map
 * down. The part of each log standard error that follows from the site's departure from its neighbours is therefore
 * taken out. Then a wild site's variance grows to cover its departure, so that it cannot bend the map.
 */
export function fairNuggets(sites: NoisyValues): Float64Array {
  const { x, y, value, variance } = sites;
  if (value.length <= NEIGHBOURS) return variance;
  const nearest = nearestFinder(sites, sites.geographic);
  const departure = new Float64Array(value.length);
  const usual = new Float64Array(value.length);
  for (let i = 0; i < value.length; i++) {
    const others = nearest(x[i], y[i], NEIGHBOURS + 1).filter((j) => j !== i);
    departure[i] = value[i] - middle(others.map((j) => value[j]));
    usual[i] = middle(others.map((j) => variance[j]));
  }
  const score = clipped(departure.map((each, i) => (usual[i] > 0 ? each / Math.sqrt(usual[i]) : 0)));
  const excess = clipped(variance.map((each, i) => (each > 0 && usual[i] > 0 ? Math.log(each / usual[i]) : 0)));
  const slope = shrunkSlope(score, excess);
  const [spread, scoreSpread] = [robustSpread(departure), robustSpread(score)];
  return variance.map((own, i) => {
    const fair = own * Math.exp(-slope * score[i]);
    const expected = Math.max(spread ** 2, usual[i] * scoreSpread ** 2) + fair;
    return fair + Math.max(0, departure[i] ** 2 - WILD ** 2 * expected);
  });
}

function middle(values: number[]): number {
  values.sort((a, b) => a - b);
  return (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
}

function clipped(deviations: Float64Array): Float64Array {
  const limit = 3 * robustSpread(deviations);
  return deviations.map((each) => Math.max(-limit, Math.min(limit, each)));
}

/** The least-squares slope, shrunk to 0 as far as chance could explain it. */
function shrunkSlope(x: Float64Array, y: Float64Array): number {
  const [xMean, yMean] = [mean(x) ?? 0, mean(y) ?? 0];
  const xx = sum(x, (each) => (each - xMean) ** 2);
  const yy = sum(y, (each) => (each - yMean) ** 2);
  const xy = sum(x, (each, i) => (each - xMean) * (y[i] - yMean));
  if (xy === 0) return 0;
  const tSquared = ((x.length - 2) * xy * xy) / Math.max(xx * yy - xy * xy, 0);
  return (xy / xx) * Math.max(0, 1 - 1 / tSquared);
}
