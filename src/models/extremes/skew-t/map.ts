// What a monitor at each place would have recorded over the times of the data: how often it passed each threshold,
// and its quantiles. Each posterior draw gives one such record, so intervals hold the chance of the weather too.
import { quantileSorted } from 'd3-array';
import { type Row, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { mixtureEffectiveSize } from '../../../inference/sampling/normal-mixture.js';
import { mean, variance } from '../../../numerics/moments.js';
import { Random } from '../../../numerics/random.js';
import type { Tile } from '../../shared/tiles.js';
import { type Places, placesAt } from './network.js';
import { chanceAbove, predictor } from './predict.js';
import type { State } from './process.js';
import type { Target } from './target.js';

export interface MapDraws {
  target: Target;
  draws: State[];
  thresholds: number[];
  quantiles: number[];
  stream: [seed: number, name: string];
}

/** A tile of places, or the network's own sites with the covariates that they have at each time. */
export type MapPart = Tile | 'sites';

/** The 95% interval of some draws. */
export function intervalOf(draws: Float64Array): { lower: number; upper: number } {
  const sorted = Array.from(draws.toSorted());
  return { lower: quantileSorted(sorted, 0.025) as number, upper: quantileSorted(sorted, 0.975) as number };
}

/** `expected` holds each draw's mean of what `drawn` holds one outcome of, and so has less Monte Carlo error. */
function summaryOf(drawn: Float64Array, expected: Float64Array): Row<typeof SCHEMAS.predictions> {
  const [estimate, { lower, upper }] = [mean(expected), intervalOf(drawn)];
  return {
    ...{ estimate, std_error: Math.sqrt(variance(drawn)) },
    ...{ lower: Math.min(lower, estimate), upper: Math.max(upper, estimate) },
    ess_bulk: mixtureEffectiveSize({ mean: expected, sd: expected }),
  };
}

/** For each threshold and then each quantile, entry `place * draws + draw`. */
function recordsAt(places: Places, shared: MapDraws): Record<'drawn' | 'expected', Float64Array[]> {
  const { target, draws, thresholds, quantiles } = shared;
  const [count, times] = [places.x.length, target.network.times.step.length];
  const blank = (): Float64Array => new Float64Array(count * draws.length);
  const [shares, chances, levels] = [thresholds.map(blank), thresholds.map(blank), quantiles.map(blank)];
  const predict = predictor(target, places);
  const random = Random.keyed(...shared.stream, 'map');
  const record = new Float64Array(times);
  for (const [d, draw] of draws.entries()) {
    const law = predict(draw);
    // Every place uses the same normals, so that Monte Carlo error does not speckle the map.
    const noise = record.map(() => random.normal());
    for (let place = 0, out = d; place < count; place++, out += draws.length) {
      for (let t = 0, k = place; t < times; t++, k += count) {
        record[t] = law.mean[k] + law.sd[k] * noise[t];
        for (let j = 0; j < thresholds.length; j++) {
          shares[j][out] += Number(record[t] > thresholds[j]);
          chances[j][out] += chanceAbove(law, k, thresholds[j]);
        }
      }
      if (quantiles.length > 0) record.sort();
      for (let j = 0; j < quantiles.length; j++) {
        const position = quantiles[j] * (times - 1);
        const below = Math.floor(position);
        levels[j][out] = record[below] + (position - below) * (record[below + 1] - record[below]);
      }
    }
  }
  const perTime = (counts: Float64Array): Float64Array => counts.map((each) => each / times);
  return { drawn: [...shares.map(perTime), ...levels], expected: [...chances.map(perTime), ...levels] };
}

export function predictPart(part: MapPart, shared: MapDraws): Table {
  const { target, draws, thresholds, quantiles } = shared;
  const { network } = target;
  const [places, sites] = part === 'sites' ? [network, network.ids] : [placesAt(network, part), part.site];
  const { drawn, expected } = recordsAt(places, shared);
  const table = new TableBuilder(SCHEMAS.predictions);
  for (const [j, level] of [...thresholds, ...quantiles].entries()) {
    const quantity = j < thresholds.length ? 'exceedance_probability' : 'quantile';
    for (const [place, site] of sites.entries()) {
      const own = (values: Float64Array[]): Float64Array =>
        values[j].subarray(place * draws.length, (place + 1) * draws.length);
      const where = { site, x: places.x[place], y: places.y[place] };
      table.add({ ...where, quantity, level, ...summaryOf(own(drawn), own(expected)) });
    }
  }
  return table.build();
}
