// The maps of each step, and the number of cases over time.
import { range, sum } from 'd3-array';
import type { Description } from '../../../../contract/manifest.js';
import { concatTables, numbers, SCHEMAS, type Table, TableBuilder, texts } from '../../../../contract/tables.js';
import { DAY_MS } from '../../../../contract/time.js';
import type { FieldSummary, Marginals } from '../../../../inference/sampling/field-summary.js';
import type { Sites } from '../../../data.js';
import { marginalRow } from '../../../shared/posterior-tables.js';
import { predictionsOf, quantityLabels } from '../predictions.js';
import type { TimedProblem } from './problem.js';
import { usualCases } from './temporal-baseline.js';
import { firstCaseFrom, startOf } from './timeline.js';

/** A forecast is a quantity of its own, so that alerts and maps of the latest time are about the present. */
const FORECAST = 'forecast_';
const STEPS = {
  time: 'time',
  days: 'integer',
  cases: 'integer',
  baseline: 'number',
  estimate: 'number',
  std_error: 'number',
  lower: 'number',
  upper: 'number',
} as const;
/** The curve of the baseline joins steps until it has at most this many points. */
const BASELINE_POINTS = 100;

/** One step of a field that runs step by step. `scale` multiplies it through its link. */
export function stepOf(field: FieldSummary, step: number, { usual }: TimedProblem, scale = 1): FieldSummary {
  const cells = field.mean.length / usual.length;
  const cut = (values: Float64Array): Float64Array => values.subarray(step * cells, (step + 1) * cells);
  const marginals = ({ mean, sd, lower, upper }: Marginals, factor: number): Marginals => {
    const scaled = (values: Float64Array): Float64Array => cut(values).map((value) => value * factor);
    return { mean: scaled(mean), sd: scaled(sd), lower: scaled(lower), upper: scaled(upper) };
  };
  return {
    ...marginals(field, 1),
    linked: field.linked && marginals(field.linked, scale),
    exceedance: field.exceedance.map(cut),
    ess: cut(field.ess),
  };
}

/** The baseline knows no covariates, so with those a rate above it would not be unusual. */
export function hasExcess({ effects }: TimedProblem): boolean {
  return effects.length === 1;
}

/** Adds the exceedances of the rate over the baseline's, which are the last rows that it would have as a field. */
function withExcess(table: Table, problem: TimedProblem, predictor: FieldSummary, predictAt: Sites | null): Table {
  const { predictions } = predictionsOf(problem, { field: predictor, predictor }, predictAt);
  const first = texts(predictions, 'quantity').indexOf('exceedance_probability');
  if (first < 0) return table;
  const columns = Object.fromEntries(
    Object.entries(predictions.columns).map(([name, all]) => [name, all.slice(first)]),
  );
  const excess = { ...predictions, length: predictions.length - first, columns };
  texts(excess, 'quantity').fill('excess_probability');
  return concatTables(SCHEMAS.predictions, [table, excess]);
}

export function timedPredictions(
  problem: TimedProblem,
  { field, predictor }: Record<string, FieldSummary>,
  predictAt: Sites | null,
): ReturnType<typeof predictionsOf> {
  const { timeline, usual, lattice } = problem;
  const steps = Array.from(usual, (cases, step) => {
    const fields = {
      field: stepOf(field, step, problem),
      predictor: stepOf(predictor, step, problem, cases / sum(lattice.exposure)),
    };
    const { predictions: spatial, warnings } = predictionsOf(problem, fields, predictAt);
    const predictions = hasExcess(problem) ? withExcess(spatial, problem, fields.predictor, predictAt) : spatial;
    numbers(predictions, 'time').fill(startOf(timeline, step) * DAY_MS);
    if (step >= timeline.steps) {
      predictions.columns.quantity = texts(predictions, 'quantity').map((name) => FORECAST + name);
    }
    return { predictions, warnings };
  });
  const tables = steps.map(({ predictions }) => predictions);
  return { predictions: concatTables(SCHEMAS.predictions, tables), warnings: steps[0].warnings };
}

export function timedLabels({ lattice, timeline }: TimedProblem): Pick<Description, 'quantities' | 'curves'> {
  const now = quantityLabels(lattice.geographic);
  now.intensity.unit += ' in a step';
  now.excess_probability = { title: 'Chance of over {level} times the baseline', unit: null, scale: 'probability' };
  const ahead = Object.entries(timeline.forecast > 0 ? now : {}).map(([name, label]) => [
    FORECAST + name,
    { ...label, title: `Forecast: ${label.title.toLowerCase()}` },
  ]);
  const x = 'Days from the end of the latest step';
  return {
    quantities: { ...now, ...Object.fromEntries(ahead) },
    curves: {
      cases: { title: 'Cases in each step, and their expected number', x, y: 'Cases' },
      baseline: { title: 'Cases over the record, against the baseline', x, y: 'Cases a step' },
    },
  };
}

export function casesInStep({ counts, lattice, timeline }: TimedProblem, step: number): number | null {
  const cells = lattice.count.length;
  return step < timeline.steps ? sum(counts.subarray(step * cells, (step + 1) * cells)) : null;
}

/** `expected` is the posterior of each step's expected cases, and `days` holds the day of each case. */
export function totalsOverTime(
  problem: TimedProblem,
  expected: Marginals,
  days: Float64Array,
): { curves: Table; steps: Table } {
  const { timeline, temporal, usual } = problem;
  const curves = new TableBuilder(SCHEMAS.curves);
  const steps = new TableBuilder(STEPS);
  for (const step of range(usual.length)) {
    const [from, to] = [startOf(timeline, step), startOf(timeline, step + 1)];
    const [cases, row] = [casesInStep(problem, step), marginalRow(expected, step)];
    steps.add({ time: from * DAY_MS, days: to - from, cases, baseline: usual[step], ...row });
    curves.add({ curve: 'cases', x: from - timeline.end, observed: cases, fitted: row.estimate, ...row });
  }
  const recorded = Math.floor((timeline.end - temporal.from) / timeline.stepDays);
  const joined = Math.max(1, Math.ceil(recorded / BASELINE_POINTS));
  for (const step of range(timeline.steps - joined * Math.floor(recorded / joined), timeline.steps, joined)) {
    const [from, to] = [startOf(timeline, step), startOf(timeline, step + joined)];
    const observed = (firstCaseFrom(days, to) - firstCaseFrom(days, from)) / joined;
    curves.add({
      curve: 'baseline',
      x: from - timeline.end,
      observed,
      fitted: usualCases(temporal, from, to) / joined,
    });
  }
  return { curves: curves.build(), steps: steps.build() };
}
