// The tables and the description of a finished analysis.

import { extent } from 'd3-array';
import { concatTables, numbers, SCHEMAS, type Table, TableBuilder, texts } from '../../../contract/tables.js';
import { deltaError } from '../../../inference/sandwich.js';
import type { AnalysisResult } from '../../model.js';
import { rounded } from '../../shared/rounded.js';
import { PARAMETERS, signOf } from '../shared/regression.js';
import type { ReturnLevelMap } from '../shared/return-level-map.js';
import { CONDITIONAL, conditionalLevels } from './conditional.js';
import { coefficientCurve, misfitWarnings, smoothCurves, spreadFinding } from './curves.js';
import { maxSmooth } from './dependence.js';
import type { Curves } from './envelopes.js';
import { normalInterval } from './estimate.js';
import type { Input, Located, Study } from './fit.js';
import { surfaceMap, timeOfLevels } from './levels.js';
import type { Larger, Tests } from './nesting.js';
import { linearValue, parametersOf } from './parameters.js';
import { fittedProcess, type Particles, type Process, statedProcess } from './process.js';

/** Both are null after a failure, and `larger` is also for a stated process. */
export interface Fitted {
  process: Process | null;
  larger: Larger | null;
  /** The posterior of the dependence, where the method gives one. The process is then at its centre. */
  particles?: Particles;
  /** What a simulated value is the maximum of, if not one block. */
  span?: Input['options']['simulate'];
}

export interface Outcome {
  input: Input;
  network: Study['network'];
  /** Exactly one of these two is null. */
  study: Study | null;
  failure: AnalysisResult['failure'];
  tests?: Tests;
}

function fitsTable({ input, network, study, failure }: Outcome): Table {
  const table = new TableBuilder(SCHEMAS.fits);
  const n = network.terms;
  if (study) {
    const { doubts, at, clic } = study.fit;
    const status = doubts.length > 0 ? 'warning' : 'ok';
    table.add({
      status,
      reason: doubts.join(' ') || null,
      n,
      log_likelihood: at.value,
      criterion: Number.isNaN(clic) ? null : 'CLIC',
      criterion_value: clic,
    });
  } else table.add({ status: 'failed', reason: failure?.reason, n });
  return withSiteFits(table, { input, network });
}

export function withSiteFits(table: TableBuilder<typeof SCHEMAS.fits>, { input, network }: Omit<Study, 'fit'>): Table {
  network.verdicts.forEach(({ status, reason, n, gev }, site) => {
    table.add({ site: input.data.sites.id[site], status, reason, n, log_likelihood: gev?.logLikelihood });
  });
  return table.build();
}

export function parametersTable({ input, network, fit }: Study): Table {
  const { options } = input;
  const table = new TableBuilder(SCHEMAS.parameters);
  for (const parameter of parametersOf(fit.problem, signOf(options.tail))) {
    const { name, index, row, logged } = parameter;
    const error = fit.undetermined.includes(index) ? Number.NaN : deltaError(row, fit.covariance);
    const linear = normalInterval(linearValue(parameter, fit.point), error);
    const [estimate, lower, upper] = [linear.estimate, linear.lower, linear.upper].map(Math.exp);
    const largest = name === 'smooth' ? maxSmooth(options) : Infinity;
    const natural = {
      estimate,
      std_error: estimate * error,
      lower,
      upper: upper < Infinity || largest < Infinity ? Math.min(upper, largest) : null,
    };
    table.add({
      parameter: name,
      ...(name in options.fixed ? { estimate: options.fixed[name] } : logged ? natural : linear),
    });
  }
  return withSiteMargins(table, { input, network });
}

export function withSiteMargins(
  table: TableBuilder<typeof SCHEMAS.parameters>,
  { input: { options, data }, network }: Omit<Study, 'fit'>,
): Table {
  network.verdicts.forEach(({ gev }, site) => {
    if (!gev) return;
    PARAMETERS.forEach((parameter, k) => {
      const error = parameter in options.fixed ? Number.NaN : Math.sqrt(gev.covariance[4 * k]);
      table.add({
        site: data.sites.id[site],
        parameter,
        ...normalInterval((k === 0 ? signOf(options.tail) : 1) * gev[parameter], error),
      });
    });
  });
  return table.build();
}

export function levelFindings(input: Input, predictions: Table): string[] {
  const period = Math.max(...input.options.return_periods);
  const ids = new Set<string | null>(input.data.sites.id);
  const quantities = texts(predictions, 'quantity');
  const [sites, levels] = [texts(predictions, 'site'), numbers(predictions, 'level')];
  const [low, high] = extent(
    numbers(predictions, 'estimate').filter(
      (_, row) => ids.has(sites[row]) && quantities[row] !== CONDITIONAL && levels[row] === period,
    ),
  );
  if (low === undefined) return [];
  const time = timeOfLevels(input);
  const when = time === null ? '' : `, as in the last block (from ${new Date(time).toISOString().slice(0, 10)})`;
  return [
    `The ${period}-year level at the sites runs from ${rounded(low, 4)} to ${`${rounded(high, 4)} ${input.data.unit ?? ''}`.trim()}${when}.`,
  ];
}

export function siteWarnings({ verdicts, members, warnings }: Study['network']): string[] {
  const left = verdicts.length - members.length;
  const doubted = verdicts.filter(({ status }) => status === 'warning').length;
  return [
    ...warnings,
    ...(left > 0 ? [`${left} of ${verdicts.length} sites could not be used. The fits table says why.`] : []),
    ...(doubted > 0 ? [`${doubted} of ${verdicts.length} sites have a warning in the fits table.`] : []),
  ];
}

/** `kriged` holds the return levels of per-site margins, and `rungs` what their conditional levels are made from. */
export interface Drawn {
  envelopes: Curves;
  kriged: ReturnLevelMap;
  rungs?: Table;
}

/** The return levels, followed by any conditional ones. */
export function mapOf(study: Study<Located>, { kriged, rungs }: Drawn): ReturnLevelMap {
  const { input, fit } = study;
  const { conditional } = input.options;
  const map = fit.problem.joint ? surfaceMap(study, fit.problem.joint.surfaces) : kriged;
  if (!conditional || !rungs) return map;
  const title = `{level}-year level when ${conditional.site} has its ${conditional.return_period}-year event`;
  return {
    ...map,
    predictions: concatTables(SCHEMAS.predictions, [map.predictions, conditionalLevels(study, conditional, rungs)]),
    quantities: { ...map.quantities, [CONDITIONAL]: { title, unit: input.data.unit, scale: 'sequential' } },
  };
}

/** Without observations there is nothing to fit, but other analyses can build on a process that `fixed` states. */
function statedResult({ data, options }: Input, process: Process): AnalysisResult<Fitted> {
  const reason = 'There are no observations, so the process is as "fixed" states it, unchecked.';
  const parameters = new TableBuilder(SCHEMAS.parameters);
  for (const [parameter, estimate] of Object.entries(options.fixed)) parameters.add({ parameter, estimate });
  const fits = new TableBuilder(SCHEMAS.fits).add({ status: 'warning', reason, n: data.value.length });
  return {
    failure: null,
    tables: { fits: fits.build(), parameters: parameters.build() },
    description: { grid: null, quantities: {}, curves: {}, findings: [], warnings: [reason] },
    fitted: { process, larger: null },
  };
}

export function resultOf(outcome: Outcome & Drawn): AnalysisResult<Fitted> {
  const { input, network, study, failure, tests } = outcome;
  const stated = input.data.value.length === 0 && statedProcess(input);
  if (stated) return statedResult(input, stated);
  const fits = fitsTable(outcome);
  if (!study) {
    const description = { grid: null, quantities: {}, curves: {}, findings: [], warnings: siteWarnings(network) };
    return { failure, tables: { fits }, description, fitted: { process: null, larger: null } };
  }
  const { fit } = study;
  const { family } = input.options;
  const map = mapOf(study, outcome);
  const coefficients = coefficientCurve(fit);
  const allCurves = [coefficients, outcome.envelopes, smoothCurves(study)];
  const curves = new TableBuilder(SCHEMAS.curves);
  for (const row of allCurves.flatMap(({ rows }) => rows)) curves.add(row);

  const size = `${network.members.length} sites, ${fit.problem.pairs.first.length} pairs and ${network.blocks} blocks`;
  return {
    failure: null,
    tables: {
      fits,
      parameters: parametersTable(study),
      predictions: map.predictions,
      curves: curves.build(),
      ...(tests && { tests: tests.table }),
    },
    description: {
      grid: map.grid,
      quantities: map.quantities,
      curves: Object.assign({}, ...allCurves.map(({ labels }) => labels)),
      findings: [
        ...levelFindings(input, map.predictions),
        spreadFinding(fit, coefficients),
        ...(Number.isNaN(fit.clic) ? [] : [`The ${family} fit to ${size} has a CLIC of ${fit.clic.toFixed(1)}.`]),
        ...(tests?.findings ?? []),
      ],
      warnings: [
        ...fit.doubts,
        ...misfitWarnings(coefficients),
        ...siteWarnings(network),
        ...map.warnings,
        ...(tests?.warnings ?? []),
      ],
    },
    fitted: { process: fittedProcess(study), larger: { options: input.options, fit } },
  };
}
