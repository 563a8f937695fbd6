// The plan that the per-site models share: fit each site, then map the return levels.
import type { CurveLabel } from '../../../contract/manifest.js';
import type { Table } from '../../../contract/tables.js';
import type { BlockMaxima, Exceedances } from '../../data.js';
import type { AnalysisInput, AnalysisResult } from '../../model.js';
import { Plan } from '../../plan.js';
import type { GridOption } from '../../shared/options.js';
import { type MapRequest, type ReturnLevelMap, returnLevelMapStage } from './return-level-map.js';
import { sharedErrorOf } from './shared-error.js';
import type { SiteSettings } from './site-fit.js';
import type { SiteResult } from './site-result.js';
import { usesTime } from './site-rows.js';
import { commonestReasons, curveLabels, isUsable, levelsBySite, siteTables, summarise } from './site-tables.js';

const LARGE_NETWORK = 5000;

type Input = AnalysisInput<{ grid?: GridOption; return_periods: number[] }, BlockMaxima | Exceedances>;

export interface SiteModel<In extends Input, Shared extends SiteSettings, Part, Fitted> {
  /** Throws an InputError if the options do not suit the data. */
  settings(input: In): Shared;
  part(input: In, site: number, settings: Shared): Part;
  cost(part: Part, settings: Shared): number;
  fit(part: Part, settings: Shared): SiteResult;
  /** The moment that return levels hold for when a formula names the time, in epoch milliseconds. */
  lastTime(input: In): number;
  fitted(input: In, results: SiteResult[]): Fitted;
  /** Labels of any curves besides the QQ and return-level ones. */
  curves?(unit: string | null): Record<string, CurveLabel>;
}

interface Gathered<Fitted> {
  fitted: Fitted;
  failure: AnalysisResult['failure'];
  tables: Record<string, Table>;
  request: MapRequest;
  curves: Record<string, CurveLabel>;
  findings: string[];
  warnings: string[];
}

export function commonSettings({
  name,
  seed,
  options,
  data,
}: Input): Pick<SiteSettings, 'analysis' | 'seed' | 'periods' | 'curvePoints'> {
  const curvePoints = data.sites.id.length > LARGE_NETWORK ? 10 : 200;
  return { analysis: name, seed, periods: [...new Set(options.return_periods)], curvePoints };
}

export function describeLevels({ periods, intervals }: SiteSettings): string[] {
  if (periods.length === 0) return [];
  return [
    `Give the levels for ${periods.join(', ')} years with ${intervals} intervals, and krige them between the sites.`,
  ];
}

export function sitePlan<In extends Input, Shared extends SiteSettings, Part, Fitted = null>(
  model: SiteModel<In, Shared, Part, Fitted>,
): Plan<In, AnalysisResult<Fitted>> {
  return Plan.from<In>()
    .map('sites', {
      split(input: In) {
        const shared = model.settings(input);
        return { shared, parts: input.data.sites.id.map((_, site) => model.part(input, site, shared)) };
      },
      cost: model.cost,
      run: model.fit,
      combine: (input: In, results: SiteResult[]) => gather(model, input, results),
    })
    .map(
      'map',
      returnLevelMapStage((state: Gathered<Fitted>) => state.request, conclude),
    );
}

function gather<In extends Input, Shared extends SiteSettings, Part, Fitted>(
  model: SiteModel<In, Shared, Part, Fitted>,
  input: In,
  results: SiteResult[],
): Gathered<Fitted> {
  const { sites, geographic, unit, window } = input.data;
  const settings = model.settings(input);
  const levels = levelsBySite(settings.periods, results);
  const isFitted = results.some(isUsable);
  const time = isFitted && usesTime(settings) ? model.lastTime(input) : null;
  const { findings, warnings } = summarise(results, levels, unit);
  if (time !== null)
    findings.push(`Return levels are those of ${new Date(time).toISOString().slice(0, 10)}, the end of the trend.`);
  return {
    failure: isFitted
      ? null
      : { status: 'unfit-data', reason: `No site could be fitted. ${commonestReasons(results)}`.trim() },
    fitted: model.fitted(input, results),
    tables: siteTables(sites.id, results),
    request: {
      data: { sites, geographic, unit, window, covariates: null },
      ...{ grid: input.options.grid, predictAt: input.predictAt, levels, time },
      sharedError: sites.x.some(Number.isFinite) ? sharedErrorOf(input.data, settings.tail) : 0,
    },
    curves: { ...curveLabels(unit), ...model.curves?.(unit) },
    findings,
    warnings,
  };
}

function conclude<Fitted>(
  { failure, tables, curves, findings, warnings, fitted }: Gathered<Fitted>,
  map: ReturnLevelMap,
): AnalysisResult<Fitted> {
  return {
    failure,
    tables: { ...tables, predictions: map.predictions },
    description: {
      grid: map.grid,
      quantities: map.quantities,
      curves,
      findings,
      warnings: [...warnings, ...map.warnings],
    },
    fitted,
  };
}
