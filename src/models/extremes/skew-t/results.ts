// All that the posterior says, apart from its maps and curves.
import { rollup } from 'd3-array';
import { SCHEMAS, type Table, TableBuilder } from '../../../contract/tables.js';
import type { Posterior } from '../../../inference/sampling/posterior.js';
import type { StationSeries } from '../../data.js';
import type { AnalysisResult } from '../../model.js';
import { samplerTables, summaryRow, verdictOn } from '../../shared/posterior-tables.js';
import { rounded } from '../../shared/rounded.js';
import type { Tile } from '../../shared/tiles.js';
import { type Choice, describeSetting } from './cross-validation.js';
import { curveLabels } from './curves.js';
import type { MapDraws } from './map.js';
import type { SkewTOptions } from './model.js';
import { placesAt } from './network.js';
import { exceedanceTables } from './predict.js';
import type { State } from './process.js';
import { censoredShare, type Target } from './target.js';

export const BY_TIME = { site: 'text', time: 'time', level: 'number', estimate: 'number' } as const;

/** The model with one value for each parameter, by reported name. */
export interface Fitted {
  target: Target;
  parameters: Record<string, number>;
}

function doubtsOf(data: StationSeries, target: Target, options: SkewTOptions, choice: Choice | null): string[] {
  const { network, censor } = target;
  const lost = data.value.filter(Number.isFinite).length - network.value.filter(Number.isFinite).length;
  const hidden = censoredShare(network, censor);
  const below = [
    ...options.thresholds.filter((level) => censor !== null && level < censor).map((level) => `threshold ${level}`),
    ...options.quantiles.filter((level) => level < hidden).map((level) => `quantile ${level}`),
  ];
  const times = network.times.step.length;
  const rare = options.quantiles.filter((level) => Math.min(level, 1 - level) * (times + 1) < 1 - 1e-9);
  const values = network.value.filter((value) => value > (censor ?? -Infinity));
  const tallies = rollup(
    values,
    (same) => same.length,
    (value) => value,
  );
  const least = values.reduce((a, b) => Math.min(a, b));
  const floorShare = (tallies.get(least) as number) / values.length;
  const doubts: [boolean, string][] = [
    [lost > 0, `${lost} values are left out for lack of coordinates or a covariate.`],
    [
      below.length > 0,
      `The fit saw nothing under the censoring level, so it only extrapolates to ${below.join(', ')}.`,
    ],
    [
      rare.length > 0,
      `A record of ${times} times is too short for quantile ${rare.join(', ')}, whose map shows little more than its extreme.`,
    ],
    [
      floorShare > 0.1,
      `${Math.round(100 * floorShare)}% of the values equal ${least}, which a continuous process cannot explain. ` +
        `Set "censor" to ${least} or more.`,
    ],
    [choice !== null && choice.score > 1, 'A Gaussian process predicted the held-out sites better than every setting.'],
  ];
  return doubts.filter(([holds]) => holds).map(([, doubt]) => doubt);
}

function findingsOf(target: Target, { thresholds }: SkewTOptions, unit: string | null): string[] {
  const { value, ids, times } = target.network;
  const values = value.filter(Number.isFinite);
  const shares = thresholds.map((threshold) => {
    const share = values.filter((each) => each > threshold).length / values.length;
    return `${rounded(100 * share, 2)}% of the observed values exceed ${threshold}${unit ? ` ${unit}` : ''}.`;
  });
  return [
    `The model is ${describeSetting(target)}, fitted to ${values.length} values at ${ids.length} sites. ` +
      `Its maps are of the ${times.step.length} times of the record.`,
    ...shares,
  ];
}

export function resultOf(
  { data, options }: { data: StationSeries; options: SkewTOptions },
  target: Target,
  choice: Choice | null,
  posterior: Posterior<State>,
): AnalysisResult<Fitted> {
  const verdict = verdictOn(posterior.convergence, doubtsOf(data, target, options, choice));
  const criterion = choice && { criterion: 'relative_brier_score', criterion_value: choice.score };
  const n = target.network.value.filter(Number.isFinite).length;
  const fits = new TableBuilder(SCHEMAS.fits).add({ ...verdict.fit, n, ...criterion });
  for (const site of data.sites.id.filter((id) => !target.network.ids.includes(id))) {
    fits.add({ site, status: 'skipped', reason: 'The site has no value with coordinates and every covariate.', n: 0 });
  }
  const sampled = Object.entries(posterior.parameters);
  const parameters = new TableBuilder(SCHEMAS.parameters);
  for (const [parameter, summary] of sampled) parameters.add({ parameter, ...summaryRow(summary) });
  for (const [parameter, estimate] of Object.entries(target.fixed)) parameters.add({ parameter, estimate });
  return {
    failure: verdict.failure,
    tables: {
      ...{ fits: fits.build(), parameters: parameters.build(), ...samplerTables(posterior, target.fixed) },
      ...(choice && { cross_validation: choice.table }),
    },
    description: {
      grid: null,
      quantities: {
        exceedance_probability: {
          title: `Share of times above {level}${data.unit ? ` ${data.unit}` : ''}`,
          unit: null,
          scale: 'sequential',
        },
        quantile: { title: '{level} quantile over the record', unit: data.unit, scale: 'sequential' },
      },
      curves: curveLabels(data.unit, data.geographic),
      findings: [...findingsOf(target, options, data.unit), ...(choice ? [choice.finding] : []), ...verdict.findings],
      warnings: verdict.warnings,
    },
    fitted: {
      target,
      parameters: { ...target.fixed, ...Object.fromEntries(sampled.map(([name, { mean }]) => [name, mean])) },
    },
  };
}

/** The chance that each threshold was exceeded at each time, at the tile's named places. */
export function exceedanceByTime(tile: Tile, { target, draws, thresholds }: MapDraws): Table {
  const table = new TableBuilder(BY_TIME);
  if (tile.site.every((site) => site === null)) return table.build();
  const chances = exceedanceTables(target, draws, placesAt(target.network, tile), thresholds);
  for (const [place, site] of tile.site.entries()) {
    if (site === null) continue;
    for (const [j, level] of thresholds.entries()) {
      for (const [t, time] of target.network.times.start.entries()) {
        table.add({ site, time, level, estimate: chances[j][t * tile.site.length + place] });
      }
    }
  }
  return table.build();
}
