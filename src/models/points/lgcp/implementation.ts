import { sum } from 'd3-array';
import { SCHEMAS, TableBuilder } from '../../../contract/tables.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import { Random } from '../../../numerics/random.js';
import type { Events } from '../../data.js';
import type { AnalysisInput, AnalysisResult, Implementation } from '../../model.js';
import { Plan } from '../../plan.js';
import { samplerTables, summaryRow, verdictOn } from '../../shared/posterior-tables.js';
import { checkClustering } from '../shared/l-function.js';
import { describePlan, doubtsAbout, findingsOf } from './findings.js';
import type { Options } from './model.js';
import { predictionsOf, quantityLabels } from './predictions.js';
import { baselineOf, type Problem, poseProblem } from './problem.js';
import { LgcpSampler } from './sampler.js';
import { type Fitted, simulator } from './simulator.js';

type Input = AnalysisInput<Options, Events>;
type Posed = Input & { problem: Problem };

function conclude(posed: Posed, posterior: Posterior<Float32Array>): AnalysisResult<Fitted> {
  const { problem, data, options, predictAt, seed, name } = posed;
  const { lattice, effects, sigma, range } = problem;
  const parameters = new TableBuilder(SCHEMAS.parameters);
  const values: Fitted['values'] = {};
  for (const { name: parameter, fixed } of [...effects, sigma, range]) {
    values[parameter] = fixed ?? posterior.parameters[parameter].mean;
    parameters.add({
      parameter,
      ...(fixed === null ? summaryRow(posterior.parameters[parameter]) : { estimate: fixed }),
    });
  }

  const coefficients = effects.map((effect) => values[effect.name]);
  const random = Random.keyed(seed, name, 'predictive check');
  const check = checkClustering(data, lattice, baselineOf(problem, coefficients), posterior.snapshots, random);
  const { predictions, warnings } = predictionsOf(problem, posterior.fields, predictAt);
  const verdict = verdictOn(posterior.convergence, [...doubtsAbout(problem, posterior), ...warnings]);
  const unit = lattice.geographic ? ' (km)' : '';
  return {
    failure: verdict.failure,
    tables: {
      fits: new TableBuilder(SCHEMAS.fits).add({ ...verdict.fit, n: sum(lattice.count) }).build(),
      parameters: parameters.build(),
      predictions,
      curves: check.curves,
      ...samplerTables(posterior, options.fixed),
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

export const implementation: Implementation<Options, Events, Fitted> = {
  check: ({ data, options }) => describePlan(poseProblem(data, options), data.population !== null),

  plan: () =>
    Plan.from<Input>()
      .step('cells', (input): Posed => ({ ...input, problem: poseProblem(input.data, input.options) }))
      .sample('posterior', {
        pose: ({ problem, options, seed, name }) => ({ target: problem, settings: options.mcmc, stream: [seed, name] }),
        sampler: (problem: Problem) => new LgcpSampler(problem),
        conclude,
      }),

  simulator,
};
