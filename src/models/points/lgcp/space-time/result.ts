import { sum } from 'd3-array';
import { SCHEMAS, TableBuilder } from '../../../../contract/tables.js';
import type { Marginals } from '../../../../inference/sampling/field-summary.js';
import type { Posterior } from '../../../../inference/sampling/posterior.js';
import type { Events } from '../../../data.js';
import type { AnalysisInput, AnalysisResult } from '../../../model.js';
import { samplerTables, summaryRow, verdictOn } from '../../../shared/posterior-tables.js';
import { doubtsAbout } from '../findings.js';
import { parametersOf } from './coordinates.js';
import { doubtsAboutTime, timedFindings } from './findings.js';
import type { TimedOptions, TimedProblem } from './problem.js';
import type { TimedFit } from './simulator.js';
import { timedLabels, timedPredictions, totalsOverTime } from './tables.js';
import { caseDays } from './timeline.js';

export type TimedInput = AnalysisInput<TimedOptions, Events>;
export type Posed = TimedInput & { problem: TimedProblem };

/** `doubts` are the estimator's own. */
export function resultOf(posed: Posed, posterior: Posterior<unknown>, doubts: string[] = []): AnalysisResult<TimedFit> {
  const { problem, data, options, predictAt } = posed;
  const parameters = new TableBuilder(SCHEMAS.parameters);
  const values: TimedFit['values'] = {};
  for (const { name, fixed } of parametersOf(problem)) {
    const row = fixed === null ? summaryRow(posterior.parameters[name]) : { estimate: fixed };
    values[name] = row.estimate as number;
    parameters.add({ parameter: name, ...row });
  }
  const days = caseDays(data);
  const { predictions, warnings } = timedPredictions(problem, posterior.fields, predictAt);
  const all = [...doubts, ...doubtsAbout(problem, posterior), ...doubtsAboutTime(problem, days), ...warnings];
  const verdict = verdictOn(posterior.convergence, all);
  return {
    failure: verdict.failure,
    tables: {
      fits: new TableBuilder(SCHEMAS.fits).add({ ...verdict.fit, n: sum(problem.counts) }).build(),
      parameters: parameters.build(),
      predictions,
      ...totalsOverTime(problem, posterior.fields.cases.linked as Marginals, days),
      ...samplerTables(posterior, options.fixed),
    },
    description: {
      grid: problem.lattice.grid,
      ...timedLabels(problem),
      findings: verdict.failure ? [] : [...timedFindings(problem, posterior), ...verdict.findings],
      warnings: verdict.warnings,
    },
    fitted: { problem, values },
  };
}
