// Judges the draws so far, and decides how many more to ask for.
import type { DrawSummary } from '../diagnostics/summarise.js';
import type { McmcSettings } from './sampler.js';

/** Divergences bias the draws, and more draws do not cure that. A few in a thousand are reported but pass. */
const MAX_DIVERGENT_SHARE = 0.01;
const OFFENDERS_NAMED = 5;

export interface Convergence {
  chains: number;
  /** For each chain, after warm-up. */
  draws: number;
  divergences: number;
  worstRhat: number;
  leastEss: number;
  /** What fails the check and what to try; null if it passed. */
  problem: string | null;
}

export function firstDraws({ chains, min_ess, max_draws }: McmcSettings): number {
  return Math.min(max_draws, Math.max(250, Math.ceil(min_ess / chains)));
}

/** The factor by which a value's draws fall short, if R-hat - 1 and the inverse of the ESS fall as 1/draws. */
function shortfall({ rhat, essBulk, essTail, frozen }: DrawSummary, { min_ess, max_rhat }: McmcSettings): number {
  const factor = Math.max((rhat - 1) / (max_rhat - 1), min_ess / Math.min(essBulk, essTail));
  return frozen || Number.isNaN(factor) ? Infinity : factor;
}

/** The draws that each chain should reach next; null once more would not be needed or allowed. */
export function nextDraws(summaries: DrawSummary[], draws: number, settings: McmcSettings): number | null {
  const worst = summaries.reduce((most, summary) => Math.max(most, shortfall(summary, settings)), 0);
  if (worst <= 1 || draws >= settings.max_draws) return null;
  return Math.min(settings.max_draws, Math.ceil(draws * Math.min(2, Math.max(1.3, 1.1 * worst))));
}

export function judge(
  names: string[],
  summaries: DrawSummary[],
  { draws, divergences, totalDraws }: { draws: number; divergences: number; totalDraws: number },
  settings: McmcSettings,
): Convergence {
  const offenders = summaries
    .map((summary, k) => ({ name: names[k], summary, shortfall: shortfall(summary, settings) }))
    .filter((value) => value.shortfall > 1)
    .sort((a, b) => b.shortfall - a.shortfall || 0);
  const problems: string[] = [];
  if (offenders.length > 0) {
    const named = offenders.slice(0, OFFENDERS_NAMED).map(({ name, summary }) => `${name} (${describe(summary)})`);
    const others = offenders.length > OFFENDERS_NAMED ? ` and ${offenders.length - OFFENDERS_NAMED} more` : '';
    const budget = draws >= settings.max_draws ? 'mcmc.max_draws' : 'mcmc.max_time';
    problems.push(
      `After ${draws} draws a chain, R-hat is above ${settings.max_rhat} or the effective sample size is under ` +
        `${settings.min_ess} for ${named.join(', ')}${others}. Raise ${budget} (finished rounds are reused), ` +
        'or give what the data say little about a tighter prior or a "fixed" value.',
    );
  }
  if (divergences > MAX_DIVERGENT_SHARE * totalDraws) {
    problems.push(
      `${divergences} of ${totalDraws} moves diverged, so the draws may be biased. ` +
        'Try tighter "priors", fewer covariates or a coarser grid.',
    );
  }
  return {
    chains: settings.chains,
    draws,
    divergences,
    worstRhat: summaries.reduce((most, { rhat }) => Math.max(most, rhat), 0),
    leastEss: summaries.reduce((least, { essBulk, essTail }) => Math.min(least, essBulk, essTail), Infinity),
    problem: problems.join(' ') || null,
  };
}

function describe({ rhat, essBulk, essTail, frozen }: DrawSummary): string {
  if (frozen) return 'a chain never moved';
  if (Number.isNaN(rhat)) return 'some draws are not finite';
  return `R-hat ${rhat.toFixed(3)}, ESS ${Math.floor(Math.min(essBulk, essTail))}`;
}
