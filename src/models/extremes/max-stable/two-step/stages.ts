// The two steps: margins from the peaks, then the dependence from the maxima with the margins held.
import { range, sum } from 'd3-array';
import { concatDoubles } from '../../../../contract/tables.js';
import { dot } from '../../../../numerics/dot.js';
import type { OptimiseStage } from '../../../plan.js';
import { MIN_PEAKS } from '../../gpd/fit.js';
import { assess, type Input, whyUnconverged } from '../fit.js';
import { transform } from '../margin-terms.js';
import { buildNetwork, rowWidth } from '../network.js';
import { boundsOf } from '../parameters.js';
import type { JointPart, Likelihood, Problem, Request } from '../problem.js';
import type { Outcome } from '../results.js';
import type { Optimum } from '../search.js';
import { fitStage, type Prepared } from '../stages.js';
import { startsOf } from '../starts.js';
import { peakRule } from './options.js';
import { peaksOfSite, type SitePeaks, tailsOf } from './peaks.js';
import { fitSiteMargin, OUTSIDE_SUPPORT, type SiteMargin, slopesOfSite } from './site-margins.js';
import { influenceOf, type MarginGroup, type Rows, stackedScores } from './stacked.js';
import { cellsOf, fitSurfaces, type SurfaceFit } from './surface-margins.js';

/** What the tables need of step one. */
export interface Margins {
  /** For each site of the likelihood; none if `fixed` states per-site margins. Of negated values for minima. */
  thresholds: number[];
  peaks: number;
  /** For each site of the likelihood that has an estimated margin of its own. */
  siteInfluences: Rows[];
}

/** `problem` is that of the dependence alone. */
interface FirstStep extends Prepared {
  margins: Margins;
  groups: MarginGroup[];
  /** With formulas: their fit, the pairwise likelihood in all the parameters, and the sum of its Jacobians. */
  surfaces?: { fit: SurfaceFit; whole: Problem; jacobians: number };
  failure?: Outcome['failure'];
}

export type TwoStepOutcome = Outcome & { margins: Margins };

function problemOf(likelihood: Likelihood, { options }: Input): Problem {
  const bounds = boundsOf(likelihood, options);
  return { ...likelihood, bounds, starts: startsOf(likelihood, bounds) };
}

function marginsOf(peaks: SitePeaks[], siteInfluences: Rows[] = []): Margins {
  return {
    thresholds: peaks.map(({ threshold }) => threshold),
    peaks: sum(peaks, ({ blocks }) => sum(blocks, ({ excesses }) => excesses.length)),
    siteInfluences,
  };
}

export function fitMargins(input: Input): FirstStep {
  const { data, options } = input;
  const [tails, rule] = [tailsOf(data), peakRule(options)];
  const width = rowWidth(data);
  const fits = new Map<number, SiteMargin & { peaks: SitePeaks }>();
  const { likelihood, ...network } = buildNetwork(data, options, (maxima, site) => {
    const peaks = peaksOfSite(data, tails, rule, site);
    const fit = fitSiteMargin(peaks, maxima, width);
    if ('gev' in fit) fits.set(site, { ...fit, peaks });
    return 'gev' in fit ? fit.gev : fit;
  });
  const unfitted = { input, network, problem: null, margins: marginsOf([]), groups: [] };
  if (!likelihood) return unfitted;
  if (likelihood.joint) {
    const peaks = network.members.map((site) => peaksOfSite(data, tails, rule, site));
    return withSurfaces(withDoubts(unfitted, peaks), likelihood, likelihood.joint, peaks);
  }
  const fitted = network.members.flatMap((site) => fits.get(site) ?? []);
  const groups = fitted.map(({ gev, influence }, member) => ({
    firstCell: member * width,
    slopes: slopesOfSite(likelihood.values.subarray(member * width, (member + 1) * width), gev),
    influence,
  }));
  const margins = marginsOf(
    fitted.map(({ peaks }) => peaks),
    fitted.map(({ influence }) => influence),
  );
  return { input, network, problem: problemOf(likelihood, input), margins, groups };
}

function withDoubts(step: FirstStep, peaks: SitePeaks[]): FirstStep {
  const verdicts = [...step.network.verdicts];
  step.network.members.forEach((site, member) => {
    const reason = [verdicts[site].reason ?? [], peaks[member].doubts].flat().join(' ');
    if (reason) verdicts[site] = { ...verdicts[site], status: 'warning', reason };
  });
  return { ...step, network: { ...step.network, verdicts }, margins: marginsOf(peaks) };
}

function withSurfaces(step: FirstStep, likelihood: Likelihood, joint: JointPart, peaks: SitePeaks[]): FirstStep {
  if (step.margins.peaks < MIN_PEAKS) {
    const reason = `Too few peaks: ${step.margins.peaks} at all the sites together. Choose a milder "threshold".`;
    return { ...step, failure: { status: 'unfit-data', reason } };
  }
  const whole = { ...likelihood, bounds: boundsOf(likelihood, step.input.options), starts: [] };
  const fit = fitSurfaces(likelihood, joint, whole.bounds, cellsOf(likelihood, joint, peaks));
  if (!fit) {
    const reason =
      'No start led to a maximum of the likelihood of the peaks. Try simpler formulas, "margins: per-site" or another "threshold", and check any values in "fixed".';
    return { ...step, failure: { status: 'unconverged', reason } };
  }
  const at = transform(joint, likelihood.values, fit.point);
  if (!at) return { ...step, failure: { status: 'unfit-data', reason: OUTSIDE_SUPPORT } };
  const cells = at.u.length;
  const slopes = joint.covariates.map((_, k) => at.slopes.slice(k * cells, (k + 1) * cells));
  return {
    ...step,
    problem: problemOf({ ...likelihood, joint: null, values: at.u }, step.input),
    groups: [{ firstCell: 0, slopes, influence: influenceOf(fit, fit.free) }],
    surfaces: { fit, whole, jacobians: dot(joint.partners, at.jacobian, cells) },
  };
}

/** Both steps as one optimum. Its information is block-diagonal, as A₂₁ is already in the scores. */
function joined(dependence: Optimum, { fit, jacobians }: NonNullable<FirstStep['surfaces']>): Optimum {
  const [first, second] = [dependence.point.length, fit.point.length];
  const information = new Float64Array((first + second) ** 2);
  for (const k of range(first))
    information.set(dependence.at.information.subarray(k * first, (k + 1) * first), k * (first + second));
  for (const k of range(second))
    information.set(fit.at.information.subarray(k * second, (k + 1) * second), (first + k) * (first + second) + first);
  return {
    ...dependence,
    point: concatDoubles([dependence.point, fit.point]),
    ridge: concatDoubles([dependence.ridge, fit.ridge]),
    at: {
      value: dependence.at.value + jacobians,
      gradient: concatDoubles([dependence.at.gradient, fit.at.gradient]),
      information,
      scores: concatDoubles([dependence.at.scores, fit.at.scores]),
    },
  };
}

export const dependenceStage: OptimiseStage<FirstStep, TwoStepOutcome, Problem | null, Request, Optimum | null> = {
  ...fitStage,
  conclude(step, optimum) {
    const { input, network, problem, margins, groups, surfaces, failure } = step;
    const failed = { input, network, margins, study: null };
    if (failure) return { ...failed, failure };
    if (!problem || !optimum?.converged) return { ...fitStage.conclude(step, optimum), margins };
    const stacked = { ...optimum, at: { ...optimum.at, scores: stackedScores(problem, optimum, groups) } };
    const fit = assess(surfaces?.whole ?? problem, surfaces ? joined(stacked, surfaces) : stacked, network.blocks);
    if (!fit)
      return { ...failed, failure: { status: 'unconverged', reason: whyUnconverged(problem, optimum, input.options) } };
    // CLIC is derived for estimates that maximise one likelihood, which these do not.
    return { ...failed, study: { input, network, fit: { ...fit, clic: Number.NaN } }, failure: null };
  },
};
