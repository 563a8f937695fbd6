// Judges the likelihood's peak, and gives standard errors from its curvature.
import { least, range, sum } from 'd3-array';
import {
  choleskyInPlace,
  invertPositiveDefinite,
  solveLower,
  solveLowerTransposed,
} from '../../../../numerics/cholesky.js';
import { dot } from '../../../../numerics/dot.js';
import { Z_95 } from '../../../../numerics/normal.js';
import { Random } from '../../../../numerics/random.js';
import { rounded } from '../../../shared/rounded.js';
import { principalAxes } from './climb.js';
import { coefficientLaws, type Estimates, NO_MODE, noEstimates, type Summary } from './estimates.js';
import { constantLogLikelihood } from './likelihood.js';
import { covarianceOfLogs, logBounds, type Peak } from './search.js';
import type { Setting } from './setting.js';

/** The most log-likelihood that a Newton step may still promise. It is a move of 0.06 standard errors. */
const MAX_GAIN = 0.002;
/** A logarithm with less curvature than this, a standard error of 10, is not told by the data. */
const FLAT = 0.01;

const UNTOLD = {
  sigma:
    'The likelihood is flat in "sigma", which has no standard error: the data show no spatial field beside the rest.',
  range:
    'The likelihood is flat in "range", which has no standard error. Hold it with "fixed", or set "method: laplace".',
  nugget:
    'The likelihood is flat in "nugget", which has no standard error: the data need none, or cannot tell it from the field.',
};

function part(matrix: Float64Array, kept: number[]): Float64Array {
  const n = Math.sqrt(matrix.length);
  return Float64Array.from(kept.flatMap((i) => kept.map((j) => matrix[i * n + j])));
}

/** The coordinates that the data tell. Those at a bound go, and then the main one of each flat direction. */
function toldCoordinates({ point, at }: Peak, { lower, upper }: ReturnType<typeof logBounds>): number[] {
  let kept = range(point.length).filter((k) => point[k] !== lower[k] && point[k] !== upper[k]);
  for (;;) {
    const flat = principalAxes(part(at.information, kept)).find(({ curvature }) => Math.abs(curvature) < FLAT);
    const main = flat && kept[least(kept.keys(), (k) => -Math.abs(flat.direction[k])) ?? 0];
    if (main === undefined || main >= lower.length) return kept;
    kept = kept.filter((k) => k !== main);
  }
}

/** `factor` is that of the told coordinates' information, or null if it has none. */
function peakProblem(
  setting: Setting,
  { point, at }: Peak,
  told: number[],
  factor: Float64Array | null,
): string | null {
  const cure = 'Hold a parameter with "fixed", or set "method: laplace".';
  const { lower, upper } = logBounds(setting);
  const runaway = setting.field.free.find(({ name }, k) => name !== 'range' && point[k] === upper[k]);
  if (runaway) return `The likelihood rises without end in "${runaway.name}". ${cure}`;
  if (!factor) return `The search ended where the likelihood does not curve down in every direction. ${cure}`;
  const slope = Float64Array.from(told, (k) => at.gradient[k]);
  solveLower(factor, told.length, slope);
  const gain = dot(slope, slope) / 2;
  if (gain > MAX_GAIN) return `The search stopped about ${rounded(gain, 2)} below the highest log-likelihood. ${cure}`;
  const isRising = (k: number): boolean => !told.includes(k) && point[k] !== upper[k] && Math.abs(at.gradient[k]) > 0.1;
  return lower.some((_, k) => isRising(k))
    ? `The likelihood has no maximum: the covariates may explain the values exactly. ${cure}`
    : null;
}

function wald(estimate: number, error: number): Summary {
  return { estimate, std_error: error, lower: estimate - Z_95 * error, upper: estimate + Z_95 * error };
}

export function likelihoodEstimates(setting: Setting, peak: Peak): Estimates {
  const { point, at, mode } = peak;
  if (!Number.isFinite(at.value + sum(at.information, Math.abs)) || at.information.some(Number.isNaN))
    return noEstimates(mode, NO_MODE);
  const { survey, field, trend } = setting;
  const told = toldCoordinates(peak, logBounds(setting));
  const [m, d, p] = [told.length, field.free.length, trend.names.length];
  const factor = part(at.information, told);
  const inverse = invertPositiveDefinite(factor, m);
  const problem = peakProblem(setting, peak, told, choleskyInPlace(factor, m) ? factor : null);

  const parameters: Estimates['parameters'] = {};
  // The coefficients come last, so the corner of the factor is that of their precision with the rest unknown.
  const corner = point.length > d ? part(factor, range(m - p, m)) : peak.factor;
  const laws = coefficientLaws(trend, mode.coefficients, corner);
  for (const [k, name] of trend.names.entries())
    parameters[name] = wald(laws.mean[k], inverse ? laws.sd[k] : Number.NaN);
  const covariance = covarianceOfLogs(field, point);
  for (const [k, { name }] of field.free.entries()) {
    const error = inverse && told.includes(k) ? Math.sqrt(inverse[told.indexOf(k) * (m + 1)]) : Number.NaN;
    const onLogScale = (estimate: number): Summary => ({
      estimate,
      std_error: estimate * error,
      lower: estimate * Math.exp(-Z_95 * error),
      upper: estimate * Math.exp(Z_95 * error),
    });
    parameters[name] = onLogScale(covariance[name]);
    if (name === 'sigma' && field.nuggetRatio !== null) parameters.nugget = onLogScale(covariance.nugget);
  }

  // The band is only a picture of the curvature, so it does not depend on the pipeline's seed.
  const random = Random.keyed(0, 'band');
  const spread = range(inverse ? 200 : 0).map(() => {
    const [noise, moved] = [Float64Array.from(told, () => random.normal()), point.slice()];
    solveLowerTransposed(factor, m, noise);
    for (const [k, coordinate] of told.entries()) moved[coordinate] += noise[k];
    return covarianceOfLogs(field, moved);
  });
  const logLikelihood = at.value + constantLogLikelihood(survey.family, survey);
  return {
    problem,
    doubts: field.free.flatMap(({ name }, k) => (told.includes(k) ? [] : [UNTOLD[name]])),
    findings:
      d + p > 0
        ? [`The log-likelihood is highest at ${logLikelihood.toFixed(2)}. The map takes the covariance there as known.`]
        : [],
    fit: { log_likelihood: logLikelihood, criterion: 'AIC', criterion_value: 2 * (d + p - logLikelihood) },
    parameters,
    mode,
    components: [covariance],
    spread,
  };
}
