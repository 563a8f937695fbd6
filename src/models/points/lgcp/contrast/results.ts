import type { CurveLabel } from '../../../../contract/manifest.js';
import { SCHEMAS, type Table, TableBuilder } from '../../../../contract/tables.js';
import { PROCESS_NAMES } from './findings.js';
import type { JudgedCurve, Outcome } from './outcome.js';
import type { Study } from './study.js';
import type { Statistic } from './summaries.js';

const CHECKS = { process: 'text', curve: 'text', p_value: 'number' } as const;
const PROCESSES = {
  process: 'text',
  contrast: 'number',
  measure: 'text',
  value: 'number',
  log_gaussian: 'text',
} as const;

const WORDING: Record<Statistic, [title: string, y: string, unit: string]> = {
  K: ['K function', 'K', ' (km²)'],
  L: ['L function', 'L', ' (km)'],
  pair_correlation: ['Pair correlation', 'Pairs, relative to chance', ''],
  F: ['Distance from a place to the nearest case (F)', 'Share of places', ''],
  G: ['Distance from a case to the nearest other (G)', 'Share of cases', ''],
  third_order: ['Third-order statistic', 'Triplets, relative to what pairs imply', ''],
};

function labelOf(
  { lattice, types }: Study,
  { process }: Outcome,
  { statistic, pair: [i, j] }: JudgedCurve,
): CurveLabel {
  const [title, y, unit] = WORDING[statistic];
  let subject = '';
  if (process === 'multitype')
    subject = i === j ? ` for type ${types[i].name}` : ` between types ${types[i].name} and ${types[j].name}`;
  const against = process === 'poisson' ? 'independent cases' : `the fitted ${PROCESS_NAMES[process]}`;
  return {
    title: `${title}${subject}, against ${against}`,
    x: lattice.geographic ? 'Distance (km)' : 'Distance',
    y: lattice.geographic ? y + unit : y,
  };
}

export function curveLabels(study: Study, outcomes: Outcome[]): Record<string, CurveLabel> {
  return Object.fromEntries(
    outcomes.flatMap((outcome) => outcome.curves.map((curve) => [curve.name, labelOf(study, outcome, curve)])),
  );
}

export function tablesOf(study: Study, outcomes: Outcome[], doubts: string[]): Record<string, Table> {
  const parameters = new TableBuilder(SCHEMAS.parameters);
  const curves = new TableBuilder(SCHEMAS.curves);
  const checks = new TableBuilder(CHECKS);
  const processes = new TableBuilder(PROCESSES);
  for (const outcome of outcomes) {
    const { process, contrast, validity } = outcome;
    const log_gaussian = validity?.holds === false ? 'no' : 'yes';
    processes.add({ process, contrast, measure: validity?.measure, value: validity?.value, log_gaussian });
    // Intervals that assume independent cases would mislead, and the trend is the same as the first process's.
    for (const [parameter, row] of process === 'poisson' ? [] : Object.entries(outcome.estimates))
      parameters.add({ parameter, ...row });
    for (const { name: curve, distances, values, fitted, bands, test } of outcome.curves) {
      for (const [k, x] of distances.entries()) {
        curves.add({
          curve,
          x,
          observed: values[k],
          fitted: fitted[k],
          lower: bands[k]?.lower,
          upper: bands[k]?.upper,
        });
      }
      if (test) checks.add({ process, curve, p_value: test.pValue });
    }
  }
  const fits = new TableBuilder(SCHEMAS.fits).add({
    status: doubts.length > 0 ? 'warning' : 'ok',
    reason: doubts.join(' ') || null,
    n: study.all.count,
    criterion: 'contrast',
    criterion_value: outcomes[0].contrast,
  });
  return {
    fits: fits.build(),
    parameters: parameters.build(),
    curves: curves.build(),
    checks: checks.build(),
    processes: processes.build(),
  };
}
