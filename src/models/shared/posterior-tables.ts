// What every sampled model reports in the same way.
import { concatDoubles, type Row, type SCHEMAS, type Table } from '../../contract/tables.js';
import type { DrawSummary } from '../../inference/diagnostics/summarise.js';
import type { Convergence } from '../../inference/sampling/convergence.js';
import type { Marginals } from '../../inference/sampling/field-summary.js';
import type { Posterior } from '../../inference/sampling/posterior.js';
import type { AnalysisResult } from '../model.js';

export const DIAGNOSTICS = {
  name: 'text',
  rhat: 'number',
  ess_bulk: 'number',
  ess_tail: 'number',
  mcse: 'number',
} as const;

export function summaryRow({
  mean,
  sd,
  lower,
  upper,
  rhat,
  essBulk,
  essTail,
}: DrawSummary): Row<typeof SCHEMAS.parameters> {
  return { estimate: mean, std_error: sd, lower, upper, rhat, ess_bulk: essBulk, ess_tail: essTail };
}

/** The estimate and interval of value `k` of a field. */
export function marginalRow(field: Marginals, k: number): Record<'estimate' | 'std_error' | 'lower' | 'upper', number> {
  return { estimate: field.mean[k], std_error: field.sd[k], lower: field.lower[k], upper: field.upper[k] };
}

/** The `draws` table, in which a fixed parameter is a constant column, and `diagnostics` of all that was checked. */
export function samplerTables(
  { parameters, probes, convergence: { draws, chains } }: Posterior<unknown>,
  fixed: Record<string, number>,
): { draws: Table; diagnostics: Table } {
  const column = (value: (row: number) => number): Float64Array =>
    new Float64Array(chains * draws).map((_, row) => value(row));
  const values = [
    ...Object.entries(parameters).map(([name, parameter]) => [name, concatDoubles(parameter.draws)] as const),
    ...Object.entries(fixed).map(([name, value]) => [name, column(() => value)] as const),
  ];
  const checked = Object.entries<DrawSummary>({ ...parameters, ...probes });
  const diagnostic = (key: 'rhat' | 'essBulk' | 'essTail' | 'mcse'): Float64Array =>
    Float64Array.from(checked, ([, summary]) => summary[key]);
  return {
    draws: {
      schema: { chain: 'integer', draw: 'integer', ...Object.fromEntries(values.map(([name]) => [name, 'number'])) },
      length: chains * draws,
      columns: {
        chain: column((row) => 1 + Math.floor(row / draws)),
        draw: column((row) => 1 + (row % draws)),
        ...Object.fromEntries(values),
      },
    },
    diagnostics: {
      schema: DIAGNOSTICS,
      length: checked.length,
      columns: {
        name: checked.map(([name]) => name),
        rhat: diagnostic('rhat'),
        ess_bulk: diagnostic('essBulk'),
        ess_tail: diagnostic('essTail'),
        mcse: diagnostic('mcse'),
      },
    },
  };
}

export interface Verdict {
  failure: AnalysisResult['failure'];
  /** For the whole-network row of `fits`. */
  fit: Pick<Row<typeof SCHEMAS.fits>, 'status' | 'reason'>;
  findings: string[];
  warnings: string[];
}

/** What to say of a sampled fit. `doubts` are the model's own warnings. */
export function verdictOn(
  { chains, draws, divergences, worstRhat, leastEss, problem }: Convergence,
  doubts: string[] = [],
): Verdict {
  if (problem) {
    const failure = { status: 'unconverged', reason: problem } as const;
    return { failure, fit: { status: 'failed', reason: problem }, findings: [], warnings: doubts };
  }
  const diverged = `${divergences} of ${chains * draws} moves diverged, which can bias the far tails slightly.`;
  const warnings = divergences > 0 ? [...doubts, diverged] : doubts;
  const converged =
    `The sampler converged with ${chains} chains of ${draws} draws: R-hat is at most ${worstRhat.toFixed(3)}, ` +
    `and the effective sample size at least ${Math.floor(leastEss)}.`;
  const fit = { status: warnings.length > 0 ? 'warning' : 'ok', reason: warnings.join(' ') || null };
  return { failure: null, fit, findings: [converged], warnings };
}
