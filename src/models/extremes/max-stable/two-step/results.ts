// What a two-step fit adds to the tables and the description of a pairwise one.
import { deviation, greatest, mean, range, sum } from 'd3-array';
import { concatTables, numbers, SCHEMAS, type Table, TableBuilder, texts } from '../../../../contract/tables.js';
import type { AnalysisResult } from '../../../model.js';
import { rounded } from '../../../shared/rounded.js';
import { signOf } from '../../shared/regression.js';
import { logFrechetValues } from '../envelopes.js';
import type { Input, Study } from '../fit.js';
import { type Drawn, type Fitted, resultOf } from '../results.js';
import { namedPairs, type WithJointLevels } from './joint-table.js';
import { tailsOf } from './peaks.js';

/** A smaller shift in the mean probability of the maxima changes no decision. */
const NEGLIGIBLE_SHIFT = 0.03;
const TOLERABLE_SHARE_SHORT = 0.1;

/** Step one never sees the maxima as such, so they test it. Blocks are the independent units. */
function marginWarnings({ input: { data, options }, network, fit }: Study, thresholds: number[]): string[] {
  const logZ = logFrechetValues(fit);
  const { coverage } = tailsOf(data);
  const byBlock = Array.from(data.blocks.year, (): number[] => []);
  let short = 0;
  network.members.forEach((site, member) => {
    for (const row of range(data.offsets[site], data.offsets[site + 1])) {
      const u = logZ[member * fit.problem.width + data.block[row]];
      if (Number.isNaN(u)) continue;
      byBlock[data.block[row]].push(Math.exp(-coverage[row] * Math.exp(-u)));
      if (signOf(options.tail) * data.value[row] <= thresholds[member]) short++;
    }
  });
  const means = byBlock.flatMap((probabilities) => mean(probabilities) ?? []);
  const shift = (mean(means) ?? 0.5) - 0.5;
  const share = short / sum(byBlock, ({ length }) => length);
  const warnings: string[] = [];
  if (Math.abs(shift) > Math.max(NEGLIGIBLE_SHIFT, (3 * (deviation(means) ?? 0)) / Math.sqrt(means.length))) {
    const cure = shift < 0 ? 'Exceedances may come in clusters: set or lengthen "decluster", or try' : 'Try';
    warnings.push(
      `The blocks' extremes are ${shift < 0 ? 'milder' : 'stronger'} than the margins expect: their mean probability is ${(0.5 + shift).toFixed(2)}, not 0.5. ${cure} a more extreme "threshold".`,
    );
  }
  if (share > TOLERABLE_SHARE_SHORT) {
    warnings.push(
      `${Math.round(100 * share)}% of the blocks never pass the threshold, so the dependence rests on values that the margins were not fitted to. Use longer blocks or a milder "threshold".`,
    );
  }
  return warnings;
}

function unfittedPairWarnings({ input, network }: Study): string[] {
  const left = namedPairs(input).filter((pair) => pair.some((site) => !network.members.includes(site)));
  const names = left.map((pair) => pair.map((site) => input.data.sites.id[site]).join(' and '));
  return left.length > 0 ? [`A site could not be used, so there is no joint level for ${names.join('; ')}.`] : [];
}

function jointFindings({ options, data }: Input, table: Table): string[] {
  const period = Math.max(...options.return_periods);
  const rows = range(table.length).filter((row) => numbers(table, 'level')[row] === period);
  const row = greatest(rows, (each: number) => signOf(options.tail) * numbers(table, 'estimate')[each]);
  if (row === undefined) return [];
  const [estimate, lower, upper] = ['estimate', 'lower', 'upper'].map((name) => rounded(numbers(table, name)[row], 4));
  const sites = `${texts(table, 'site')[row]} and ${texts(table, 'other_site')[row]}`;
  return [
    `The most extreme joint ${period}-year level is that of ${sites}, which both pass ${`${estimate} ${data.unit ?? ''}`.trim()} (${lower} to ${upper}) in the same block.`,
  ];
}

export function twoStepResult(outcome: WithJointLevels & Drawn): AnalysisResult<Fitted> {
  const result = resultOf(outcome);
  const { input, network, study, margins, jointLevels } = outcome;
  if (!study) return result;
  const { tables, description, fitted } = result;
  const thresholds = new TableBuilder(SCHEMAS.parameters);
  margins.thresholds.forEach((threshold, member) => {
    const site = input.data.sites.id[network.members[member]];
    thresholds.add({ site, parameter: 'threshold', estimate: signOf(input.options.tail) * threshold + 0 });
  });
  const parameters = concatTables(SCHEMAS.parameters, [tables.parameters, thresholds.build()]);
  const isEstimated = margins.thresholds.length > 0;
  const sources = `The margins come from ${margins.peaks} peaks at ${network.members.length} sites, and the dependence from ${study.fit.problem.pairs.first.length} pairs in ${network.blocks} blocks.`;
  return {
    failure: null,
    tables: { ...tables, parameters, joint_levels: jointLevels },
    description: {
      ...description,
      findings: [...description.findings, ...jointFindings(input, jointLevels), ...(isEstimated ? [sources] : [])],
      warnings: [
        ...(isEstimated ? marginWarnings(study, margins.thresholds) : []),
        ...description.warnings,
        ...unfittedPairWarnings(study),
      ],
    },
    fitted: { process: fitted.process, larger: null, span: input.options.simulate },
  };
}
