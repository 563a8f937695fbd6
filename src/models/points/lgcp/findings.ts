// What a fit means, and what casts doubt on it, in plain sentences.
import { maxIndex, sum } from 'd3-array';
import { concatDoubles } from '../../../contract/tables.js';
import type { DrawSummary } from '../../../inference/diagnostics/summarise.js';
import { describePrior } from '../../../inference/priors.js';
import type { FieldSummary } from '../../../inference/sampling/field-summary.js';
import { NEGLIGIBLE_CLIPPING } from '../../../spatial/circulant.js';
import { reachOf } from '../../../spatial/correlation-shape.js';
import { rounded } from '../../shared/rounded.js';
import type { PredictiveCheck } from '../shared/l-function.js';
import { casesIn, placeOf } from '../shared/wording.js';
import type { Parameter, Problem } from './problem.js';
import { mappedCells } from './sampler.js';

/** What is said of a posterior. An effect has its draws, or else the probability that it is positive. */
export interface Estimates {
  parameters: Record<string, Interval & { draws?: Float64Array[]; positive?: number }>;
  fields: Record<string, FieldSummary>;
}
type Interval = Pick<DrawSummary, 'mean' | 'lower' | 'upper'>;

const FEW_CASES = 20;
const LIKELY = 0.8;
const SURE = 0.95;
/** L is compared at many distances, so a few of them lie outside the envelope by chance. */
const CHANCE_MISSES = 0.25;

const percent = (share: number): string => `${rounded(100 * share, 2)}%`;
export const distanceIn = ({ lattice }: Problem, value: number): string =>
  `${rounded(value)}${lattice.geographic ? ' km' : ''}`;

export function intervalOf({ mean, lower, upper }: Interval): string {
  return `${rounded(mean)} (95% interval ${rounded(lower)} to ${rounded(upper)})`;
}

export function describePlan(problem: Problem, hasPopulation: boolean): string[] {
  const { lattice, embedding, effects, sigma, range, rangeLimit } = problem;
  const { nx, ny, dx, dy, torus, correlation } = embedding;
  const against = hasPopulation ? `a population of ${Math.round(sum(lattice.exposure))}` : 'area';
  const centred = effects.some(({ centre }) => centre !== 0);
  const stated = ({ name, prior, fixed }: Parameter): string => {
    if (fixed !== null) return `${name} fixed at ${fixed}`;
    if (name === 'range') return `range ${describePrior(prior)} up to ${distanceIn(problem, rangeLimit)}`;
    return `${name} ${describePrior(prior)}${name === 'intercept' && centred ? " at the covariates' means" : ''}`;
  };
  return [
    `Map ${casesIn(sum(lattice.count))} against ${against}, on the ${mappedCells(lattice).length} cells of a ` +
      `${nx} × ${ny} grid that meet the window. A cell is ${rounded(dx)} × ${distanceIn(problem, dy)}.`,
    `The field has the ${correlation.name} correlation, embedded in a torus of ${torus.nx} × ${torus.ny} cells.`,
    `Priors: ${[...effects, sigma, range].map(stated).join('; ')}.`,
    ...doubtsBeforehand(problem),
  ];
}

function doubtsBeforehand({ lattice, embedding }: Problem): string[] {
  const doubts = [...lattice.warnings];
  const cases = sum(lattice.count);
  if (cases < FEW_CASES) doubts.push(`With only ${casesIn(cases)}, the map and parameters mostly reflect the priors.`);
  if (embedding.clipped > NEGLIGIBLE_CLIPPING) {
    doubts.push(
      `The longest range does not embed exactly, so its correlations may be off by ${rounded(embedding.clipped, 2)}. ` +
        'Allow only shorter ranges, or choose a less smooth correlation.',
    );
  }
  return doubts;
}

export function doubtsAbout(problem: Problem, { parameters }: Estimates): string[] {
  const { range, rangeLimit } = problem;
  const doubts = doubtsBeforehand(problem);
  if (range.fixed === null && range.prior.family !== 'uniform' && parameters.range.mean > 0.6 * rangeLimit) {
    doubts.push(
      `The range presses on its limit of ${distanceIn(problem, rangeLimit)}, as a trend across the window would ` +
        'make it. Add covariates or coordinates to the formula, or give "range" a uniform prior that reaches further.',
    );
  }
  return doubts;
}

export function riskFindings({ lattice, thresholds }: Problem, { fields: { field } }: Estimates): string[] {
  const cells = mappedCells(lattice);
  const raised = thresholds.map((threshold, level) => {
    const chances = field.exceedance[level];
    const share = (least: number): number =>
      sum(cells, (cell, k) => (chances[k] >= least ? lattice.area[cell] : 0)) / sum(lattice.area);
    if (share(LIKELY) === 0)
      return `Nowhere is the relative risk above ${threshold} with a probability of 80% or more.`;
    return (
      `The relative risk is probably above ${threshold} (80% or more) in ${percent(share(LIKELY))} of the area, ` +
      `and almost surely so (95% or more) in ${share(SURE) > 0 ? percent(share(SURE)) : 'none'} of it.`
    );
  });
  const top = maxIndex(field.lower);
  const risk = field.linked;
  if (!risk || risk.lower[top] <= 1) return ['No place has a clearly raised risk.', ...raised];
  const interval = `${rounded(risk.lower[top], 2)} to ${rounded(risk.upper[top], 2)}`;
  return [
    `Risk is most clearly raised around ${placeOf(lattice.grid, cells[top])}, where the relative risk is ` +
      `${rounded(risk.mean[top], 2)} (95% interval ${interval}).`,
    ...raised,
  ];
}

export function parameterFindings(problem: Problem, { parameters }: Estimates): string[] {
  const { effects, embedding } = problem;
  const findings = effects
    .filter(({ fixed }, k) => k > 0 && fixed === null)
    .map(({ name }) => {
      const { draws, positive = 0 } = parameters[name];
      const all = draws && concatDoubles(draws);
      const sign = all
        ? `${percent(sum(all, (value) => Number(value > 0)) / all.length)} of the draws of that effect are positive`
        : `that effect is positive with a probability of ${Math.round(100 * positive)}%`;
      return `Each unit of ${name} adds ${intervalOf(parameters[name])} to the log intensity; ${sign}.`;
    });
  if (parameters.sigma) findings.push(`The log relative risk has standard deviation ${intervalOf(parameters.sigma)}.`);
  if (parameters.range) {
    const reach = distanceIn(problem, parameters.range.mean * reachOf(embedding.correlation));
    findings.push(`The range is ${intervalOf(parameters.range)}, so places over ${reach} apart are nearly unrelated.`);
  }
  return findings;
}

function clusteringFinding(problem: Problem, { curves, misses }: PredictiveCheck): string {
  if (misses.length <= CHANCE_MISSES * curves.length)
    return 'The cases cluster much as patterns drawn from the fit do.';
  return (
    `The cases cluster differently from patterns drawn from the fit, at distances from ${rounded(misses[0])} to ` +
    `${distanceIn(problem, Math.max(...misses))}. Repeated locations or cells that are too large can cause that.`
  );
}

export function findingsOf(problem: Problem, posterior: Estimates, check: PredictiveCheck): string[] {
  return [
    ...riskFindings(problem, posterior),
    ...parameterFindings(problem, posterior),
    clusteringFinding(problem, check),
  ];
}
