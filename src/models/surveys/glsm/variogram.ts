// A check of the correlation function: the semivariogram of the drawn fields beside that of the fitted covariance.
import { mean, quantile, range } from 'd3-array';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { Correlator, type CovarianceParameters } from '../../../spatial/covariance.js';
import { distanceFunction } from '../../../spatial/distance.js';
import { extentOf } from './field-parameters.js';
import type { Survey } from './survey.js';

const MAX_PLACES = 400;
const MAX_DRAWS = 200;
const BINS = 14;
const MIN_PAIRS = 10;

function evenly(length: number, most: number): number[] {
  return range(0, length, Math.ceil(length / most));
}

/** Pairs of places up to half the extent apart, in bins that are narrow at short distances, where the curve bends. */
function binnedPairs(survey: Survey): { i: number; j: number; apart: number }[][] {
  const { x, y } = survey.places;
  const [distance, reach] = [distanceFunction(survey.geographic), extentOf(survey) / 2];
  const bins: ReturnType<typeof binnedPairs> = range(BINS).map(() => []);
  const chosen = evenly(x.length, MAX_PLACES);
  for (const [rank, i] of chosen.entries()) {
    for (const j of chosen.slice(0, rank)) {
      const apart = distance(x[i], y[i], x[j], y[j]);
      if (apart < reach) bins[Math.floor(BINS * Math.sqrt(apart / reach))].push({ i, j, apart });
    }
  }
  return bins.filter((pairs) => pairs.length >= MIN_PAIRS);
}

/** Without `values` at the places there is only the fitted curve, which is that of `best` or else the mean. */
export function variogramCurve(
  survey: Survey,
  snapshots: { covariance: CovarianceParameters; values?: ArrayLike<number> }[],
  best?: CovarianceParameters,
): Table {
  const draws = evenly(snapshots.length, MAX_DRAWS).map((k) => snapshots[k]);
  const correlator = new Correlator(survey.shape, 1);
  const table = new TableBuilder(SCHEMAS.curves);
  for (const pairs of binnedPairs(survey)) {
    const x = mean(pairs, ({ apart }) => apart) ?? 0;
    const observed = mean(draws, ({ values }) => values && mean(pairs, ({ i, j }) => (values[i] - values[j]) ** 2 / 2));
    const semivariance = ({ sigma, range, nugget }: CovarianceParameters): number =>
      nugget ** 2 + sigma ** 2 * (1 - correlator.at(Float64Array.of(x), range)[0]);
    const fitted = draws.map(({ covariance }) => semivariance(covariance));
    const [lower, upper] = [quantile(fitted, 0.025), quantile(fitted, 0.975)];
    table.add({ curve: 'semivariogram', x, observed, fitted: best ? semivariance(best) : mean(fitted), lower, upper });
  }
  return table.build();
}
