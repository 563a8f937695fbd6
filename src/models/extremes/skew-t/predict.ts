// The law of a new monitor's value at other places, at each time of the record, given one posterior draw: kriging.
import { DenseWorkspace } from '../../../numerics/dense.js';
import { normalCdf } from '../../../numerics/normal.js';
import { distanceFunction } from '../../../spatial/distance.js';
import { Matern } from './matern.js';
import type { Places } from './network.js';
import { fieldOf, locate, Partition, type State } from './process.js';
import type { Target } from './target.js';

/** Normal laws, as tables by time and place. */
export interface Predictive {
  mean: Float64Array;
  sd: Float64Array;
}

/** Beyond this many standard deviations a normal tail is under 1e-9. */
const FAR = 6;

export function chanceAbove({ mean, sd }: Predictive, entry: number, threshold: number): number {
  const z = (mean[entry] - threshold) / sd[entry];
  return z < -FAR ? 0 : normalCdf(z);
}

/** The returned function overwrites its last answer. */
export function predictor({ network, knots }: Target, places: Places): (draw: State) => Predictive {
  const { frame, value } = network;
  const [n, count, times] = [network.x.length, places.x.length, network.times.step.length];
  const distance = distanceFunction(frame.geographic);
  const among = Matern.among(network, frame.geographic);
  const across = new Matern(
    new Float64Array(count * n).map((_, k) => {
      const [place, site] = [Math.floor(k / n), k % n];
      return distance(places.x[place], places.y[place], network.x[site], network.y[site]);
    }),
  );
  const dense = new DenseWorkspace(n, { factor: n * n, cross: count * n, field: value.length, kriged: times * count });
  const { factor, cross, field, kriged } = dense.arrays;
  const [ofSites, ofPlaces] = [network, places].map((points) => new Partition(frame, points, knots));
  const [siteCell, cell] = [new Int32Array(value.length), new Int32Array(times * count)];
  const location = new Float64Array(value.length);
  const [mean, sd] = [new Float64Array(times * count), new Float64Array(times * count)];

  return (draw) => {
    const { parameters, weight, lift } = draw;
    among.fill(factor, n, parameters);
    if (!dense.cholesky(factor, n)) throw new Error('The correlation of a posterior draw cannot be factored.');
    cross.set(across.at(parameters));
    fieldOf(draw, locate(network, parameters, location), ofSites.assign(draw, siteCell), field);
    dense.solveLowerRows(factor, n, cross, count);
    dense.solveLowerRows(factor, n, field, times);
    dense.multiplyRows(kriged, field, times, cross, count, n);
    locate(places, parameters, mean);
    ofPlaces.assign(draw, cell);
    for (let place = 0; place < count; place++) {
      const row = cross.subarray(place * n, (place + 1) * n);
      const unexplained = Math.sqrt(Math.max(1e-12, 1 - dense.dot(row, row, n)));
      for (let k = place; k < mean.length; k += count) {
        mean[k] += (parameters.skew * lift[cell[k]] + kriged[k]) / weight[cell[k]];
        sd[k] = unexplained / weight[cell[k]];
      }
    }
    return { mean, sd };
  };
}

/** For each threshold, the table of the posterior chances that it was exceeded. */
export function exceedanceTables(target: Target, draws: State[], places: Places, thresholds: number[]): Float64Array[] {
  const predict = predictor(target, places);
  const tables = thresholds.map(() => new Float64Array(target.network.times.step.length * places.x.length));
  for (const draw of draws) {
    const law = predict(draw);
    for (const [level, table] of tables.entries()) {
      for (let k = 0; k < table.length; k++) table[k] += chanceAbove(law, k, thresholds[level]) / draws.length;
    }
  }
  return tables;
}
