// What a space-time fit means, and what casts doubt on it, in plain sentences.
import { max, maxIndex, min, range, sum } from 'd3-array';
import { describePrior } from '../../../../inference/priors.js';
import type { FieldSummary, Marginals } from '../../../../inference/sampling/field-summary.js';
import type { Posterior } from '../../../../inference/sampling/posterior.js';
import { rounded } from '../../../shared/rounded.js';
import { casesIn, placeOf } from '../../shared/wording.js';
import { describePlan, distanceIn, intervalOf, parameterFindings, riskFindings } from '../findings.js';
import { mappedCells } from '../sampler.js';
import type { TimedProblem } from './problem.js';
import { casesInStep, hasExcess, stepOf } from './tables.js';
import { LEAST_HISTORY, usualCases } from './temporal-baseline.js';
import { dateOf, startOf, YEAR_DAYS } from './timeline.js';

/** A stretch in which this many cases were due is empty by chance once in a thousand times. */
const SUSPECT_GAP = 7;
const LIKELY = 0.9;

function datesOf({ timeline }: TimedProblem, from: number, to = from + 1): string {
  const [first, last] = [startOf(timeline, from), startOf(timeline, to) - 1];
  return first === last ? dateOf(first) : `${dateOf(first)} to ${dateOf(last)}`;
}

function describeBaseline(problem: TimedProblem): string[] {
  const { temporal, kernel } = problem;
  const { terms, cases, from, to, coefficients } = temporal;
  const parts = terms.map((term) => {
    if (term === 'trend') {
      return `a trend (${rounded(100 * Math.expm1((coefficients[1] * YEAR_DAYS) / (to - from)), 2)}% a year)`;
    }
    // Whole weeks cancel the weekdays, and the trend is taken out.
    const [count, days] = term === 'season' ? [52, 7] : [7, 1];
    const level = {
      ...temporal,
      coefficients: coefficients.map((value, k) => (k === 1 && terms[0] === 'trend' ? 0 : value)),
    };
    const cycle = range(count).map((k) => usualCases(level, to + k * days, to + (k + 1) * days));
    const ratio = rounded((max(cycle) as number) / (min(cycle) as number), 2);
    return `${term === 'season' ? 'a season' : 'days of the week'} (the highest ${ratio} times the lowest)`;
  });
  return [
    `The baseline comes from ${casesIn(cases)} from ${dateOf(from)} to ${dateOf(to - 1)}, and ` +
      `${parts.length > 0 ? `has ${new Intl.ListFormat('en-GB').format(parts)}` : 'is constant in time'}.`,
    ...(kernel
      ? [
          `It expects cases where earlier ones were, spread by a kernel of ${distanceIn(problem, kernel.bandwidth)}, ` +
            `but for ${100 * kernel.plain}% that may fall wherever there is exposure.`,
        ]
      : []),
  ];
}

/** `days` holds the day of each case. */
export function doubtsAboutTime(problem: TimedProblem, days: Float64Array): string[] {
  const { timeline, temporal, decay } = problem;
  const doubts: string[] = [];
  if (!temporal.historical) {
    doubts.push(
      `There are fewer than ${LEAST_HISTORY.cases} cases or ${LEAST_HISTORY.days} days before the steps, so the baseline ` +
        'takes in the steps themselves, and a rise that is everywhere and lasts throughout them cannot show.',
    );
  }
  if (timeline.steps === 1 && decay.fixed === null) {
    doubts.push('One step says nothing about "decay", so the forecast rests on its prior.');
  }
  const [first, silent] = [startOf(timeline, 0), days[days.length - 1] + 1];
  if (usualCases(temporal, first, days[0] ?? first) > SUSPECT_GAP) {
    doubts.push(
      `The first case is on ${dateOf(days[0])}, and the days from ${dateOf(first)} until then count as having none. ` +
        'If the record starts there, lower "time.last".',
    );
  }
  if (days.length > 0 && usualCases(temporal, silent, timeline.end) > SUSPECT_GAP) {
    doubts.push(
      `There is no case after ${dateOf(silent - 1)}, which is unlikely by chance. If reports are late or the files ` +
        'are stale, the latest maps are too low: set "time.lag", or check the files.',
    );
  }
  return doubts;
}

export function describeTimedPlan(problem: TimedProblem, hasPopulation: boolean): string[] {
  const { timeline, decay, anchored } = problem;
  const [cells, field, priors, ...doubts] = describePlan(problem, hasPopulation);
  const stated = decay.fixed === null ? describePrior(decay.prior) : `fixed at ${decay.fixed}`;
  return [
    `Take ${datesOf(problem, 0, timeline.steps)} in ${timeline.steps} × ${rounded(timeline.stepDays)} days, ` +
      `and forecast ${timeline.forecast} more.`,
    cells,
    ...describeBaseline(problem),
    field,
    `${priors.slice(0, -1)}; decay ${stated} a day.${anchored ? " The intercept's is for intercept + sigma²/2." : ''}`,
    ...doubts,
  ];
}

function excessFindings({ thresholds, lattice }: TimedProblem, { exceedance }: FieldSummary): string[] {
  return thresholds.map((threshold, level) => {
    const chances = exceedance[level];
    const top = maxIndex(chances);
    const hot = sum(chances, (chance) => Number(chance > LIKELY));
    return (
      `The chance that the rate is over ${threshold} times the baseline passes ${LIKELY} in ` +
      `${hot === 0 ? 'none' : hot} of the ${chances.length} cells. It is highest, at ${chances[top].toFixed(2)}, ` +
      `around ${placeOf(lattice.grid, mappedCells(lattice)[top])}.`
    );
  });
}

export function timedFindings(problem: TimedProblem, posterior: Posterior<unknown>): string[] {
  const { timeline, usual } = problem;
  const { fields, parameters } = posterior;
  const latest = timeline.steps - 1;
  const [clearest, ...shares] = riskFindings(problem, {
    parameters,
    fields: { field: stepOf(fields.field, latest, problem) },
  });
  const findings = [
    `The latest step, ${datesOf(problem, latest)}, has ${casesIn(casesInStep(problem, latest) as number)} where the ` +
      `baseline expects ${rounded(usual[latest], 2)}. ${clearest}`,
    ...(hasExcess(problem) ? excessFindings(problem, stepOf(fields.predictor, latest, problem)) : []),
    ...shares,
    `All steps together have ${casesIn(sum(problem.counts))}, where it expects ` +
      `${rounded(sum(usual.subarray(0, timeline.steps)))}.`,
  ];
  if (timeline.forecast > 0) {
    const { mean, lower, upper } = fields.cases.linked as Marginals;
    const next = timeline.steps;
    findings.push(
      `For ${datesOf(problem, next)}, the expected number of cases is ${rounded(mean[next])} ` +
        `(95% interval ${rounded(lower[next])} to ${rounded(upper[next])}), about which the count will scatter.`,
    );
  }
  findings.push(...parameterFindings(problem, posterior));
  if (parameters.decay) {
    const [short, long] = [parameters.decay.upper, parameters.decay.lower].map((rate) => rounded(Math.LN2 / rate, 2));
    findings.push(
      `The decay is ${intervalOf(parameters.decay)} a day: a raised log risk halves in ${short} to ${long} days.`,
    );
  }
  return [...findings, ...describeBaseline(problem)];
}
