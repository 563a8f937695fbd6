// The tables and the description of a finished approximate Bayesian fit.
import { SCHEMAS, type Table, TableBuilder } from '../../../../contract/tables.js';
import { weightedSummary } from '../../../../inference/particles.js';
import type { AnalysisResult } from '../../../model.js';
import { DIAGNOSTICS } from '../../../shared/posterior-tables.js';
import { rounded } from '../../../shared/rounded.js';
import { misfitWarnings, spreadFinding } from '../curves.js';
import type { Study } from '../fit.js';
import { dependenceParameters } from '../parameters.js';
import { fittedProcess } from '../process.js';
import {
  type Drawn,
  type Fitted,
  levelFindings,
  mapOf,
  type Outcome,
  resultOf,
  siteWarnings,
  withSiteFits,
  withSiteMargins,
} from '../results.js';
import { dependenceCurves, estimateOf, parameterCurves, toleranceCurve } from './curves.js';
import type { Posterior } from './posterior.js';
import { reportedValue } from './prior.js';
import type { Experiment } from './sampler.js';
import { doubtsAbout, whyTooFew } from './verdict.js';

/** Without a study there is a failure. */
export interface Sampled extends Omit<Outcome, 'study'> {
  study: Study<Posterior> | null;
  experiment: Experiment | null;
}

/** `parameters`, `draws` and `diagnostics`. A fixed parameter is a constant column of the draws. */
function particleTables(study: Study<Posterior>): Record<string, Table> {
  const { fixed } = study.input.options;
  const { problem, points, weights, distances, effective, overall } = study.fit;
  const [parameters, diagnostics] = [new TableBuilder(SCHEMAS.parameters), new TableBuilder(DIAGNOSTICS)];
  const values: Record<string, Float64Array> = {};
  for (const parameter of dependenceParameters(problem.dependence, points[0].length)) {
    const { name } = parameter;
    values[name] = Float64Array.from(points, (point) => fixed[name] ?? reportedValue(parameter, point));
    if (name in fixed) {
      parameters.add({ parameter: name, estimate: fixed[name] });
      continue;
    }
    const summary = weightedSummary(values[name], weights);
    parameters.add({ parameter: name, ...estimateOf(summary), ess_bulk: effective });
    diagnostics.add({ name, ess_bulk: effective, mcse: summary.mcse });
  }
  diagnostics.add({ name: 'extremal_coefficient', ess_bulk: effective, mcse: weightedSummary(overall, weights).mcse });
  const columns = { ...values, weight: weights, distance: distances };
  const draws: Table = {
    schema: { ...SCHEMAS.draws, ...Object.fromEntries(Object.keys(columns).map((name) => [name, 'number'])) },
    length: weights.length,
    columns: { chain: weights.map(() => 1), draw: weights.map((_, k) => k + 1), ...columns },
  };
  return { parameters: withSiteMargins(parameters, study), draws, diagnostics: diagnostics.build() };
}

function samplerFinding({ fit, network }: Study<Posterior>, { settings, design, summary }: Experiment): string {
  const [used, all] = [design.layout.x.length, network.members.length];
  const compared = `${summary.sizes.length} groups of ${design.tupleSize === 2 ? 'pairs' : settings.summary}`;
  return (
    `Of ${fit.stages * settings.simulations} simulations of ${used < all ? `${used} of the ${all}` : all} sites, the last stage kept ${fit.weights.length} ` +
    `that were within ${rounded(fit.distances[fit.weights.length - 1])} of the data in ${compared}. They are worth ${Math.round(fit.effective)} independent particles.`
  );
}

export function abcResult(outcome: Sampled & Drawn): AnalysisResult<Fitted> {
  const { input, network, study, experiment } = outcome;
  if (!study || !experiment) return resultOf({ ...outcome, study: null });
  const { fit } = study;
  const problem = whyTooFew(fit, experiment);
  const { coefficients, correlation } = dependenceCurves(fit);
  const doubts = [...doubtsAbout(fit, experiment), ...misfitWarnings(coefficients)];
  const fits = new TableBuilder(SCHEMAS.fits).add({
    status: problem ? 'failed' : doubts.length > 0 ? 'warning' : 'ok',
    reason: problem ?? (doubts.join(' ') || null),
    n: experiment.design.present.reduce((total, present) => total + present, 0),
  });
  const map = mapOf(study, outcome);
  const allCurves = [
    coefficients,
    correlation,
    outcome.envelopes,
    ...parameterCurves(fit, experiment.prior),
    toleranceCurve(fit),
  ];
  const curves = new TableBuilder(SCHEMAS.curves);
  for (const row of allCurves.flatMap(({ rows }) => rows)) curves.add(row);
  return {
    failure: problem ? { status: 'unconverged', reason: problem } : null,
    tables: {
      fits: withSiteFits(fits, study),
      ...particleTables(study),
      predictions: map.predictions,
      curves: curves.build(),
    },
    description: {
      grid: map.grid,
      quantities: map.quantities,
      curves: Object.assign({}, ...allCurves.map(({ labels }) => labels)),
      findings: [
        ...levelFindings(input, map.predictions),
        spreadFinding(fit, coefficients),
        samplerFinding(study, experiment),
      ],
      warnings: [...doubts, ...siteWarnings(network), ...map.warnings],
    },
    fitted: problem
      ? { process: null, larger: null }
      : { process: fittedProcess(study), larger: null, particles: { points: fit.points, weights: fit.weights } },
  };
}
