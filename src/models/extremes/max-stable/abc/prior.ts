// The prior of the dependence. A particle holds the parameters that are not fixed, as the entries of a point (see
// ../dependence.ts), except that cov12 is held as the inverse hyperbolic tangent of the storms' correlation.
import { range } from 'd3-array';
import { InputError } from '../../../../contract/errors.js';
import { describePrior, drawPrior, logPrior, type Prior } from '../../../../inference/priors.js';
import { Random } from '../../../../numerics/random.js';
import { DEPENDENCE_NAMES, type Dependence, isValid, maxSmooth, searchLimits } from '../dependence.js';
import type { Options } from '../options.js';
import { dependenceParameters, entryFor, linearValue, type Parameter } from '../parameters.js';

/** Below this the simulator's heights, z^(1/dof), overflow single precision. */
export const MIN_DOF = 0.25;

export interface FreeParameter extends Parameter {
  /** Null makes cov12 uniform over the values that are valid with the other two. */
  prior: Prior | null;
  /** The limits of its entry, at which any prior is cut off. */
  lower: number;
  upper: number;
}

export interface DependencePrior {
  dependence: Dependence;
  /** A point whose fixed entries are in place. */
  base: Float64Array;
  /** In the order of a particle's coordinates, with cov12 last because it is relative to the others. */
  free: FreeParameter[];
}

function defaultPrior(name: string, dependence: Dependence): Prior | null {
  const reach = dependence.unit / 2;
  if (name === 'range') return { family: 'log-normal', median: reach, log_sd: 1.5 };
  if (name === 'dof') return { family: 'log-normal', median: 4, log_sd: 1 };
  if (name === 'cov12') return null;
  if (name !== 'smooth') return { family: 'log-normal', median: reach * reach, log_sd: 2.5 };
  return maxSmooth(dependence) === 2
    ? { family: 'uniform', lower: 0, upper: 2 }
    : { family: 'log-normal', median: 1, log_sd: 1 };
}

export function priorOf(dependence: Dependence, { fixed, priors = {} }: Options): DependencePrior {
  const parameters = dependenceParameters(dependence, DEPENDENCE_NAMES[dependence.family].length);
  const { lower, upper } = searchLimits(dependence);
  const free = parameters
    .filter(({ name }) => !(name in fixed))
    .sort((a, b) => +b.logged - +a.logged)
    .map((parameter) => ({
      ...parameter,
      prior: priors[parameter.name] ?? defaultPrior(parameter.name, dependence),
      lower: parameter.name === 'dof' ? Math.log(MIN_DOF) : lower[parameter.index],
      upper: upper[parameter.index],
    }));
  const base = Float64Array.from(parameters, (each) => (each.name in fixed ? entryFor(each, fixed[each.name]) : 0));
  return { dependence, base, free };
}

/** √(cov11·cov22), in the unit of a point's cov12. */
function largestCov12(point: Float64Array): number {
  return Math.exp((point[0] + point[2]) / 2);
}

export function pointOf({ base, free }: DependencePrior, particle: Float64Array): Float64Array {
  const point = base.slice();
  free.forEach(({ index, logged }, k) => {
    point[index] = logged ? particle[k] : Math.tanh(particle[k]) * largestCov12(point);
  });
  return point;
}

/** In the analyst's units. */
export function reportedValue(parameter: Parameter, point: Float64Array): number {
  return parameter.logged ? Math.exp(linearValue(parameter, point)) : linearValue(parameter, point);
}

/** Of a particle's coordinates, up to a constant; −Infinity where the prior has no mass. */
export function logDensity(prior: DependencePrior, particle: Float64Array): number {
  const point = pointOf(prior, particle);
  if (!isValid(prior.dependence, point)) return -Infinity;
  return prior.free.reduce((total, parameter, k) => {
    const { prior: own, index, lower, upper, logged } = parameter;
    const value = reportedValue(parameter, point);
    if (!(point[index] >= lower && point[index] <= upper)) return -Infinity;
    const ofCorrelation = -2 * Math.log(Math.cosh(particle[k]));
    if (!own) return total + ofCorrelation;
    if (!supports(own, value)) return -Infinity;
    return total + logPrior(own, value)[0] + (logged ? particle[k] : ofCorrelation + Math.log(largestCov12(point)));
  }, 0);
}

function supports(prior: Prior, value: number): boolean {
  if (prior.family === 'uniform') return value >= prior.lower && value <= prior.upper;
  return prior.family === 'normal' || value > 0;
}

/** A draw from the priors as they are stated, which `logDensity` may yet exclude. */
function attempt({ base, free }: DependencePrior, random: Random): Float64Array {
  const point = base.slice();
  return Float64Array.from(free, (parameter) => {
    if (!parameter.prior) return Math.atanh(2 * random.uniform() - 1);
    const entry = entryFor(parameter, drawPrior(parameter.prior, random));
    point[parameter.index] = entry;
    return parameter.logged ? entry : Math.atanh(entry / largestCov12(point));
  });
}

/** The first particle that the prior allows, from `propose` or else from the prior itself. */
export function drawAllowed(
  prior: DependencePrior,
  random: Random,
  propose = (from: Random): Float64Array => attempt(prior, from),
): Float64Array {
  for (;;) {
    const particle = propose(random);
    if (logDensity(prior, particle) > -Infinity) return particle;
  }
}

/** The same points every time, to describe the prior by. */
export function priorPoints(prior: DependencePrior, count: number): Float64Array[] {
  const random = Random.keyed(0, 'prior');
  return range(count).map(() => pointOf(prior, drawAllowed(prior, random)));
}

export function describePriors({ free }: DependencePrior): string {
  const each = free.map(
    ({ name, prior }) => `${name} ~ ${prior ? describePrior(prior) : 'uniform over its valid values'}`,
  );
  return each.join('; ');
}

/** Throws an InputError unless the prior can be drawn from. */
export function requireDrawable(prior: DependencePrior): void {
  const flat = prior.free.find((parameter) => parameter.prior?.family === 'flat');
  if (flat) {
    throw new InputError(
      `"priors" gives ${flat.name} a flat prior, which cannot be simulated from.`,
      'Use {family: uniform, lower, upper}, or leave the default.',
    );
  }
  const random = Random.keyed(0, 'prior');
  const allowed = range(2000).filter(() => logDensity(prior, attempt(prior, random)) > -Infinity);
  if (allowed.length >= 20) return;
  const limits =
    prior.dependence.family === 'smith'
      ? 'cov11 and cov22 positive, and cov12² under their product'
      : `range positive, smooth from 0.02 to ${Math.min(50, maxSmooth(prior.dependence))}, and any dof from ${MIN_DOF} to 100`;
  throw new InputError(
    `Almost nothing that the priors allow is a valid model of this network: ${describePriors(prior)}.`,
    `Change "priors" or "fixed" to keep ${limits}. Lengths are in the unit of the coordinates, or km.`,
  );
}
