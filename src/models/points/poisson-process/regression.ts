// One candidate model: its standardised covariates, fixed values and priors.
import { range, sum } from 'd3-array';
import { InputError } from '../../../contract/errors.js';
import type { Prior } from '../../../inference/priors.js';
import { buildDesign, coefficientNames, type Design } from '../../shared/design.js';
import { requireKnownParameters } from '../../shared/parameter-names.js';
import type { Lattice } from '../shared/lattice.js';
import { covariatesOf, type Pixels, pixelsOf } from './cells.js';
import type { Options } from './model.js';

export type Statements = Pick<Options, 'fixed' | 'priors'>;

export interface Candidate {
  covariates: string[];
  resolution: number | null;
}

/** The prior of one linear combination of the standardised coefficients. A gamma prior is that of its exponential. */
export interface PriorTerm {
  name: string;
  prior: Prior;
  row: Float64Array;
}

export interface Regression extends Omit<Pixels, 'columns'> {
  names: string[];
  /** For each coefficient, its standardised covariate in each pixel. */
  columns: Float64Array[];
  /** For each coefficient, the row that gives it in its covariate's own unit from the standardised ones. */
  toOwn: Float64Array[];
  /** The homogeneous fit, with any fixed values. */
  start: Float64Array;
  free: number[];
  priors: PriorTerm[];
  /** Σ log(people per unit of area) over the cases, which makes the likelihood that of the point pattern. */
  logDensity: number;
}

/** These keep the posterior log-concave, which the sampler and the quadrature rely on. */
function familiesFor(name: string): string[] {
  return name === 'baseline' ? ['gamma'] : ['normal', 'flat'];
}

export function requireStatements(options: Options): void {
  const { priors, fixed, method, select } = options;
  requireKnownParameters(options, ['intercept', 'baseline', ...covariatesOf(options)]);
  if ('baseline' in fixed) throw new InputError('"baseline" cannot be fixed.', 'Fix "intercept", its logarithm.');
  if ('baseline' in priors && 'intercept' in priors) {
    throw new InputError('"baseline" is exp(intercept), and both have a prior.', 'Keep one.');
  }
  for (const [name, { family }] of Object.entries(priors)) {
    if (method === 'mle' && !select) {
      throw new InputError('Maximum likelihood uses no "priors".', 'Remove them, or set "method: mcmc".');
    }
    if (familiesFor(name).includes(family)) continue;
    throw new InputError(`"${name}" cannot have a ${family} prior.`, `Choose ${familiesFor(name).join(' or ')}.`);
  }
}

function priorTerms(design: Design, toOwn: Float64Array[], level: number, { priors }: Statements): PriorTerm[] {
  const atMeans = toOwn[0].map((_, k) => Number(k === 0));
  const stated = ['intercept', 'baseline'].find((name) => name in priors);
  return [
    stated
      ? { name: stated, prior: priors[stated], row: toOwn[0] }
      : { name: "intercept at the covariates' means", prior: { family: 'normal', mean: level, sd: 5 }, row: atMeans },
    ...design.columns.map((name, k) => ({
      name,
      prior: priors[name] ?? { family: 'normal', mean: 0, sd: 2.5 / design.spreads[k] },
      row: toOwn[k + 1],
    })),
  ];
}

/** Throws an InputError for covariates that are constant or collinear at the candidate's resolution. */
export function poseRegression(lattice: Lattice, candidate: Candidate, statements: Statements): Regression {
  const { fixed } = statements;
  const { columns: means, ...pixels } = pixelsOf(lattice, candidate.resolution);
  const { exposure, count } = pixels;
  const atRisk = candidate.covariates.map((name) => [name, means[name].filter((_, pixel) => exposure[pixel] > 0)]);
  const rows = sum(exposure, (value) => Number(value > 0));
  const design = buildDesign(candidate.covariates, Object.fromEntries(atRisk), rows, !('intercept' in fixed));
  const { centres, spreads, size } = design;
  const names = coefficientNames(design);
  const scales = [1, ...spreads];
  const toOwn = range(size).map((i) =>
    Float64Array.from(scales, (scale, k) => (k === i ? 1 : i === 0 ? -centres[k - 1] : 0) / scale),
  );
  const level = Math.log(sum(count) / sum(exposure));
  const free = range(size).filter((k) => !Object.hasOwn(fixed, names[k]));
  return {
    ...pixels,
    names,
    columns: [
      exposure.map(() => 1),
      ...design.columns.map((name, k) => means[name].map((value) => (value - centres[k]) / spreads[k])),
    ],
    toOwn,
    start: Float64Array.from(names, (name, k) => (free.includes(k) ? (k === 0 ? level : 0) : fixed[name] * scales[k])),
    free,
    priors: priorTerms(design, toOwn, level, statements).filter((_, k) => free.includes(k)),
    logDensity: sum(
      lattice.count,
      (cases, cell) => cases && cases * Math.log(lattice.exposure[cell] / lattice.area[cell]),
    ),
  };
}
