import { InputError } from '../../../../contract/errors.js';
import { requireKnownParameters } from '../../../shared/parameter-names.js';
import { rounded } from '../../../shared/rounded.js';
import { casesIn } from '../../shared/wording.js';
import { candidatesOf, parameterNames, trendNames } from './candidates.js';
import { covariancesOf } from './patterns.js';
import { MIN_CASES, type Study } from './study.js';
import { RATIO_TOLERANCE, spectralRatio } from './validity.js';

const MAX_SIGMA = 10;

/** Throws an InputError if `fixed` states something that no process has. */
export function requireSoundValues(study: Study): void {
  const { fixed } = study;
  const candidates = candidatesOf(study);
  const names = candidates.flatMap((candidate) => parameterNames(study, candidate));
  const twice = names.find((name, k) => names.indexOf(name) !== k);
  if (twice) throw new InputError(`Two parameters would both be called "${twice}".`, 'Rename that type or covariate.');
  requireKnownParameters({ fixed, priors: {} }, names);
  for (const [name, value] of Object.entries(fixed)) {
    if (/(^|\.)(sigma|range|kappa|scale)$/.test(name) && value <= 0) {
      throw new InputError(`"${name}" must be positive.`, 'Correct it under "fixed".');
    }
    if (/(^|\.)sigma$/.test(name) && value > MAX_SIGMA) {
      throw new InputError(
        `"${name}" is too large for a log relative risk.`,
        `Give at most ${MAX_SIGMA} under "fixed".`,
      );
    }
  }
  for (const [intercept, ...effects] of candidates.flatMap(({ groups }) =>
    groups.map((group) => trendNames(study, group)),
  )) {
    const free = effects.find((name) => !(name in fixed));
    if (!(intercept in fixed) || free === undefined) continue;
    throw new InputError(
      `Method contrast cannot fit "${free}" with "${intercept}" fixed.`,
      'Fix both, or free the intercept.',
    );
  }
  const types = candidates.find(({ process }) => process === 'multitype');
  if (!types || study.settings.factors || !parameterNames(study, types).every((name) => name in fixed)) return;
  const ratio = spectralRatio(covariancesOf(study, types, fixed), study.correlation);
  if (ratio <= 1 + RATIO_TOLERANCE) return;
  throw new InputError(
    `No process has the covariances under "fixed": their spectral ratio is ${rounded(ratio)}, and must be at most 1.`,
    'Lower the covariance between types, or bring its range closer to theirs.',
  );
}

export function requireEnoughCases({ all }: Study): void {
  if (all.count >= MIN_CASES) return;
  throw new InputError(
    `Method contrast needs at least ${MIN_CASES} cases, and the window has ${casesIn(all.count)}.`,
    'Widen the window or the period, or use "method: mcmc".',
  );
}
