// From a posterior, sampled or approximated, to the common tables and their description.
import { sum } from 'd3-array';
import { type Row, SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import { Random } from '../../../numerics/random.js';
import type { Events } from '../../data.js';
import type { AnalysisInput, AnalysisResult } from '../../model.js';
import type { Verdict } from '../../shared/posterior-tables.js';
import { checkClustering } from '../shared/l-function.js';
import { doubtsAbout, type Estimates, findingsOf } from './findings.js';
import type { Options } from './model.js';
import { predictionsOf, quantityLabels } from './predictions.js';
import { baselineOf, type Problem } from './problem.js';
import type { Fitted } from './simulator.js';

export type Input = AnalysisInput<Options, Events>;
export type Posed = Input & { problem: Problem };

/** What a method of fitting hands over. */
export interface Fit extends Estimates {
  /** The row of a parameter that is not fixed. */
  rowOf(parameter: string): Row<typeof SCHEMAS.parameters>;
  /** Posterior draws of the expected cases in each cell. */
  snapshots: Float32Array[];
  verdict(doubts: string[]): Verdict;
  tables: Record<string, Table>;
}

export function conclude(posed: Posed, posterior: Fit): AnalysisResult<Fitted> {
  const { problem, data, predictAt, seed, name } = posed;
  const { lattice, effects, sigma, range } = problem;
  const parameters = new TableBuilder(SCHEMAS.parameters);
  const values: Fitted['values'] = {};
  for (const { name: parameter, fixed } of [...effects, sigma, range]) {
    values[parameter] = fixed ?? posterior.parameters[parameter].mean;
    parameters.add({
      parameter,
      ...(fixed === null ? posterior.rowOf(parameter) : { estimate: fixed }),
    });
  }

  const coefficients = effects.map((effect) => values[effect.name]);
  const random = Random.keyed(seed, name, 'predictive check');
  const check = checkClustering(data, lattice, baselineOf(problem, coefficients), posterior.snapshots, random);
  const { predictions, warnings } = predictionsOf(problem, posterior.fields, predictAt);
  const verdict = posterior.verdict([...doubtsAbout(problem, posterior), ...warnings]);
  const unit = lattice.geographic ? ' (km)' : '';
  return {
    failure: verdict.failure,
    tables: {
      fits: new TableBuilder(SCHEMAS.fits).add({ ...verdict.fit, n: sum(lattice.count) }).build(),
      parameters: parameters.build(),
      predictions,
      curves: check.curves,
      ...posterior.tables,
    },
    description: {
      grid: lattice.grid,
      quantities: quantityLabels(lattice.geographic),
      curves: {
        L: {
          title: 'Clustering of the cases, against patterns drawn from the fit',
          x: `Distance${unit}`,
          y: `L${unit}`,
        },
      },
      findings: verdict.failure ? [] : [...findingsOf(problem, posterior, check), ...verdict.findings],
      warnings: verdict.warnings,
    },
    fitted: { problem, values },
  };
}
