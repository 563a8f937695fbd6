// Checks of the fit. Apart from the limit χ, each sets a statistic of the data beside the same statistic of datasets
// simulated from posterior draws, with the data's own gaps and censoring.
import { bisectLeft, bisectRight, mean as meanOf, quantileSorted, range } from 'd3-array';
import type { CurveLabel } from '../../../contract/manifest.js';
import { numbers, SCHEMAS, type Table, TableBuilder, texts } from '../../../contract/tables.js';
import { mean } from '../../../numerics/moments.js';
import { Random } from '../../../numerics/random.js';
import { correlationFunction } from '../../../spatial/correlation.js';
import { distanceFunction } from '../../../spatial/distance.js';
import { chiWithinCell, sharedCellChances } from './chi.js';
import { intervalOf, type MapDraws } from './map.js';
import { columnsAt, type Network } from './network.js';
import { locate, type State } from './process.js';
import { processSimulator } from './simulate.js';
import { censoredShare, type Target } from './target.js';

const REPLICATES = 80;
const DISTANCE_BINS = 12;
const PAIRS_PER_BIN = 200;
const LAGS = range(1, 8);
const QQ_POINTS = 40;
/** Joint exceedances are counted above this quantile of each site. */
const HIGH = 0.9;

export function curveLabels(unit: string | null, geographic: boolean): Record<string, CurveLabel> {
  const [distance, inUnit] = [geographic ? 'Distance (km)' : 'Distance', unit ? ` (${unit})` : ''];
  return {
    qq: { title: 'Residual quantiles', x: `Model${inUnit}`, y: `Data${inUnit}` },
    chi: { title: 'Tail dependence in the limit', x: distance, y: 'χ' },
    joint_exceedance: {
      title: "Chance of being in a site's top tenth, given that another is",
      x: distance,
      y: 'Chance',
    },
    chi_lag: { title: 'Dependence in time, by the F-madogram', x: 'Lag (time steps)', y: 'χ' },
  };
}

interface Bin {
  distance: number;
  pairs: [number, number][];
}

/** Pairs of sites by distance. Near bins hold fewer pairs, since dependence changes fastest there. */
function binsOf({ x, y, frame }: Network): Bin[] {
  const between = distanceFunction(frame.geographic);
  const all = range(x.length)
    .flatMap((i) => range(i).map((j) => ({ i, j, distance: between(x[i], y[i], x[j], y[j]) })))
    .sort((a, b) => a.distance - b.distance);
  const cut = (bin: number): number => Math.round(all.length * (bin / DISTANCE_BINS) ** 2);
  return range(DISTANCE_BINS)
    .map((bin) => all.slice(cut(bin), cut(bin + 1)))
    .filter((members) => members.length > 0)
    .map((members) => members.filter((_, k) => k % Math.ceil(members.length / PAIRS_PER_BIN) === 0))
    .map((members) => ({
      distance: meanOf(members, (pair) => pair.distance) as number,
      pairs: members.map(({ i, j }) => [i, j]),
    }));
}

/** For each site, its values' mid-ranks as probabilities, by time. */
function ranksOf(value: Float64Array, sites: number): Float64Array[] {
  return range(sites).map((site) => {
    const own = columnsAt(value, sites, [site]);
    const sorted = own.filter(Number.isFinite).sort();
    const rank = (each: number): number => (bisectLeft(sorted, each) + bisectRight(sorted, each) + 1) / 2;
    return own.map((each) => (Number.isNaN(each) ? each : rank(each) / (sorted.length + 1)));
  });
}

function jointExceedance(ranks: Float64Array[], { pairs }: Bin): number {
  let [both, each] = [0, 0];
  for (const [i, j] of pairs) {
    for (let t = 0; t < ranks[i].length; t++) {
      if (Number.isNaN(ranks[i][t] + ranks[j][t])) continue;
      const high = Number(ranks[i][t] > HIGH) + Number(ranks[j][t] > HIGH);
      both += high >> 1;
      each += high / 2;
    }
  }
  return both / each;
}

/** χ = 2 − (1 + 2m)/(1 − 2m), where m is the F-madogram (Cooley et al. 2006). */
function laggedChi(ranks: Float64Array[], steps: Float64Array, lag: number): number {
  let [total, count] = [0, 0];
  for (let t = 0; t < steps.length; t++) {
    const later = bisectLeft(steps, steps[t] + lag);
    if (steps[later] !== steps[t] + lag) continue;
    for (const own of ranks) {
      const gap = Math.abs(own[later] - own[t]);
      if (Number.isNaN(gap)) continue;
      total += gap;
      count++;
    }
  }
  return 2 - (1 + total / count) / (1 - total / count);
}

/** Computes each check's statistics from a table of values. */
function statistician(target: Target, draws: State[], bins: Bin[]): (value: Float64Array) => Record<string, number[]> {
  const { network, censor } = target;
  const typical = draws[0].parameters;
  const coefficients = typical.coefficients.map((_, j) => meanOf(draws, (d) => d.parameters.coefficients[j]) as number);
  const location = locate(network, { ...typical, coefficients }, network.value.slice());
  const hidden = censoredShare(network, censor);
  // Evenly spaced on the logit scale, so that the tails are seen.
  const probabilities = range(QQ_POINTS).map(
    (k) => hidden + (1 - hidden) / (1 + Math.exp(6 - (12 * k) / (QQ_POINTS - 1))),
  );
  return (value) => {
    const seen = value.map((each, k) => (Number.isNaN(network.value[k]) ? Number.NaN : Math.max(each, censor ?? each)));
    const residuals = seen.map((each, k) => each - location[k]).filter(Number.isFinite);
    const [sorted, ranks] = [Array.from(residuals.sort()), ranksOf(seen, network.x.length)];
    return {
      qq: probabilities.map((probability) => quantileSorted(sorted, probability) as number),
      joint_exceedance: bins.map((bin) => jointExceedance(ranks, bin)),
      chi_lag: LAGS.map((lag) => laggedChi(ranks, network.times.step, lag)),
    };
  };
}

export function curvesOf({ target, draws: all, stream }: MapDraws): Table {
  const { network, knots, family } = target;
  const draws = all.filter((_, k) => k % Math.ceil(all.length / REPLICATES) === 0);
  const [bins, random] = [binsOf(network), Random.keyed(...stream, 'curves')];
  const [statisticsOf, simulate] = [statistician(target, all, bins), processSimulator(target)];
  const replicates = draws.map(({ parameters }) => statisticsOf(simulate(parameters, random).value));
  const table = new TableBuilder(SCHEMAS.curves);
  for (const [curve, values] of Object.entries(statisticsOf(network.value))) {
    for (const [k, observed] of values.entries()) {
      const simulated = Float64Array.from(replicates, (replicate) => replicate[curve][k]).filter(Number.isFinite);
      if (Number.isNaN(observed) || simulated.length === 0) continue;
      const fitted = mean(simulated);
      const x = curve === 'qq' ? fitted : curve === 'chi_lag' ? LAGS[k] : bins[k].distance;
      table.add({ curve, x, observed, fitted, ...intervalOf(simulated) });
    }
  }
  const groups = bins.map(({ pairs }) => pairs);
  const shared = sharedCellChances(network, knots, groups, random);
  for (const [k, { distance }] of bins.entries()) {
    const chi = Float64Array.from(draws, ({ parameters: { range, smooth, spatial_share, skew, dof } }) => {
      if (family === 'gaussian') return 0;
      return (
        shared[k] * chiWithinCell(spatial_share * correlationFunction('matern', range, smooth)(distance), skew, dof)
      );
    });
    table.add({ curve: 'chi', x: distance, fitted: mean(chi), ...intervalOf(chi) });
  }
  return table.build();
}

/** Intervals count each time as fresh evidence of a place, so persistence that the model lacks makes them too narrow. */
export function persistenceDoubts(curves: Table): string[] {
  const row = texts(curves, 'curve').indexOf('chi_lag');
  const [observed, fitted, upper] = ['observed', 'fitted', 'upper'].map((name) => numbers(curves, name)[row]);
  if (!(observed > upper + (upper - fitted) / 2)) return [];
  return [
    `Values persist in time more than the model's do (χ is ${observed.toFixed(2)} against ${fitted.toFixed(2)}), ` +
      'so the intervals are too narrow. "temporal" explains what whole regions share, and covariates what a place keeps.',
  ];
}
