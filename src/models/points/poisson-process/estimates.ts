// What the two methods make of the chosen model.
import { minIndex, range, sum } from 'd3-array';
import { concatDoubles, type Row, type SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import { dot } from '../../../numerics/dot.js';
import { Z_95 } from '../../../numerics/normal.js';
import { samplerTables, summaryRow, type Verdict, verdictOn } from '../../shared/posterior-tables.js';
import { criteriaOf } from './criteria.js';
import { errorOf, Likelihood } from './likelihood.js';
import { type LogRates, waldRates } from './map.js';
import type { Target } from './sampler.js';

/** An error this large, for each standard deviation of a covariate, means that the likelihood never turns down. */
const UNBOUNDED_ERROR = 100;

export interface Estimates {
  /** In the order of the regression's names. */
  parameters: Row<typeof SCHEMAS.parameters>[];
  fit: Row<typeof SCHEMAS.fits>;
  logRates: LogRates;
  tables: Record<string, Table>;
  judge(doubts: string[]): Verdict;
}

export function likelihoodEstimates({ regression, peak, places }: Target): Estimates {
  const { names, toOwn, free } = regression;
  const logLikelihood = new Likelihood(regression).value(peak.point);
  const parameters = toOwn.map((row, k) => {
    const [estimate, error] = [dot(row, peak.point), errorOf(peak, row)];
    if (!free.includes(k)) return { estimate };
    return { estimate, std_error: error, lower: estimate - Z_95 * error, upper: estimate + Z_95 * error };
  });
  const unbounded = names.filter((_, k) => k > 0 && sum(peak.axes, (axis) => axis[k] ** 2) > UNBOUNDED_ERROR ** 2);
  const separation =
    `The cases all lie at one extreme of ${unbounded.join(' and ')}, so the likelihood has no finite maximum and ` +
    'that estimate means little. Remove it from the formula, or set "method: mcmc".';
  return {
    parameters,
    fit: { log_likelihood: logLikelihood, criterion: 'AIC', criterion_value: 2 * (free.length - logLikelihood) },
    logRates: waldRates(places, peak),
    tables: {},
    judge(doubts) {
      const warnings = unbounded.length > 0 ? [separation, ...doubts] : doubts;
      const fit = { status: warnings.length > 0 ? 'warning' : 'ok', reason: warnings.join(' ') || null };
      return { failure: null, fit, findings: [], warnings };
    },
  };
}

/** The shortest interval that holds 95% of the draws (Chen and Shao 1999). */
function highestDensity(draws: Float64Array): { lower: number; upper: number } {
  const sorted = draws.toSorted();
  const span = Math.floor(0.95 * sorted.length);
  const first = minIndex(range(sorted.length - span), (k) => sorted[k + span] - sorted[k]);
  return { lower: sorted[first], upper: sorted[first + span] };
}

export function posteriorEstimates(
  { regression, peak }: Target,
  posterior: Posterior,
  fixed: Record<string, number>,
): Estimates {
  const { dic, lpml } = criteriaOf(new Likelihood(regression), peak);
  const hpd = new TableBuilder({ parameter: 'text', lower: 'number', upper: 'number' } as const);
  for (const [parameter, { draws }] of Object.entries(posterior.parameters)) {
    hpd.add({ parameter, ...highestDensity(concatDoubles(draws)) });
  }
  return {
    parameters: regression.names.map((name, k) =>
      regression.free.includes(k) ? summaryRow(posterior.parameters[name]) : { estimate: fixed[name] },
    ),
    fit: { criterion: 'DIC', criterion_value: dic },
    logRates: posterior.fields.logRate,
    tables: { ...samplerTables(posterior, fixed), hpd: hpd.build() },
    judge(doubts) {
      const verdict = verdictOn(posterior.convergence, doubts);
      return { ...verdict, findings: [`DIC is ${dic.toFixed(1)} and LPML ${lpml.toFixed(1)}.`, ...verdict.findings] };
    },
  };
}
