// The normal law of the field and the linear predictor at every location, for one value of the covariance parameters.
import type { Points } from '../../../../contract/geometry.js';
import { solveLower } from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import type { CovarianceParameters } from '../../../../spatial/covariance.js';
import type { Kriged } from '../covariances/smoother.js';
import type { TrendRows } from '../trend.js';
import { Conditional, type Start } from './conditional.js';
import { skewAt } from './likelihood.js';
import { type Setting, smootherOf } from './setting.js';

export type Normals = Record<'mean' | 'sd', Float64Array>;
export type Laws = Record<'field' | 'predictor', Normals>;

/** Rows of the trend at surveyed places. */
type AtPlaces = TrendRows & { place: Int32Array };

export interface Mapping {
  setting: Setting;
  start: Start;
  /** True to hold the coefficients where they start, and to give modes in place of means. */
  isPlugIn: boolean;
  sites: AtPlaces;
  targets: Points & TrendRows;
}

export interface Component {
  covariance: CovarianceParameters;
  sites: Laws;
  targets: Laws;
  /** The standardised coefficients' mean less their mode. */
  shift: Float64Array;
}

/** Null if there is no mode. */
export function predictComponent(covariance: CovarianceParameters, mapping: Mapping): Component | null {
  const { setting, start, isPlugIn } = mapping;
  const { survey, rows } = setting;
  const conditional = new Conditional(setting, smootherOf(setting), start);
  if (Number.isNaN(conditional.logLikelihood(covariance, isPlugIn ? start.coefficients : undefined))) return null;
  const { smoother, mode, expansion } = conditional;
  if (isPlugIn) conditional.linearise();
  const variances = smoother.variances().slice();
  const atPlaces = ({ place, ...trend }: AtPlaces): Laws => {
    const pick = (values: Float64Array): Float64Array => Float64Array.from(place, (i) => values[i]);
    return lawsOf({ means: conditional.smoothed.means.map(pick), variance: pick(variances) }, trend, conditional);
  };

  const before = mode.coefficients.slice();
  if (!isPlugIn && survey.family !== 'gaussian') {
    // To second order the mean is the mode plus H⁻¹ times half of each row's third derivative times its variance
    // (Lindley 1980). Without it a rare outcome's map would be too high.
    const { mean, sd } = atPlaces({ ...rows, place: survey.place }).predictor;
    conditional.solve(
      expansion.response.map((value, row) => value - (skewAt(survey.family, mean[row]) * sd[row] ** 2) / 2),
    );
  }
  return {
    covariance,
    sites: atPlaces(mapping.sites),
    targets: lawsOf(smoother.krige(mapping.targets, conditional.smoothed), mapping.targets, conditional),
    shift: mode.coefficients.map((value, k) => value - before[k]),
  };
}

/** Adds the coefficients' uncertainty, as universal kriging does. The last of `means` is the field's. */
function lawsOf({ means, variance }: Kriged, { matrix, offset }: TrendRows, { mode, factor }: Conditional): Laws {
  const p = mode.coefficients.length;
  const lever = new Float64Array(p);
  const sd = (trendShare: number): Float64Array =>
    variance.map((own, i) => {
      for (let k = 0; k < p; k++) lever[k] = trendShare * matrix[i * p + k] - means[k][i];
      solveLower(factor, p, lever);
      return Math.sqrt(Math.max(0, own) + dot(lever, lever));
    });
  const predictor = means[p].map((value, i) => value + offset[i] + dot(matrix, mode.coefficients, p, i * p));
  return { field: { mean: means[p], sd: sd(0) }, predictor: { mean: predictor, sd: sd(1) } };
}
