// Whether a posterior can be used, and the doubts that a reader should have.
import { sum } from 'd3-array';
import { weightedSummary } from '../../../../inference/particles.js';
import { rounded } from '../../../shared/rounded.js';
import type { Posterior } from './posterior.js';
import { type FreeParameter, priorPoints, reportedValue } from './prior.js';
import type { Experiment } from './sampler.js';

/** A posterior presses on its prior when the prior's outer `TAIL` holds more than `PRESSING` of it. */
const [TAIL, PRESSING] = [0.025, 0.15];
const PRIOR_DRAWS = 4000;
/** The Monte Carlo error of a mean should be under this share of the posterior standard deviation. */
const MAX_RELATIVE_ERROR = 0.15;
/** The tolerance still matters if the closest quarter of the particles is this much tighter than all of them. */
const TIGHTER = 0.7;

/** Null if the check is passed. */
export function whyTooFew({ effective, weights, stages }: Posterior, { settings }: Experiment): string | null {
  // Equal weights can add up to a hair under their number.
  if (effective >= settings.min_ess * (1 - 1e-9)) return null;
  return (
    `After ${stages} stages the ${weights.length} particles are worth ${Math.floor(effective)} independent ones, and "min_ess" is ${settings.min_ess}. ` +
    'Raise "particles" and "simulations" under "abc", hold a parameter with "fixed", or use "sampler: rejection".'
  );
}

/** An end of a uniform prior that is also the end of what the parameter can be does not hold the posterior back. */
function isNaturalEnd({ prior, name, shift, upper }: FreeParameter, end: 'lower' | 'upper'): boolean {
  if (!prior) return true;
  if (prior.family !== 'uniform' || name === 'cov12') return false;
  return end === 'lower' ? prior.lower <= 0 : Math.log(prior.upper) - shift >= upper;
}

function priorDoubts({ points, weights }: Posterior, { prior }: Experiment): string[] {
  const drawn = priorPoints(prior, PRIOR_DRAWS);
  return prior.free.flatMap((parameter) => {
    const sorted = Float64Array.from(drawn, (point) => reportedValue(parameter, point)).sort();
    return (['lower', 'upper'] as const).flatMap((end) => {
      const [edge, sign] = end === 'lower' ? [sorted[TAIL * PRIOR_DRAWS], -1] : [sorted[(1 - TAIL) * PRIOR_DRAWS], 1];
      const share = sum(points, (point, k) => (sign * (reportedValue(parameter, point) - edge) > 0 ? weights[k] : 0));
      if (share <= PRESSING || isNaturalEnd(parameter, end)) return [];
      const where = `${end === 'lower' ? 'below' : 'above'} ${rounded(edge)}`;
      return [
        `The posterior of "${parameter.name}" presses on its prior: ${Math.round(100 * share)}% of it is ${where}, against ${100 * TAIL}% of the prior. Widen it in "priors", or try another family.`,
      ];
    });
  });
}

function errorDoubts({ points, weights }: Posterior, { prior }: Experiment): string[] {
  const noisy = prior.free.filter((parameter) => {
    const { mcse, sd } = weightedSummary(
      points.map((point) => reportedValue(parameter, point)),
      weights,
    );
    return mcse > MAX_RELATIVE_ERROR * sd;
  });
  if (noisy.length === 0) return [];
  return [
    `The Monte Carlo error of ${noisy.map(({ name }) => `"${name}"`).join(' and ')} is over ${100 * MAX_RELATIVE_ERROR}% of the posterior standard deviation. Raise "particles" and "simulations" under "abc".`,
  ];
}

function toleranceDoubts({ overall, weights }: Posterior, { settings }: Experiment): string[] {
  const ratio =
    weightedSummary(overall.subarray(0, overall.length >> 2), weights).sd / weightedSummary(overall, weights).sd;
  if (!(ratio < TIGHTER)) return [];
  const cure = settings.sampler === 'rejection' ? 'use "sampler: adaptive"' : '"stages"';
  return [
    `The closest quarter of the particles gives intervals ${Math.round(100 * (1 - ratio))}% narrower, so these are wider than the data require. Under "abc", raise "simulations" or ${cure}.`,
  ];
}

export function doubtsAbout(posterior: Posterior, experiment: Experiment): string[] {
  return [priorDoubts, errorDoubts, toleranceDoubts].flatMap((doubts) => doubts(posterior, experiment));
}
