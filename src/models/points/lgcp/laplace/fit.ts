// The posterior as the average over the nodes, and what to say of its accuracy.
import { max, range, sum } from 'd3-array';
import { Z_95 } from '../../../../numerics/normal.js';
import type { Verdict } from '../../../shared/posterior-tables.js';
import { rounded } from '../../../shared/rounded.js';
import type { Fit } from '../conclusion.js';
import { Mixture, summarise } from './marginals.js';
import { explores, type Node } from './nodes.js';
import { type Summary, summariseScales } from './scales.js';
import type { Peak, Target } from './search.js';

export interface Approximation extends Target {
  peak: Peak;
  nodes: Node[];
}

/** Nodes with less of the posterior than this are left out of the maps. */
const LEAST_SHARE = 1e-4;
/** The patterns in the check of the fit. They take turns with the fields that were drawn. */
const PATTERNS = 40;
/** Beyond these the approximation has not been shown to be near the sampler. */
const DOUBTFUL = { sigma: 2.5, stencilError: 0.05, spread: 0.5 };

/** The nodes that matter, and their shares of the posterior. */
export function weighted(all: Node[]): { nodes: Node[]; weights: number[] } {
  const highest = max(all, ({ logDensity }) => logDensity) as number;
  const heightOf = ({ logDensity }: Node): number => Math.exp(logDensity - highest);
  const nodes = all.filter((node, k) => k === 0 || heightOf(node) > LEAST_SHARE);
  const total = sum(nodes, heightOf);
  return { nodes, weights: nodes.map((node) => heightOf(node) / total) };
}

function doubtsOf({ problem, stencil }: Approximation, parameters: Record<string, Summary>): string[] {
  const doubts: string[] = [];
  const sigma = problem.sigma.fixed ?? parameters.sigma.mean;
  if (sigma > DOUBTFUL.sigma) {
    doubts.push(
      `With sigma as large as ${rounded(sigma, 2)}, the approximation is rough where there are no cases. ` +
        'Confirm it with "method: mcmc".',
    );
  }
  if (stencil && stencil.worst > DOUBTFUL.stencilError) {
    doubts.push('The stencil is a poor match for the correlation. Raise "stencil", or remove it.');
  }
  const wide = ['sigma', 'range'].find((name) => parameters[name]?.sd > DOUBTFUL.spread * parameters[name]?.mean);
  if (wide && !explores(problem)) {
    doubts.push(`The data say little about ${wide}, whose interval is rough on a grid this large. Try a coarser grid.`);
  }
  return doubts;
}

function verdictOf({ peak, stencil }: Approximation, nodes: Node[], warnings: string[]): Verdict {
  if (!peak.found || nodes.some(({ settled }) => !settled)) {
    const reason = peak.found
      ? 'The approximation of the field did not settle. Choose a less smooth correlation, or "method: mcmc".'
      : 'The search for sigma and range did not settle. State them under "fixed", or choose "method: mcmc".';
    return { failure: { status: 'unconverged', reason }, fit: { status: 'failed', reason }, findings: [], warnings };
  }
  const averaged = nodes.length > 1 ? `, and averaged over ${nodes.length} settings of the field's covariance` : '';
  const findings = [`The posterior was approximated without sampling${averaged}.`];
  if (stencil) findings.push(`The Markov stencil's correlations are off by at most ${rounded(stencil.worst, 2)}.`);
  const fit = { status: warnings.length > 0 ? 'warning' : 'ok', reason: warnings.join(' ') || null };
  return { failure: null, fit, findings, warnings };
}

export function fitOf(approximation: Approximation): Fit {
  const { problem, peak } = approximation;
  const { nodes, weights } = weighted(approximation.nodes);
  const parts = (of: 'effects' | 'field' | 'predictor'): Node[typeof of][] => nodes.map((node) => node[of]);

  const parameters: Record<string, Summary & { positive?: number }> = {};
  const effects = new Mixture(parts('effects'), weights);
  for (const [k, { name, fixed }] of problem.effects.entries()) {
    if (fixed !== null) continue;
    const { mean, sd } = effects.at(k);
    const [lower, upper] = [effects.quantile(-Z_95), effects.quantile(Z_95)];
    parameters[name] = { mean, sd, lower, upper, positive: effects.above(0) };
  }
  const scales = peak.coordinates.length > 0 ? summariseScales(problem, peak, approximation.nodes) : [];
  for (const [k, { name, fixed }] of [problem.sigma, problem.range].entries()) {
    if (fixed === null) parameters[name] = scales[k];
  }

  const [{ draws }] = nodes;
  return {
    parameters,
    fields: {
      field: summarise(parts('field'), weights, problem.thresholds.map(Math.log)),
      predictor: summarise(parts('predictor'), weights, []),
    },
    rowOf(name) {
      const { mean, sd, lower, upper } = parameters[name];
      return { estimate: mean, std_error: sd, lower, upper };
    },
    snapshots: range(PATTERNS).map((pattern) => draws[pattern % draws.length]),
    verdict: (doubts) => verdictOf(approximation, nodes, [...doubts, ...doubtsOf(approximation, parameters)]),
    tables: {},
  };
}
