// The posterior at given sigma and range: Newton's method to the mode, and from there expectation propagation with all
// sites updated at once (Cseke and Heskes 2011).
import { sum } from 'd3-array';
import type { Problem } from '../problem.js';
import { sampledScales } from '../state.js';
import { type Covariance, type Gaussian, type GaussianModel, withEffects } from './gaussian.js';
import { matchSite, type Sites } from './sites.js';

const MAX_NEWTON_STEPS = 60;
const MAX_SWEEPS = 60;
/** Newton's step on exp(η) overshoots upwards, so the point of expansion rises by no more than this. */
const MAX_RISE = 1.5;
/** The cavity of a cell keeps at least this share of its posterior precision, whatever the tiles' rounding. */
const LEAST_CAVITY = 1e-9;

export interface Sweep {
  /** The sites that `gaussian` is conditioned on, and those that match it. */
  sites: Sites;
  matched: Sites;
  gaussian: Gaussian;
  /** Of the field, given the effects. */
  variance: Float64Array;
  bends: Float64Array;
  /** The log probability of the counts, up to a constant. */
  logEvidence: number;
  /** The root mean square change from `sites` to `matched`, as a share of the weights. */
  change: number;
}

const occupiedCells = ({ lattice }: Problem): number => sum(lattice.count, (cases) => Math.min(1, cases));

/** The `change` at which sites match. The evidence errs by its square for each occupied cell, times about 0.03. */
export function precisionOf(problem: Problem): number {
  return Math.min(0.015, sampledScales(problem).length > 0 ? 1 / Math.sqrt(occupiedCells(problem)) : 1);
}

/** For the solver: a thousandth of a standard deviation in each direction that the data inform, on average. */
export function toleranceOf({ problem }: GaussianModel): number {
  return 1e-6 * occupiedCells(problem);
}

/** Laplace's sites, once a step moves the log of no expected count by more than `precision`, and their posterior. */
export function modeOf(
  model: GaussianModel,
  covariance: Covariance,
  precision: number,
): { sites: Sites; gaussian: Gaussian } {
  const { count, exposure } = model.problem.lattice;
  const rate = sum(count) / sum(exposure);
  // Near the counts where they are large, and near the overall rate where they are not.
  let at = count.map((cases, cell) => Math.log((cases + 2) / (exposure[cell] + 2 / rate)));
  for (let step = 1; ; step++) {
    const weight = at.map((value, cell) => (exposure[cell] > 0 ? exposure[cell] * Math.exp(Math.max(value, -600)) : 0));
    const sites = { weight, pull: weight.map((w, cell) => (w > 0 ? w * (at[cell] - 1) + count[cell] : 0)) };
    const gaussian = model.condition(covariance, sites, toleranceOf(model) * Math.min(1e4, 1e6 * precision ** 2));
    const { predictor } = gaussian;
    const settled = at.every((value, cell) => weight[cell] === 0 || !(Math.abs(predictor[cell] - value) > precision));
    if (settled || step === MAX_NEWTON_STEPS) return { sites, gaussian };
    at = at.map((value, cell) => Math.min(predictor[cell], value + MAX_RISE));
  }
}

/** Conditions on the sites, and matches each anew against its cavity: the posterior of its η without it. */
function sweep(model: GaussianModel, covariance: Covariance, sites: Sites): Sweep {
  const { count, exposure } = model.problem.lattice;
  const gaussian = model.condition(covariance, sites, toleranceOf(model));
  const { variance } = model.tiles.moments(covariance.blocks, sites.weight, null);
  const total = withEffects(variance, gaussian, 'predictor');
  const [weight, pull, bends] = [0, 1, 2].map(() => new Float64Array(count.length));
  let [logEvidence, squares, weights] = [gaussian.logMass, 0, 0];
  for (let cell = 0; cell < count.length; cell++) {
    if (!(exposure[cell] > 0)) continue;
    const old = sites.weight[cell];
    const mean = gaussian.predictor[cell];
    const slope = sites.pull[cell] - old * mean;
    const cavity = total[cell] / Math.max(LEAST_CAVITY, 1 - old * total[cell]);
    const match = matchSite(count[cell], exposure[cell], mean - cavity * slope, cavity);
    weight[cell] = match.weight;
    pull[cell] = match.pull;
    bends[cell] = match.bend;
    logEvidence += match.logMass + (cavity * slope * slope + Math.log1p(cavity * old)) / 2;
    const both = old + match.weight;
    if (both > 0) squares += ((match.weight - old) ** 2 + (match.pull - match.weight * mean - slope) ** 2) / both;
    weights += both / 4;
  }
  const change = Math.sqrt(squares / weights);
  return { sites, matched: { weight, pull }, gaussian, variance, bends, logEvidence, change };
}

/** Sweeps until `change` is under `precision`, and damps the updates if they stop shrinking. */
export function propagate(model: GaussianModel, covariance: Covariance, start: Sites, precision: number): Sweep {
  let last = sweep(model, covariance, start);
  for (let sweeps = 1, share = 1; last.change > precision && sweeps < MAX_SWEEPS; sweeps++) {
    const { sites, matched, change } = last;
    const blend = (key: keyof Sites): Float64Array =>
      sites[key].map((value, cell) => value + share * (matched[key][cell] - value));
    last = sweep(model, covariance, { weight: blend('weight'), pull: blend('pull') });
    if (last.change > 0.8 * change) share = Math.max(0.3, 0.7 * share);
  }
  return last;
}
