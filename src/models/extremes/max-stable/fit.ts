// What an optimum says: its covariance and CLIC, and the doubts that a reader should have.
import { clic, godambe, type Sandwich, sandwich } from '../../../inference/sandwich.js';
import { penalise } from '../../../inference/smoothing.js';
import type { BlockMaxima } from '../../data.js';
import type { AnalysisInput } from '../../model.js';
import { DEPENDENCE_NAMES, maxSmooth } from './dependence.js';
import type { Network } from './network.js';
import type { Options } from './options.js';
import { bendsOf, estimated } from './parameters.js';
import type { Likelihood, Problem } from './problem.js';
import { type Optimum, strengthAt } from './search.js';

export type Input = AnalysisInput<Options, BlockMaxima>;

export interface Fit extends Optimum {
  problem: Problem;
  /** Of the point, by rows. Zero for the parameters that are fixed or `undetermined`. */
  covariance: Float64Array;
  /** Estimated parameters for which a standard error would mean nothing. */
  undetermined: number[];
  /** NaN where the method has none. */
  clic: number;
  doubts: string[];
}

/** A network and one value of its parameters, however that was estimated. */
export interface PointFit {
  problem: Likelihood;
  point: Float64Array;
}

/** What maps and curves need of a fit. */
export type Located = PointFit & Pick<Fit, 'covariance' | 'independent' | 'level'>;

/** An analysis whose search passed its check. */
export interface Study<Found extends Located = Fit> {
  input: Input;
  network: Omit<Network, 'likelihood'>;
  fit: Found;
}

/** The sandwich's middle is a variance over blocks. */
const ENOUGH_BLOCKS = 15;

/** Null unless the search converged. `blocks` is the number that have any term. */
export function assess(problem: Problem, optimum: Optimum, blocks: number): Fit | null {
  if (!optimum.converged) return null;
  const { point, at, ridge, independent, level, onBoundary } = optimum;
  const all = estimated(problem.bounds);
  const undetermined =
    independent || level ? all.filter((k) => k < DEPENDENCE_NAMES[problem.dependence.family].length) : onBoundary;
  const interior = all.filter((k) => !undetermined.includes(k));
  const { information } = penalise(at, point, ridge);
  const sandwichOf = (among: number[]): (Sandwich & { among: number[] }) | null => {
    const found = among.length > 0 ? sandwich(godambe(information, at.scores, problem.width, among)) : null;
    return found && { ...found, among };
  };
  const narrow = sandwichOf(interior);
  if (!narrow && interior.length > 0) return null;
  // Taking a parameter on a boundary as known would understate the errors of the others, so it is let vary if it can.
  const wide = onBoundary.length > 0 ? sandwichOf(all) : null;
  const used = wide ?? narrow;
  const covariance = new Float64Array(point.length ** 2);
  used?.among.forEach((k, i) => {
    for (const [j, l] of used.among.entries()) covariance[k * point.length + l] = used.covariance.get(i, j);
  });

  const fit = { ...optimum, problem, covariance, undetermined, clic: clic(at.value, narrow?.complexity ?? 0) };
  const doubts = [
    ...onBoundary.map((k) => boundaryDoubt(problem, point, k)),
    ...dependenceDoubts(fit),
    ...shapeDoubts(fit),
  ];
  if (onBoundary.length > 0 && !wide && interior.length > 0)
    doubts.push('The other standard errors take that value as known, and may be too small.');
  const unpenalised = all.length - bendsOf(problem).flat().length;
  if (unpenalised > 0 && blocks < Math.max(ENOUGH_BLOCKS, 2 * unpenalised)) {
    doubts.push(
      `${blocks} blocks are too few for sandwich errors of ${unpenalised} parameters: standard errors and the CLIC penalty are likely to be too small.`,
    );
  }
  return { ...fit, doubts };
}

function boundaryDoubt({ dependence, bounds }: Problem, point: Float64Array, k: number): string {
  const name = DEPENDENCE_NAMES[dependence.family][k];
  const high = point[k] === bounds.upper[k];
  const causes: Record<string, string> = {
    smooth: high ? 'storms are as smooth as this model allows' : 'dependence hardly changes with distance',
    dof: high ? 'the data prefer its limit, "family: brown-resnick"' : 'the extremal-t family does not suit the data',
  };
  const cause =
    causes[name] ??
    (high
      ? 'dependence does not fade within the network'
      : 'dependence hardly changes with distance, or is gone within the shortest one');
  const limit =
    name === 'smooth' && high && maxSmooth(dependence) === 2
      ? 'largest valid value, 2'
      : `${high ? 'upper' : 'lower'} limit in the search`;
  return `"${name}" is at its ${limit}, and has no standard error: ${cause}.`;
}

function dependenceDoubts({
  problem,
  point,
  covariance,
  independent,
  level,
  undetermined,
}: Omit<Fit, 'doubts'>): string[] {
  const { family } = problem.dependence;
  if (independent) {
    const other =
      family === 'schlather' ? ' The schlather family cannot describe independent sites: try brown-resnick.' : '';
    return [`The sites show no dependence that changes with distance, so its parameters cannot be estimated.${other}`];
  }
  if (level) {
    const [cause, cure] =
      family === 'smith'
        ? ['The sites do not show how far storms reach in every direction', '"family: brown-resnick"']
        : ['All pairs are equally far apart', '"fixed: {smooth: 1}"'];
    return [
      `${cause}, so other values of the dependence parameters fit as well. They have no standard errors, and the other errors take them as known. Try ${cure}.`,
    ];
  }
  const loose = DEPENDENCE_NAMES[family].filter(
    (name, k) => name !== 'cov12' && !undetermined.includes(k) && covariance[k * (point.length + 1)] > 1.5 ** 2,
  );
  const doubts = loose.length > 0 ? [`The data hardly determine ${loose.join(' and ')}: see the intervals.`] : [];
  const count = estimated(problem.bounds).filter((k) => k < DEPENDENCE_NAMES[family].length).length;
  const strengthOf = strengthAt(problem, point);
  let telling = 0;
  for (let pair = 0; pair < problem.pairs.first.length && telling < 2 * count; pair++) {
    if (strengthOf(pair) > 0.15) telling++;
  }
  if (telling < 2 * count) {
    doubts.push(
      `Too few pairs of sites (${telling}) are clearly more dependent than distant ones to trust the dependence parameters.`,
    );
  }
  return doubts;
}

function shapeDoubts({ problem: { joint, bounds }, point }: Omit<Fit, 'doubts'>): string[] {
  if (!joint) return [];
  const k = point.length - joint.covariates.length + joint.surfaces.offsets[2];
  if (bounds.lower[k] === bounds.upper[k] || point[k] > -0.5) return [];
  return ['The shape is -0.5 or less, where standard errors and intervals are not reliable.'];
}

/** Why a search did not pass, and what to try. */
export function whyUnconverged({ joint, dependence }: Problem, { at }: Optimum, options: Options): string {
  if (!Number.isFinite(at.value)) {
    return `The pairwise likelihood is zero at every start: some value is impossible under the model. Check ${Object.keys(options.fixed).length > 0 ? 'the values in "fixed"' : 'for wild values'}.`;
  }
  const cures = [
    joint && 'simpler formulas or "margins: per-site"',
    dependence.family === 'smith'
      ? '"family: brown-resnick" (smith needs pairs in three directions)'
      : 'holding smooth with "fixed"',
    options.pairs !== 'all' && 'more pairs',
    'removing any series that is a copy of another',
  ];
  return `No start led to a maximum of the pairwise likelihood, so the data may not determine every parameter. Try ${cures.filter(Boolean).join(', or ')}.`;
}
